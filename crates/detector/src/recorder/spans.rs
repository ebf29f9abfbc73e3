//! Joins what the stages found into spans that tile a channel's time.
//!
//! Busy outranks unknown, which outranks idle. Gaps under min-gap belong to the burst.

use std::collections::VecDeque;
use std::ops::Range;

pub use idlewave_core::State;

use super::level::{BurstLevel, Energy, LevelMeter};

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

pub(crate) struct SpanBuilder {
    min_gap: u64,
    /// What is not yet settled, in the order of its start.
    bursts: VecDeque<(Range<u64>, Energy)>,
    unknowns: VecDeque<Range<u64>>,
    /// The latest state, from where it was last handed out to where it is settled.
    open: Span,
    /// Whether the next burst may join the last. A hole in the stream forbids it.
    may_join: bool,
    stream_end: u64,
    closed: Vec<Span>,
    meter: Option<LevelMeter>,
    /// The first sample of the latest busy period, and its energy so far.
    period: (u64, Energy),
    pub(crate) levels: Vec<BurstLevel>,
    pub(crate) unknown_samples: u64,
}

impl SpanBuilder {
    pub(crate) fn new(channel: usize, min_gap_samples: u64, meter: Option<LevelMeter>) -> Self {
        Self {
            min_gap: min_gap_samples.max(1),
            bursts: VecDeque::with_capacity(256),
            unknowns: VecDeque::with_capacity(16),
            open: Span {
                channel,
                state: State::Unknown,
                start: 0,
                end: 0,
            },
            may_join: false,
            stream_end: u64::MAX,
            closed: Vec::with_capacity(256),
            meter,
            period: Default::default(),
            levels: Vec::new(),
            unknown_samples: 0,
        }
    }

    pub(super) fn keeps_levels(&self) -> bool {
        self.meter.is_some()
    }

    /// Marks a burst, or more of one that was marked with the same start.
    pub(super) fn burst(&mut self, samples: Range<u64>, energy: Energy) {
        let index = self
            .bursts
            .partition_point(|(other, _)| other.start < samples.start);
        match self.bursts.get_mut(index) {
            Some((same, sum)) if same.start == samples.start => {
                same.end = same.end.max(samples.end);
                *sum += energy;
            }
            _ => self.bursts.insert(index, (samples, energy)),
        }
    }

    pub(super) fn unknown(&mut self, samples: Range<u64>) {
        let index = self
            .unknowns
            .partition_point(|other| other.start <= samples.start);
        match index
            .checked_sub(1)
            .map(|before| &mut self.unknowns[before])
        {
            Some(before) if before.end >= samples.start => before.end = before.end.max(samples.end),
            _ => self.unknowns.insert(index, samples),
        }
    }

    /// Nothing more will be marked that starts before `end`.
    pub(super) fn settle(&mut self, end: u64) {
        while let Some((burst, energy)) = self
            .bursts
            .front()
            .filter(|(burst, _)| burst.start <= end)
            .cloned()
        {
            self.bursts.pop_front();
            self.pause(burst.start);
            self.extend(State::Busy, burst.end);
            self.period.1 += energy;
            self.may_join = self.open.state == State::Busy;
        }
        self.pause(end);
    }

    /// The same, and no later burst will join an earlier one.
    pub(super) fn close(&mut self, end: u64) {
        self.settle(end);
        self.may_join = false;
        self.pause(end);
    }

    /// No burst starts before `end`, so the time until then is no burst's unless it is short.
    fn pause(&mut self, end: u64) {
        let end = end.min(self.stream_end);
        if self.may_join && end.saturating_sub(self.open.end) < self.min_gap {
            return;
        }
        self.may_join = false;
        while let Some(unknown) = self
            .unknowns
            .front()
            .filter(|unknown| unknown.start < end)
            .cloned()
        {
            self.extend(State::Idle, unknown.start);
            self.extend(State::Unknown, unknown.end.min(end));
            if unknown.end > end {
                return;
            }
            self.unknowns.pop_front();
        }
        self.extend(State::Idle, end);
    }

    fn extend(&mut self, state: State, end: u64) {
        if end <= self.open.end {
            return;
        }
        if state != self.open.state {
            self.end_period();
            self.hand_over();
            self.open.state = state;
        }
        if state == State::Unknown {
            self.unknown_samples += end - self.open.end;
        }
        self.open.end = end;
    }

    fn end_period(&mut self) {
        let (start, energy) =
            std::mem::replace(&mut self.period, (self.open.end, Energy::default()));
        if let Some(meter) = &self.meter
            && self.open.state == State::Busy
            && start < self.open.end
        {
            self.levels
                .push(meter.level(self.open.channel, start..self.open.end, energy));
        }
    }

    /// Lets no span reach past sample `end`: a gap puts the frames ahead of the stream.
    pub(crate) fn limit_to(&mut self, end: u64) {
        self.stream_end = end;
    }

    /// Carries the last state on to `end`, where the stream ends.
    pub(super) fn finish(&mut self, end: u64) {
        self.extend(self.open.state, end);
        self.end_period();
    }

    fn hand_over(&mut self) {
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
        self.hand_over();
        self.drain_ended(spans);
    }
}

#[cfg(test)]
mod tests {
    use super::State::{Busy, Idle, Unknown};
    use super::*;

    fn states(spans: &mut SpanBuilder) -> Vec<(State, u64)> {
        let mut drained = Vec::new();
        spans.drain(&mut drained);
        drained.iter().map(|span| (span.state, span.end)).collect()
    }

    #[test]
    fn busy_outranks_unknown_and_short_gaps_in_whatever_order_they_are_marked() {
        let mut spans = SpanBuilder::new(0, 10, None);
        spans.burst(55..60, Energy::default());
        spans.unknown(20..80);
        spans.burst(30..50, Energy::default());
        spans.settle(65);
        assert_eq!(states(&mut spans), [(Idle, 20), (Unknown, 30), (Busy, 60)]);
        spans.settle(100);
        assert_eq!(states(&mut spans), [(Unknown, 80), (Idle, 100)]);
    }

    #[test]
    fn no_burst_reaches_across_a_hole() {
        let mut spans = SpanBuilder::new(0, 10, None);
        spans.burst(0..20, Energy::default());
        spans.close(20);
        spans.unknown(20..22);
        spans.burst(22..30, Energy::default());
        spans.settle(30);
        assert_eq!(states(&mut spans), [(Busy, 20), (Unknown, 22), (Busy, 30)]);
    }
}
