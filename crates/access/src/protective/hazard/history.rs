//! What was heard lately on each channel, kept so that it can be read as of a moment ago.

use alloc::collections::VecDeque;
use core::ops::Range;

use crate::State;
use crate::prelude::*;

/// The band's latest starts that are kept.
const STARTS: usize = 96;
/// The bursts that are kept, shared among the channels within the bounds.
const BURSTS: usize = 4096;
const BURSTS_EACH: [usize; 2] = [128, 1024];

#[derive(Debug, Clone, Copy)]
pub(super) struct Burst {
    pub(super) start_s: f64,
    /// Infinite while it lasts.
    pub(super) end_s: f64,
    /// The channel's listening clock at its start.
    pub(super) listened_s: f64,
    /// Its place in its run, from 1. A run is the bursts between two long silences, such as a call.
    pub(super) place: u32,
    pub(super) is_start_heard: bool,
}

#[derive(Debug, Clone, Default)]
pub(super) struct Channel {
    pub(super) state: State,
    pub(super) since_s: f64,
    /// A clock that runs only while the channel is heard idle, as of `since_s`.
    listened_s: f64,
    /// When the radio last began to hear it, and when it last did so after a lapse.
    pub(super) heard_since_s: f64,
    lapse_end_s: f64,
    /// Oldest first.
    pub(super) bursts: VecDeque<Burst>,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Start {
    pub(super) at_s: f64,
    pub(super) channel: usize,
    pub(super) begins_run: bool,
}

#[derive(Debug, Clone)]
pub(super) struct History {
    pub(super) channels: Vec<Channel>,
    /// Oldest first.
    pub(super) starts: VecDeque<Start>,
    /// The bursts that a channel keeps.
    pub(super) capacity: usize,
    /// From a choice to the end of its packet.
    pub(super) packet_s: f64,
    /// Any deafness beyond its own transmission and this much more is a lapse. A silence counts on
    /// through the one, but not through the other.
    pub(super) excused_s: f64,
    pub(super) sent_s: Range<f64>,
}

impl Channel {
    pub(super) fn listened_s(&self, at_s: f64) -> f64 {
        match self.state {
            State::Idle => self.listened_s + (at_s - self.since_s).max(0.0),
            State::Busy | State::Unknown => self.listened_s,
        }
    }

    /// The burst that came so many before the last.
    pub(super) fn back(&self, bursts: usize) -> Option<&Burst> {
        self.bursts.get(self.bursts.len().wrapping_sub(bursts + 1))
    }

    /// The starts that were heard, in order.
    pub(super) fn starts_s(&self) -> impl DoubleEndedIterator<Item = f64> {
        let heard = self.bursts.iter().filter(|one| one.is_start_heard);
        heard.map(|one| one.start_s)
    }
}

impl History {
    pub(super) fn new(channels: usize, now_s: f64) -> Self {
        let unheard = Channel {
            since_s: f64::NEG_INFINITY,
            lapse_end_s: now_s,
            ..Channel::default()
        };
        let [least, most] = BURSTS_EACH;
        Self {
            channels: vec![unheard; channels],
            starts: VecDeque::new(),
            capacity: (BURSTS / channels).next_power_of_two().clamp(least, most),
            packet_s: 0.0,
            excused_s: 0.0,
            sent_s: now_s..now_s,
        }
    }

    fn is_lapsed(&self, channel: &Channel, at_s: f64) -> bool {
        let sent_s = (self.sent_s.end - self.sent_s.start.max(channel.since_s)).max(0.0);
        channel.state == State::Unknown && at_s - channel.since_s > sent_s + self.excused_s
    }

    /// How long `channel` had been silent at `at_s`, which is negative if it was busy, and whether
    /// that silence began with a lapse and not with a burst.
    pub(super) fn silence_s(&self, channel: &Channel, at_s: f64) -> (f64, bool) {
        if self.is_lapsed(channel, at_s) {
            return (0.0, true);
        }
        match channel.bursts.iter().rev().find(|one| one.start_s <= at_s) {
            Some(last) if last.end_s >= channel.lapse_end_s => (at_s - last.end_s, false),
            _ => ((at_s - channel.lapse_end_s).max(0.0), true),
        }
    }

    /// Takes in a change of state. A burst after `long_s` of silence begins a run.
    pub(super) fn hear(&mut self, index: usize, state: State, at_s: f64, long_s: f64) {
        let was_lapsed = self.is_lapsed(&self.channels[index], at_s);
        let channel = &mut self.channels[index];
        (channel.listened_s, channel.since_s) = (channel.listened_s(at_s), at_s);
        let before = core::mem::replace(&mut channel.state, state);
        match (before, channel.bursts.back_mut()) {
            (State::Busy, Some(burst)) => burst.end_s = at_s,
            (State::Unknown, _) => channel.heard_since_s = at_s,
            _ => {}
        }
        if was_lapsed {
            channel.lapse_end_s = at_s;
        }
        if state == State::Busy {
            let run = channel.back(0).filter(|last| at_s - last.end_s <= long_s);
            let burst = Burst {
                start_s: at_s,
                end_s: f64::INFINITY,
                listened_s: channel.listened_s,
                place: run.map_or(1, |last| last.place.saturating_add(1)),
                is_start_heard: before == State::Idle,
            };
            let start = Start {
                at_s,
                channel: index,
                begins_run: run.is_none(),
            };
            push(&mut channel.bursts, self.capacity, burst);
            push(&mut self.starts, STARTS, start);
        }
    }

    /// Forgets the last burst on a channel.
    pub(super) fn retract(&mut self, index: usize) {
        self.channels[index].bursts.pop_back();
        if let Some(last) = self.starts.iter().rposition(|one| one.channel == index) {
            self.starts.remove(last);
        }
    }
}

fn push<T>(ring: &mut VecDeque<T>, capacity: usize, item: T) {
    if ring.len() >= capacity {
        ring.pop_front();
    }
    ring.push_back(item);
}
