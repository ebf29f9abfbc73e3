//! A folder of stand-in radios, and the environment in which a process sees them and no others.

use std::env;
use std::ffi::OsString;
use std::fs::{self, OpenOptions};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::atomic::{AtomicU32, Ordering};

use tempfile::TempDir;

use crate::{Model, Radio, Setup, isolation, signal};

const FOLDER_VARIABLE: &str = "IDLEWAVE_TESTBED";
const LIBRARIES: &str = env!("OUT_DIR");

/// What becomes of writes to a store.
#[derive(Clone, Copy, Debug)]
pub enum Disk {
    /// They succeed.
    Sound,
    /// They fail with `ENOSPC`.
    Full,
    /// They fail with `EROFS`.
    ReadOnly,
    /// They wait until the disk is set to something else.
    Stuck,
}

/// Any number of stand-in radios. Being for tests, it panics when it cannot do its job.
#[derive(Debug)]
pub struct Testbed {
    folder: PathBuf,
    radios: AtomicU32,
    _temporary: Option<TempDir>,
}

impl Default for Testbed {
    fn default() -> Self {
        Self::new()
    }
}

impl Testbed {
    /// With no radio yet, in a temporary folder.
    pub fn new() -> Self {
        let temporary = tempfile::tempdir().expect("a temporary folder");
        let bed = Self::at(temporary.path());
        Self {
            _temporary: Some(temporary),
            ..bed
        }
    }

    /// In an existing folder, which is left in place.
    pub fn at(folder: &Path) -> Self {
        let bed = Self {
            folder: fs::canonicalize(folder).expect("the testbed's folder exists"),
            radios: AtomicU32::new(0),
            _temporary: None,
        };
        bed.step_wall_clock(0);
        bed
    }

    /// Runs the calling test again in a child process that has a testbed's environment, and
    /// there runs `body`. For tests that open a radio themselves.
    pub fn enter(body: impl FnOnce(&Self)) {
        if let Some(folder) = env::var_os(FOLDER_VARIABLE) {
            return body(&Self::at(folder.as_ref()));
        }
        let (bed, test) = (Self::new(), env::current_exe());
        let mut command = Command::new(test.expect("the test's own path"));
        command.envs(bed.environment());
        isolation::run_this_test(command);
    }

    /// A place for the test's own files.
    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// Adds a radio, before or after the process that uses it has started.
    pub fn add(&self, setup: Setup) -> Radio {
        let number = self.radios.fetch_add(1, Ordering::Relaxed) + 1;
        let serial = match setup.model {
            Model::HackRf => format!("{number:032}"),
            Model::Airspy => format!("a{number}"),
            _ => format!("{number:08}"),
        };
        let path = |extension: &str| self.folder.join(format!("{serial}.{extension}"));
        let mut commands = setup.commands;
        for (i, (hz, file)) in setup.files.iter().enumerate() {
            let file = signal::prepare(file, setup.scale, setup.model, path(&format!("{i}.iq")));
            commands += &format!("play {hz} {}\n", file.display());
        }
        if setup.files.is_empty() {
            commands += &format!(
                "play 0 {}\n",
                signal::noise(setup.model, path("iq")).display()
            );
        }
        // Renamed into place, so that a running process never sees half a radio.
        let written = fs::write(path("new"), commands)
            .and_then(|()| fs::rename(path("new"), path("commands")));
        written.expect("the testbed's folder is writable");
        Radio {
            model: setup.model,
            commands: path("commands"),
            serial,
        }
    }

    /// The variables to give a child process.
    pub fn environment(&self) -> Vec<(&'static str, OsString)> {
        let libraries = Path::new(LIBRARIES);
        let (mut modules, mut variables) = isolation::network_drivers();
        let installed = [
            "libHackRFSupport.so",
            "librtlsdrSupport.so",
            "libairspySupport.so",
        ];
        modules.extend(installed.into_iter().filter_map(installed_module));
        modules.push(libraries.join("libgains.so"));
        variables.extend([
            (FOLDER_VARIABLE, self.folder.clone().into()),
            ("SOAPY_SDR_ROOT", "/nonexistent".into()),
            (
                "SOAPY_SDR_PLUGIN_PATH",
                env::join_paths(modules).expect("paths without a colon"),
            ),
            ("LD_LIBRARY_PATH", libraries.into()),
            // By name, since the loader would split a path at its spaces.
            ("LD_PRELOAD", "libstandin.so".into()),
        ]);
        variables
    }

    /// From now on, this is how the disk treats the `pwrite` calls that SQLite writes with.
    pub fn set_disk(&self, disk: Disk) {
        let draft = self.folder.join("disk.new");
        let written = std::os::unix::fs::symlink(format!("{disk:?}"), &draft)
            .and_then(|()| fs::rename(draft, self.folder.join("disk")));
        written.expect("the testbed's folder is writable");
    }

    /// From now on, the wall clock of processes in this testbed is `seconds` ahead of the true
    /// one, as `clock_gettime` reports it. Their monotonic clock is untouched.
    pub fn step_wall_clock(&self, seconds: i64) {
        let mut options = OpenOptions::new();
        let file = options
            .create(true)
            .write(true)
            .open(self.folder.join("wall-clock"));
        let written = file.and_then(|file| file.write_all_at(&seconds.to_ne_bytes(), 0));
        written.expect("the testbed's folder is writable");
    }
}

/// A test that needs one that is missing fails with the name of its package.
fn installed_module(file: &str) -> Option<PathBuf> {
    let folders = fs::read_dir(Path::new(env!("SOAPY_LIBDIR")).join("SoapySDR")).ok()?;
    let mut paths = folders.flatten().map(|folder| folder.path().join(file));
    paths.find(|path| path.exists())
}
