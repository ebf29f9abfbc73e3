//! Brings the channels' spans, which trail the stream each by its own lag, into one order of time.

use std::collections::VecDeque;

use idlewave_core::State;

#[derive(Clone, Default)]
struct Channel {
    /// Each span's end and state, from the present one on.
    spans: VecDeque<(f64, State)>,
    recorded_until_s: f64,
    recorded: State,
    told: State,
}

#[derive(Clone)]
pub(super) struct Merge {
    channels: Vec<Channel>,
    now_s: f64,
    /// A channel that trails the stream by more is not waited for.
    patience_s: f64,
}

impl Merge {
    pub(super) fn new(channels: usize, patience_s: f64) -> Self {
        Self {
            channels: vec![Channel::default(); channels],
            now_s: 0.0,
            patience_s,
        }
    }

    pub(super) fn record(&mut self, channel: usize, state: State, end_s: f64) {
        let channel = &mut self.channels[channel];
        (channel.recorded, channel.recorded_until_s) = (state, end_s);
        match channel.spans.back_mut() {
            Some(last) if last.1 == state => last.0 = end_s,
            _ => channel.spans.push_back((end_s, state)),
        }
    }

    /// The end of the next stretch in which no channel changes, no later than `most_s`, if the
    /// spans so far reach that. What changes at its start goes to `set`.
    pub(super) fn next(
        &mut self,
        stream_s: f64,
        most_s: f64,
        mut set: impl FnMut(usize, State),
    ) -> Option<f64> {
        let known_s = self.channels.iter().map(|one| one.recorded_until_s);
        let known_s = known_s
            .fold(stream_s, f64::min)
            .max(stream_s - self.patience_s);
        let mut until_s = Some(known_s.min(most_s)).filter(|&until_s| until_s > self.now_s)?;
        for (index, channel) in self.channels.iter_mut().enumerate() {
            while channel.spans.front().is_some_and(|one| one.0 <= self.now_s) {
                channel.spans.pop_front();
            }
            // A burst whose end has not been reported goes on; idle time does not.
            let (end_s, state) = match (channel.spans.front(), channel.recorded) {
                (Some(&span), _) => span,
                (None, State::Busy) => (until_s, State::Busy),
                (None, _) => (until_s, State::Unknown),
            };
            until_s = until_s.min(end_s);
            if std::mem::replace(&mut channel.told, state) != state {
                set(index, state);
            }
        }
        self.now_s = until_s;
        Some(until_s)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_waits_for_the_slowest_channel_until_its_patience_ends_and_never_guesses_idle() {
        let (mut merge, mut told) = (Merge::new(2, 5.0), Vec::new());
        merge.record(0, State::Busy, 2.0);
        merge.record(0, State::Idle, 9.0);
        merge.record(1, State::Idle, 3.0);
        let mut next = |stream_s| merge.next(stream_s, 100.0, |one, state| told.push((one, state)));
        assert_eq!([4.0; 3].map(&mut next), [Some(2.0), Some(3.0), None]);
        assert_eq!([9.0; 2].map(&mut next), [Some(4.0), None]);
        let [busy, idle, unknown] = State::ALL;
        assert_eq!(told, [(0, busy), (1, idle), (0, idle), (1, unknown)]);
    }
}
