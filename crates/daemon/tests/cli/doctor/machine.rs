//! A made-up machine for `doctor` to examine, and its report.

use std::fs;
use std::process::Command;

use idlewave_testbed::{Radio, Setup, Testbed};
use serde_json::Value;

use crate::common::{Run, Scratch};

pub(super) const NODE: &str = "root/dev/bus/usb/001/004";

/// A machine of its own: the scratch folder's `root`, and stand-in radios.
pub(super) struct Machine {
    pub(super) scratch: Scratch,
    pub(super) bed: Testbed,
}

pub(super) struct Report {
    code: Option<i32>,
    json: Value,
}

impl Machine {
    pub(super) fn new() -> Self {
        Self {
            scratch: Scratch::new(),
            bed: Testbed::new(),
        }
    }

    /// With one radio, configured in `idlewave.toml`.
    pub(super) fn with(setup: Setup) -> (Self, Radio) {
        let machine = Self::new();
        let radio = machine.bed.add(setup);
        machine.scratch.configure(&config(&radio));
        (machine, radio)
    }

    pub(super) fn put(&self, name: &str, contents: &str) {
        let path = self.scratch.path(name);
        fs::create_dir_all(path.parent().expect("a folder")).expect("a writable scratch folder");
        self.scratch.write(name, contents);
    }

    pub(super) fn list_dongle_on_usb(&self) {
        for (name, value) in [
            ("idVendor", "0bda"),
            ("idProduct", "2838"),
            ("busnum", "1"),
            ("devnum", "4"),
            ("1-1:1.0/uevent", ""),
        ] {
            self.put(
                &format!("root/sys/bus/usb/devices/1-1/{name}"),
                &format!("{value}\n"),
            );
        }
        self.put(NODE, "");
    }

    pub(super) fn command(&self, arguments: &str) -> Command {
        let mut command = self
            .scratch
            .idlewave(&format!("doctor --root root {arguments}"));
        command.envs(self.bed.environment());
        command
    }

    pub(super) fn doctor_with(&self, arguments: &str) -> Report {
        let finished = self.command(&format!("--json {arguments}")).finish();
        let json: Value = serde_json::from_str(&finished.stdout).expect("one JSON object");
        assert_eq!(json["ok"], finished.code == Some(0), "{json:#}");
        Report {
            code: finished.code,
            json,
        }
    }

    pub(super) fn doctor(&self) -> Report {
        self.doctor_with("--config idlewave.toml")
    }
}

impl Report {
    #[track_caller]
    pub(super) fn has(&self, check: &str, result: &str, words: &str) -> &Self {
        let matches = |one: &Value| {
            one["check"] == check
                && one["result"] == result
                && one["message"].to_string().contains(words)
        };
        let checks = self.json["checks"].as_array().expect("a list");
        assert!(checks.iter().any(matches), "{:#}", self.json);
        self
    }

    #[track_caller]
    pub(super) fn exits(&self, code: i32) -> &Self {
        assert_eq!(self.code, Some(code), "{:#}", self.json);
        self
    }
}

pub(super) fn config(radio: &Radio) -> String {
    format!(
        "[radio]\ndevice = \"{}\"\nsample-rate = \"1 MHz\"\nhang-timeout = 4\n",
        radio.device()
    )
}
