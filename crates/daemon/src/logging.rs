//! Where `tracing` events go. Commands warn with `tracing::warn!`.

use std::io::{self, IsTerminal};

pub(crate) fn start() {
    tracing_subscriber::fmt()
        .with_writer(io::stderr)
        .with_ansi(io::stderr().is_terminal())
        .with_target(false)
        .without_time()
        .init();
}
