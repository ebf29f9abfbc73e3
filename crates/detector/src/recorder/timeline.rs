//! Turns bursts into spans that tile a channel's time, closing gaps under min-gap.

pub use idlewave_core::State;

/// A stretch of one channel's time. It is final.
///
/// Each channel's spans tile its time from sample 0. A lasting state is reported as it goes, so
/// neighbours may share a state.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Span {
    /// The channel's index in the configuration.
    pub channel: usize,
    /// What it was doing.
    pub state: State,
    /// The first sample.
    pub start: u64,
    /// The sample after the last.
    pub end: u64,
}

pub(crate) struct Timeline {
    min_gap: u64,
    /// The latest state, from where it was last handed out to where it is settled.
    open: Span,
    closed: Vec<Span>,
}

impl Timeline {
    pub(crate) fn new(channel: usize, min_gap_samples: u64) -> Self {
        Self {
            min_gap: min_gap_samples.max(1),
            open: Span {
                channel,
                state: State::Unknown,
                start: 0,
                end: 0,
            },
            closed: Vec::with_capacity(64),
        }
    }

    /// Settles the time up to `end` as `state`.
    pub(crate) fn extend(&mut self, state: State, end: u64) {
        if end <= self.open.end {
            return;
        }
        if state != self.open.state {
            self.close();
            self.open.state = state;
        }
        self.open.end = end;
    }

    /// No burst starts before `end`. That makes the time idle, unless a burst may yet go on.
    pub(super) fn quiet(&mut self, end: u64) {
        if self.open.state != State::Busy || end.saturating_sub(self.open.end) >= self.min_gap {
            self.extend(State::Idle, end);
        }
    }

    pub(super) fn burst(&mut self, start: u64, end: u64) {
        self.quiet(start);
        self.extend(State::Busy, end);
    }

    /// Carries the last state on to `end`.
    pub(crate) fn prolong(&mut self, end: u64) {
        self.extend(self.open.state, end);
    }

    fn close(&mut self) {
        if self.open.start < self.open.end {
            self.closed.push(self.open);
            self.open.start = self.open.end;
        }
    }

    /// Hands out the spans that have ended.
    pub(crate) fn drain_ended(&mut self, spans: &mut Vec<Span>) {
        spans.append(&mut self.closed);
    }

    /// Hands out all settled time.
    pub(crate) fn drain(&mut self, spans: &mut Vec<Span>) {
        self.close();
        self.drain_ended(spans);
    }
}
