//! How the process ends: one message, and an exit code that systemd can act on.

use std::io::{self, ErrorKind, Write};
use std::process::ExitCode;

/// `EX_CONFIG` of sysexits.h. The unit does not restart on it.
const BAD_CONFIGURATION: u8 = 78;

/// A fault that only editing the configuration can cure.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub(crate) struct BadConfiguration(pub(crate) String);

pub(crate) fn code_for(result: anyhow::Result<()>) -> ExitCode {
    report(result).into()
}

/// Ends the process without its exit handlers. SoapySDR's would wait for a hung driver, or
/// unload the code that it is hung in.
#[expect(unsafe_code)]
pub(crate) fn at_once(result: anyhow::Result<()>) -> ! {
    let code = report(result);
    // SAFETY: a foreign call with no preconditions. Results end in a newline, so none is buffered.
    unsafe { libc::_exit(code.into()) }
}

fn report(result: anyhow::Result<()>) -> u8 {
    let Err(error) = result else {
        return 0;
    };
    // `idlewave export | head` is not a failure.
    if error.chain().any(is_broken_pipe) {
        return 0;
    }
    // With standard error closed there is nobody left to tell.
    let _ = writeln!(io::stderr(), "error: {error:#}");
    if error.chain().any(|cause| cause.is::<BadConfiguration>()) {
        BAD_CONFIGURATION
    } else {
        1
    }
}

fn is_broken_pipe(cause: &(dyn std::error::Error + 'static)) -> bool {
    cause
        .downcast_ref::<io::Error>()
        .is_some_and(|error| error.kind() == ErrorKind::BrokenPipe)
}
