//! Compiles the stand-ins, and finds the real driver modules that are to run over them.

use std::env;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::process::Command;

fn main() {
    println!("cargo::rerun-if-changed=native");
    let out = PathBuf::from(env::var_os("OUT_DIR").expect("cargo sets it"));
    let core = [
        "radio",
        "hackrf",
        "rtlsdr",
        "airspy",
        "reader",
        "wall_clock",
        "disk",
    ];
    compile(&out, "libstandin.so", &core, &["-ldl", "-pthread"]);
    compile(
        &out,
        "libgains.so",
        &["gains"],
        &["-lstandin", "-lSoapySDR"],
    );
    // The real USB libraries must never load. After a rebuild the links are there already.
    for name in [
        "libairspy.so.0",
        "libhackrf.so.0",
        "librtlsdr.so.0",
        "librtlsdr.so.2",
    ] {
        let _ = symlink("libstandin.so", out.join(name));
    }
    println!(
        "cargo::rustc-env=SOAPY_LIBDIR={}",
        pkg_config("--variable=libdir")
    );
}

fn compile(out: &Path, library: &str, sources: &[&str], libraries: &[&str]) {
    let status = Command::new(env::var_os("CXX").unwrap_or("c++".into()))
        .args(["-std=c++17", "-O1", "-shared", "-fPIC", "-o"])
        .arg(out.join(library))
        .args(sources.iter().map(|name| format!("native/{name}.cpp")))
        .args(pkg_config("--cflags").split_whitespace())
        .arg("-L")
        .arg(out)
        .args(libraries)
        .status()
        .expect("a C++ compiler: install build-essential");
    assert!(status.success(), "cannot build {library}");
}

fn pkg_config(query: &str) -> String {
    let output = Command::new("pkg-config")
        .args([query, "SoapySDR"])
        .output();
    let output = output.expect("pkg-config: install it and libsoapysdr-dev");
    String::from_utf8_lossy(&output.stdout).trim().to_owned()
}
