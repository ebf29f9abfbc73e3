//! Where `tracing` events go: the journal under systemd, standard error otherwise.
//!
//! `rate_limit` caps each message.

mod rate_limit;

use std::fmt::Debug;
use std::io::{self, IsTerminal};
use std::sync::OnceLock;

use tracing::field::Field;
use tracing::level_filters::LevelFilter;
use tracing_subscriber::fmt::format::{FieldFn, Format, Writer, debug_fn};
use tracing_subscriber::layer::SubscriberExt;
use tracing_subscriber::util::SubscriberInitExt;
use tracing_subscriber::{Layer, Registry, fmt, reload};

pub(crate) use rate_limit::report_suppressed;

static LEVEL: OnceLock<reload::Handle<LevelFilter, Registry>> = OnceLock::new();

/// For a command that ends by itself: every message, with no time of day.
pub(crate) fn start_for_command() {
    let layer = to_stderr().without_time();
    tracing_subscriber::registry()
        .with(LevelFilter::INFO)
        .with(layer)
        .init();
}

/// For the daemon, whose log must stay small over months.
pub(crate) fn start_for_daemon() {
    let (level, handle) = reload::Layer::new(LevelFilter::INFO);
    LEVEL.get_or_init(|| handle);
    let journal = stderr_is_journal()
        .then(tracing_journald::layer)
        .and_then(Result::ok);
    let sink = match journal {
        Some(journal) => journal.with_field_prefix(None).boxed(),
        None => to_stderr().boxed(),
    };
    tracing_subscriber::registry()
        .with(level)
        .with(rate_limit::RateLimit)
        .with(sink)
        .init();
}

pub(crate) fn set_level(level: LevelFilter) {
    if let Some(handle) = LEVEL.get() {
        // It fails only once the subscriber is gone, and then nothing is logged anyway.
        let _ = handle.reload(level);
    }
}

/// Whether systemd connected standard error to the journal. The variable alone does not
/// tell: a terminal started by systemd passes it on.
pub(crate) fn stderr_is_journal() -> bool {
    let (Ok(stream), Ok(stat)) = (
        std::env::var("JOURNAL_STREAM"),
        rustix::fs::fstat(io::stderr()),
    ) else {
        return false;
    };
    stream == format!("{}:{}", stat.st_dev, stat.st_ino)
}

fn write_field(writer: &mut Writer<'_>, field: &Field, value: &dyn Debug) -> std::fmt::Result {
    match field.name() {
        "message" => write!(writer, "{value:?}"),
        // Messages name these in words, since `journalctl` hides fields unless asked.
        "channel" | "radio" => Ok(()),
        name => write!(writer, " {name}={value:?}"),
    }
}

type WriteField = fn(&mut Writer<'_>, &Field, &dyn Debug) -> std::fmt::Result;
type StderrLayer<S> = fmt::Layer<S, FieldFn<WriteField>, Format, fn() -> io::Stderr>;

fn to_stderr<S>() -> StderrLayer<S> {
    let colour = io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none();
    fmt::layer()
        .fmt_fields(debug_fn(write_field as WriteField))
        .with_writer(io::stderr as fn() -> io::Stderr)
        .with_ansi(colour)
        .with_target(false)
        // Reporting a failed write to standard error on standard error would panic.
        .log_internal_errors(false)
}
