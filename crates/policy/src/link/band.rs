//! A trace of several channels on one clock.

use std::ops::Range;
use std::sync::Arc;

use super::Error;
use crate::State;

/// From `at_s` on, `channel` is in `state`.
#[derive(Debug, Clone, Copy)]
pub(super) struct Change {
    pub(super) at_s: f64,
    pub(super) channel: u32,
    pub(super) state: State,
}

/// What a band's owners did. Times count from its start, where a float holds nanoseconds for months.
#[derive(Debug, Clone)]
pub struct Band {
    names: Vec<String>,
    origin_ns: i64,
    duration_s: f64,
    pub(super) changes: Vec<Change>,
    pub(super) pauses_s: Arc<[Range<f64>]>,
}

impl Band {
    /// From each channel's name, and its spans in time order and in nanoseconds. Time that a channel
    /// does not cover is unknown.
    pub fn new<Spans: IntoIterator<Item = (State, Range<i64>)>>(
        channels: impl IntoIterator<Item = (String, Spans)>,
    ) -> Result<Self, Error> {
        let (mut names, mut changes) = (Vec::new(), Vec::new());
        let (mut origin_ns, mut last_ns) = (i64::MAX, i64::MIN);
        for ((name, spans), channel) in channels.into_iter().zip(0..) {
            let (mut present, mut end_ns) = (State::Unknown, i64::MIN);
            let mut change = |state, at_ns| {
                if std::mem::replace(&mut present, state) != state {
                    changes.push((at_ns, channel, state));
                }
            };
            for (state, time_ns) in spans {
                if time_ns.end > time_ns.start.max(end_ns) {
                    if time_ns.start > end_ns {
                        change(State::Unknown, end_ns);
                    }
                    change(state, time_ns.start.max(end_ns));
                    (origin_ns, end_ns) = (origin_ns.min(time_ns.start), time_ns.end);
                }
            }
            change(State::Unknown, end_ns);
            last_ns = last_ns.max(end_ns);
            names.push(name);
        }
        if changes.is_empty() {
            return Err(Error::Impossible("the trace has no observed time".into()));
        }
        changes.sort_by_key(|change| change.0);
        let seconds = |time_ns: i64| time_ns.saturating_sub(origin_ns) as f64 / 1e9;
        let change = |(at_ns, channel, state)| Change {
            at_s: seconds(at_ns),
            channel,
            state,
        };
        Ok(Self {
            names,
            origin_ns,
            duration_s: seconds(last_ns),
            changes: changes.into_iter().map(change).collect(),
            pauses_s: Arc::default(),
        })
    }

    /// No packets arrive in these times, which are in order and on the trace's clock. They are for
    /// hours that are not under test, whose packets would otherwise queue up for the next that are.
    #[must_use]
    pub fn pausing(mut self, times_ns: &[Range<i64>]) -> Self {
        let seconds = |time_ns: i64| time_ns.saturating_sub(self.origin_ns) as f64 / 1e9;
        self.pauses_s = times_ns
            .iter()
            .map(|one| seconds(one.start)..seconds(one.end))
            .collect();
        self
    }

    /// The channels' names, by index.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// From the start of its first span to the end of its last.
    pub fn duration_s(&self) -> f64 {
        self.duration_s
    }

    /// One of its times, on the trace's own clock.
    pub fn trace_ns(&self, time_s: f64) -> i64 {
        self.origin_ns.saturating_add((time_s * 1e9).round() as i64)
    }

    /// The lengths of the idle periods that end by `until_s`.
    pub(super) fn idle_times_s(&self, until_s: f64) -> Vec<f64> {
        let mut idle_since_s = vec![None; self.names.len()];
        let changes = self.changes.iter().take_while(|one| one.at_s <= until_s);
        let ended = changes.filter_map(|change| {
            let since_s = (change.state == State::Idle).then_some(change.at_s);
            let since_s = std::mem::replace(&mut idle_since_s[change.channel as usize], since_s);
            Some(change.at_s - since_s?)
        });
        ended.collect()
    }

    /// The channel with the least busy share of its observed time before `until_s`.
    pub(super) fn least_busy(&self, until_s: f64) -> usize {
        // Each one's last change, and its busy and observed time before that.
        let mut channels = vec![(State::Unknown, 0.0, 0.0, 0.0); self.names.len()];
        for change in &self.changes {
            let (state, since_s, busy_s, observed_s) = &mut channels[change.channel as usize];
            let length_s = change.at_s.min(until_s) - *since_s;
            *busy_s += length_s * f64::from(*state == State::Busy);
            *observed_s += length_s * f64::from(*state != State::Unknown);
            (*state, *since_s) = (change.state, change.at_s.min(until_s));
        }
        // One that was never observed has no share, and counts as always busy.
        let share = |channel: usize| (channels[channel].2 / channels[channel].3).min(1.0);
        let least = (0..channels.len()).min_by(|&a, &b| share(a).total_cmp(&share(b)));
        least.unwrap_or(0)
    }

    pub(super) fn bursts(&self, until_s: f64) -> usize {
        let changes = self.changes.iter().take_while(|one| one.at_s < until_s);
        changes.filter(|one| one.state == State::Busy).count()
    }
}
