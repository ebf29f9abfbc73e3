//! The `idlewave` binary: configuration, wiring and commands.

mod commands;
mod config;
mod exit;
mod logging;
mod output;
mod service;
mod token_bucket;

use idlewave_analysis::plot;
use idlewave_core::units;

fn main() -> std::process::ExitCode {
    quieten_uhd();
    share_one_heap();
    exit::code_for(commands::run())
}

/// glibc gives each thread a heap, and what one frees no other can use. At 20 MS/s that is 8 MB.
#[allow(unsafe_code)]
fn share_one_heap() {
    // SAFETY: it takes two integers, and `main` calls it before there is another thread.
    #[cfg(target_env = "gnu")]
    unsafe {
        libc::mallopt(libc::M_ARENA_MAX, 1);
    }
}

/// UHD writes to standard error by itself: an "O" with no newline at each overflow, which is counted
/// as a gap anyway, and a second copy of what SoapyUHD logs. Only its environment can stop that.
#[allow(unsafe_code)]
fn quieten_uhd() {
    for (name, value) in [
        ("UHD_LOG_FASTPATH_DISABLE", "1"),
        ("UHD_LOG_CONSOLE_LEVEL", "off"),
    ] {
        if std::env::var_os(name).is_none() {
            // SAFETY: `main` calls this first, before there is another thread to read the environment.
            unsafe { std::env::set_var(name, value) };
        }
    }
}
