//! A network namespace with loopback alone, for the drivers that search the network by broadcast.

use std::ffi::OsString;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs, thread};

use crate::Model;

/// Set by `scripts/isolated`.
const ISOLATED_VARIABLE: &str = "IDLEWAVE_ISOLATED";
pub(crate) const PROJECT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../..");

/// Runs the calling test again in a namespace of its own, and there runs `body`, in which every
/// [`Testbed`](crate::Testbed) has SoapyUHD and SoapyRemote. Where that cannot be done, it says so
/// on standard error and returns `false`.
pub fn isolated(body: impl FnOnce()) -> bool {
    if is_isolated() {
        body();
        return true;
    }
    let isolate = || Command::new(Path::new(PROJECT).join("scripts/isolated"));
    let trial = isolate().arg("true").output();
    let obstacle = if !trial.is_ok_and(|trial| trial.status.success()) {
        "no network namespace can be made here"
    } else if !unpacked().join("uhd/libusrp.so").exists() {
        "scripts/unpack-drivers has not fetched them"
    } else {
        let mut command = isolate();
        command.arg(env::current_exe().expect("the test's own path"));
        run_this_test(command);
        return true;
    };
    // Not `eprintln!`, whose output the harness hides when a test passes.
    let test = test_name();
    let notice = format!("SKIPPED: SoapyUHD and SoapyRemote in {test}: {obstacle}\n");
    io::stderr()
        .write_all(notice.as_bytes())
        .expect("standard error");
    false
}

/// Runs `body` on these models: [`isolated`] if one is a USRP, and without it where that cannot be.
pub fn with_models(models: &[Model], body: impl Fn(&[Model])) {
    if !(models.contains(&Model::Usrp) && isolated(|| body(models))) {
        let others = models.iter().copied().filter(|&model| model != Model::Usrp);
        body(&others.collect::<Vec<_>>());
    }
}

pub(crate) fn is_isolated() -> bool {
    if env::var_os(ISOLATED_VARIABLE).is_none() {
        return false;
    }
    let routes = fs::read_to_string("/proc/net/route").expect("the routing table");
    let only_loopback = routes
        .lines()
        .skip(1)
        .all(|route| route.starts_with("lo\t"));
    assert!(
        only_loopback,
        "only scripts/isolated may set {ISOLATED_VARIABLE}"
    );
    true
}

/// Where `scripts/unpack-drivers` puts them.
pub(crate) fn unpacked() -> PathBuf {
    Path::new(PROJECT).join("target/drivers")
}

/// The SoapySDR modules, and the variables that they need.
pub(crate) fn network_drivers() -> (Vec<PathBuf>, Vec<(&'static str, OsString)>) {
    if !is_isolated() {
        return Default::default();
    }
    let modules = ["libuhdSupport.so", "libremoteSupport.so"].map(|file| unpacked().join(file));
    (
        modules.into(),
        vec![("UHD_MODULE_PATH", unpacked().join("uhd").into())],
    )
}

/// `command` must start the test binary.
pub(crate) fn run_this_test(mut command: Command) {
    let output = command
        .args([&test_name(), "--exact", "--include-ignored", "--nocapture"])
        .output()
        .expect("the test can be run again");
    let (out, err) = (
        String::from_utf8_lossy(&output.stdout),
        String::from_utf8_lossy(&output.stderr),
    );
    assert!(
        output.status.success() && out.contains(" 1 passed"),
        "{}\n{out}\n{err}",
        output.status
    );
}

fn test_name() -> String {
    let name = thread::current().name().map(str::to_owned);
    name.expect("the harness names a test's thread after it")
}
