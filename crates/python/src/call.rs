//! What every call owes to Python: a free GIL, an end on Ctrl-C, warnings and exceptions.

use std::cell::RefCell;
use std::ffi::CString;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};
use std::{fmt, io, thread};

use pyo3::exceptions::{PyRuntimeError, PyUserWarning, PyValueError};
use pyo3::prelude::*;
use tracing::field::Field;
use tracing::{Event, Level, Metadata, Subscriber, span};

use crate::keywords::reworded;

/// How often Ctrl-C is looked for.
const PATIENCE: Duration = Duration::from_millis(50);
/// As a command's main thread has.
const STACK_BYTES: usize = 8 << 20;
/// Past the package's own function, to the line that called it.
const STACK_LEVEL: i32 = 2;

pyo3::create_exception!(
    idlewave,
    IdlewaveWarning,
    PyUserWarning,
    "Something was assumed or left out, or weakens a result."
);

thread_local! {
    static WARNINGS: RefCell<Vec<String>> = const { RefCell::new(Vec::new()) };
}

/// Runs `job`, and hands its warnings and its error to Python.
pub(crate) fn call<T>(py: Python<'_>, job: impl FnOnce() -> anyhow::Result<T>) -> PyResult<T> {
    let outcome = job().map_err(exception);
    let category = py.get_type::<IdlewaveWarning>();
    let warned = WARNINGS.take().into_iter().try_for_each(|warning| {
        let text = CString::new(reworded(&warning).replace('\0', " "))?;
        PyErr::warn(py, &category, &text, STACK_LEVEL)
    });
    outcome.and_then(|value| warned.map(|()| value))
}

/// For a `job` that cannot be asked to stop. It gets a thread, which Ctrl-C leaves to end unheeded.
pub(crate) fn apart<T: Send + 'static>(
    py: Python<'_>,
    job: impl FnOnce() -> anyhow::Result<T> + Send + 'static,
) -> anyhow::Result<T> {
    let (sender, mut receiver) = mpsc::channel();
    let thread = thread::Builder::new().stack_size(STACK_BYTES);
    let thread = thread.spawn(move || drop(sender.send((job(), WARNINGS.take()))))?;
    loop {
        let receiver = &mut receiver;
        match py.detach(move || receiver.recv_timeout(PATIENCE)) {
            Ok((outcome, warnings)) => {
                // A vector environment may fork next, which is safe only with no other thread.
                drop(thread.join());
                WARNINGS.with_borrow_mut(|all| all.extend(warnings));
                return outcome;
            }
            Err(RecvTimeoutError::Timeout) => py.check_signals()?,
            Err(RecvTimeoutError::Disconnected) => {
                let fault = "a fault in idlewave itself; standard error has its place";
                return Err(PyRuntimeError::new_err(fault).into());
            }
        }
    }
}

/// For a job that has released the GIL and can stop. Call it often: it fails after Ctrl-C.
pub(crate) fn interruption() -> impl FnMut() -> anyhow::Result<()> + Send {
    let mut looked = Instant::now();
    move || {
        if looked.elapsed() >= PATIENCE {
            Python::attach(|py| py.check_signals())?;
            looked = Instant::now();
        }
        Ok(())
    }
}

fn exception(error: anyhow::Error) -> PyErr {
    error.downcast().unwrap_or_else(|error| {
        let message = reworded(&format!("{error:#}"));
        match error
            .chain()
            .find_map(|cause| cause.downcast_ref::<io::Error>())
        {
            Some(cause) => io::Error::new(cause.kind(), message).into(),
            None => PyValueError::new_err(message),
        }
    })
}

pub(crate) fn collect_warnings() {
    // This library has a `tracing` of its own, so only an earlier import can have set one.
    drop(tracing::subscriber::set_global_default(Collector));
}

/// Keeps each thread's warnings until its call ends.
struct Collector;

impl Subscriber for Collector {
    fn enabled(&self, metadata: &Metadata<'_>) -> bool {
        metadata.is_event() && *metadata.level() <= Level::WARN
    }

    fn event(&self, event: &Event<'_>) {
        event.record(&mut |field: &Field, value: &dyn fmt::Debug| {
            if field.name() == "message" {
                WARNINGS.with_borrow_mut(|all| all.push(format!("{value:?}")));
            }
        });
    }

    fn new_span(&self, _: &span::Attributes<'_>) -> span::Id {
        span::Id::from_u64(1)
    }

    fn record(&self, _: &span::Id, _: &span::Record<'_>) {}

    fn record_follows_from(&self, _: &span::Id, _: &span::Id) {}

    fn enter(&self, _: &span::Id) {}

    fn exit(&self, _: &span::Id) {}
}
