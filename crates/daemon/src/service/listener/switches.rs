//! The flags that a radio's thread shares with the rest of the daemon. None takes a lock.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::time::Instant;

pub(crate) struct Switches {
    started: Instant,
    progress_ms: AtomicU64,
    stop: AtomicBool,
    /// Once set, the radio never transmits again.
    pub(super) silence: AtomicBool,
    watched: AtomicBool,
}

impl Switches {
    pub(crate) fn new() -> Self {
        Self {
            started: Instant::now(),
            progress_ms: AtomicU64::new(0),
            stop: AtomicBool::new(false),
            silence: AtomicBool::new(false),
            watched: AtomicBool::new(false),
        }
    }

    pub(crate) fn stop(&self) {
        self.stop_transmitting();
        self.stop.store(true, Ordering::Relaxed);
    }

    pub(crate) fn stop_transmitting(&self) {
        self.silence.store(true, Ordering::Relaxed);
    }

    pub(crate) fn is_silenced(&self) -> bool {
        self.silence.load(Ordering::Relaxed)
    }

    pub(crate) fn set_watched(&self, watched: bool) {
        self.watched.store(watched, Ordering::Relaxed);
    }

    /// Changes whenever a call into the source returns, with samples or without.
    pub(crate) fn progress(&self) -> u64 {
        self.progress_ms.load(Ordering::Relaxed)
    }

    pub(super) fn note_progress(&self) {
        self.progress_ms
            .store(self.started.elapsed().as_millis() as u64, Ordering::Relaxed);
    }

    pub(super) fn started(&self) -> Instant {
        self.started
    }

    pub(super) fn is_stopped(&self) -> bool {
        self.stop.load(Ordering::Relaxed)
    }

    pub(super) fn is_watched(&self) -> bool {
        self.watched.load(Ordering::Relaxed)
    }
}
