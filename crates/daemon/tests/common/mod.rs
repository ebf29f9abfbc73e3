//! Running the real binary in a scratch folder.

pub(crate) mod daemon;
pub(crate) mod trace;

use std::path::PathBuf;
use std::process::{Command, Output};

use tempfile::TempDir;

/// A folder that is the binary's working directory and home for one test.
pub(crate) struct Scratch(TempDir);

impl Scratch {
    pub(crate) fn new() -> Self {
        Self(TempDir::new().expect("a scratch folder"))
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> PathBuf {
        std::fs::write(self.path(name), contents).expect("a writable scratch folder");
        self.path(name)
    }

    pub(crate) fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).expect("a file that the command wrote")
    }

    /// The binary with `arguments`, split at spaces. It can load no SoapySDR module.
    pub(crate) fn idlewave(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_idlewave"));
        command
            .args(arguments.split_whitespace())
            .current_dir(self.0.path())
            .env("STATE_DIRECTORY", self.0.path())
            .env("SOAPY_SDR_ROOT", "/nonexistent")
            .env_remove("SOAPY_SDR_PLUGIN_PATH")
            .env_remove("NOTIFY_SOCKET")
            .env_remove("JOURNAL_STREAM");
        command
    }
}

pub(crate) struct Finished {
    pub(crate) code: Option<i32>,
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

impl From<Output> for Finished {
    fn from(output: Output) -> Self {
        let stderr = String::from_utf8_lossy(&output.stderr).into_owned();
        assert!(!stderr.contains("panicked"), "{stderr}");
        let stdout = String::from_utf8_lossy(&output.stdout).into_owned();
        Self {
            code: output.status.code(),
            stdout,
            stderr,
        }
    }
}

/// Ways to run a command to its end. Each fails the test if the command panics.
pub(crate) trait Run {
    fn finish(&mut self) -> Finished;

    fn succeed(&mut self) -> Finished {
        let finished = self.finish();
        assert_eq!(finished.code, Some(0), "{}", finished.stderr);
        finished
    }

    /// Adds nothing to the arguments: the caller passes `--json`.
    fn json(&mut self) -> serde_json::Value {
        serde_json::from_str(&self.succeed().stdout).expect("one JSON object")
    }

    /// The message of a command that must fail.
    fn fail(&mut self) -> String {
        let finished = self.finish();
        assert_ne!(finished.code, Some(0), "{}", finished.stdout);
        finished.stderr
    }
}

impl Run for Command {
    fn finish(&mut self) -> Finished {
        self.output().expect("the binary starts").into()
    }
}

/// A file of the real-data corpus.
pub(crate) fn corpus(name: &str) -> PathBuf {
    PathBuf::from(std::env::var_os("IDLEWAVE_CORPUS").expect("IDLEWAVE_CORPUS is set")).join(name)
}
