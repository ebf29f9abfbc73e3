//! Where the operating system and the package keep things.

use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

pub(super) struct System {
    root: PathBuf,
}

impl System {
    pub(super) fn at(root: PathBuf) -> Self {
        Self { root }
    }

    pub(super) fn path(&self, relative: impl AsRef<Path>) -> PathBuf {
        self.root.join(relative)
    }

    /// One that this user may not even look at still counts, and reading it tells why.
    pub(super) fn service_config(&self) -> Option<PathBuf> {
        Some(self.path("etc/idlewave/idlewave.toml"))
            .filter(|path| path.try_exists().unwrap_or(true))
    }

    pub(super) fn is_service_config(&self, path: &Path) -> bool {
        let ours = self
            .service_config()
            .and_then(|ours| ours.canonicalize().ok());
        ours.is_some() && ours == path.canonicalize().ok()
    }

    /// The unit's `StateDirectory`.
    pub(super) fn service_folder(&self) -> PathBuf {
        self.path("var/lib/idlewave")
    }

    /// Whether the unit's sandbox leaves `path` writable.
    pub(super) fn lets_service_write(&self, path: &Path) -> bool {
        let drop_ins = fs::read_dir(self.path("etc/systemd/system/idlewave.service.d"));
        let files = drop_ins
            .into_iter()
            .flatten()
            .flatten()
            .map(|entry| entry.path());
        let units: Vec<String> = files
            .chain([self.path("etc/systemd/system/idlewave.service")])
            .filter_map(|file| fs::read_to_string(file).ok())
            .collect();
        let opened = (units.iter().flat_map(|unit| unit.lines()))
            .filter_map(|line| line.trim().strip_prefix("ReadWritePaths="))
            .flat_map(str::split_whitespace)
            .map(|folder| PathBuf::from(folder.trim_matches(['-', '"'])));
        let real = |path: &Path| path.canonicalize().unwrap_or(path.into());
        (opened.chain([self.service_folder()])).any(|folder| real(path).starts_with(real(&folder)))
    }

    /// Whether the service's account has all of the permission `bits`, 6 for read and write.
    pub(super) fn grants_service(&self, file: &fs::Metadata, bits: u32) -> bool {
        let is_member = |group| self.id("etc/group", group) == Some(file.gid());
        let shift = if self.id("etc/passwd", "idlewave") == Some(file.uid()) {
            6
        } else if is_member("plugdev") || is_member("idlewave") {
            3
        } else {
            0
        };
        (file.mode() >> shift) & bits == bits
    }

    fn id(&self, table: &str, name: &str) -> Option<u32> {
        let table = fs::read_to_string(self.path(table)).ok()?;
        let entry = table
            .lines()
            .find(|line| line.split(':').next() == Some(name))?;
        entry.split(':').nth(2)?.parse().ok()
    }
}
