//! A block on its way from the driver to its place in time.

/// A block as it came from the driver. `B` carries its samples.
pub(super) struct Arrival<B> {
    pub(super) buffer: B,
    pub(super) length: u64,
    pub(super) time_s: f64,
    pub(super) continuity: Continuity,
}

/// What is known of the step from the block before.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Continuity {
    /// Stamps say that exactly this many samples are missing.
    Stamped(u64),
    /// The stamps start anew here.
    Restamped,
    /// The driver had nothing queued just before, so the block has only now been completed.
    Fresh,
    /// It may have waited in a queue.
    Queued,
    /// It takes its turn, but holds the wrong samples.
    Corrupt,
}
