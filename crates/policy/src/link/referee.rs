//! Judges a link's packets against what the band really did.

use std::ops::Range;

use idlewave_access::{Record, Refusal};

use super::tally::Tally;
use crate::State;

/// Less overlap than this is rounding: a trace counts in nanoseconds.
const TOUCH_S: f64 = 0.5e-9;

/// A packet that went on the air.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Transmission {
    /// The node that sent it.
    pub node: usize,
    /// The channel's index.
    pub channel: usize,
    /// When it joined the queue.
    pub arrival_s: f64,
    /// When it was on the air.
    pub time_s: Range<f64>,
    /// Whether it overlapped a burst or another node's packet; `None` if it met unknown time.
    pub collided: Option<bool>,
}

#[derive(Debug, Clone)]
struct Flight {
    packet: Transmission,
    /// Until its seat says so, it may yet be called off.
    is_sent: bool,
}

#[derive(Debug, Clone)]
pub(super) struct Referee {
    pub(super) tally: Tally,
    /// The packets that have been judged, if anyone wants them.
    pub(super) log: Option<Vec<Transmission>>,
    nodes: f64,
    /// The stream's time at which the tally's is zero.
    origin_s: f64,
    /// The stretch of time that the owner's states hold for.
    stretch_s: Range<f64>,
    states: Vec<State>,
    is_observed: bool,
    /// Whether each channel's present burst has been hit.
    is_hit: Vec<bool>,
    flights: Vec<Flight>,
}

fn overlap(one: &Range<f64>, other: &Range<f64>) -> bool {
    one.end.min(other.end) - one.start.max(other.start) > TOUCH_S
}

impl Referee {
    /// Goes on with `tally` from `now_s`.
    pub(super) fn new(tally: Tally, channels: usize, nodes: usize, now_s: f64) -> Self {
        Self {
            log: None,
            nodes: nodes as f64,
            origin_s: now_s - tally.elapsed_s,
            tally,
            stretch_s: now_s..now_s,
            states: vec![State::Unknown; channels],
            is_observed: false,
            is_hit: vec![false; channels],
            flights: Vec::new(),
        }
    }

    /// The owner is in `states` from the end of the last stretch until `until_s`.
    pub(super) fn stretch(&mut self, states: &[State], until_s: f64) {
        if until_s <= self.stretch_s.end {
            return;
        }
        self.stretch_s = self.stretch_s.end..until_s;
        self.is_observed = states.iter().any(|&state| state != State::Unknown);
        (self.tally).pass(until_s - self.stretch_s.start, self.is_observed);
        for (channel, &state) in states.iter().enumerate() {
            if std::mem::replace(&mut self.states[channel], state) != state && state == State::Busy
            {
                self.is_hit[channel] = false;
                if let Some(batch) = self.tally.at(self.stretch_s.start - self.origin_s) {
                    batch.channels[channel].bursts += 1.0;
                }
            }
        }
        (0..self.flights.len()).for_each(|index| self.judge(index));
        self.settle();
    }

    pub(super) fn record(&mut self, node: usize, record: Record) {
        let is_open = |flight: &Flight| flight.packet.node == node && !flight.is_sent;
        match record {
            Record::Listened(time_s) => self.listened(time_s),
            Record::Sensed { window, .. } => self.listened(window.start_s..window.end_s),
            Record::Granted {
                channel,
                time_s,
                arrival_s,
            } => {
                let mut collided = false;
                for Flight { packet, .. } in &mut self.flights {
                    if packet.channel == channel && overlap(&packet.time_s, &time_s) {
                        (collided, packet.collided) = (true, packet.collided.map(|_| true));
                    }
                }
                let packet = Transmission {
                    node,
                    channel,
                    arrival_s,
                    time_s,
                    collided: Some(collided),
                };
                let is_sent = false;
                self.flights.push(Flight { packet, is_sent });
                self.judge(self.flights.len() - 1);
            }
            Record::Sent => {
                if let Some(flight) = self.flights.iter_mut().find(|one| is_open(one)) {
                    flight.is_sent = true;
                }
                self.settle();
            }
            Record::Refused(Refusal::Invalid | Refusal::Stalled) => self.tally.faults += 1,
            Record::Refused(_) => self.flights.retain(|flight| !is_open(flight)),
            _ => {}
        }
    }

    /// Ends the time. A packet that is on the air runs into the unknown.
    pub(super) fn finish(&mut self) {
        let end_s = std::mem::replace(&mut self.stretch_s.end, f64::INFINITY);
        self.flights.retain_mut(|Flight { packet, is_sent }| {
            packet
                .collided
                .take_if(|_| packet.time_s.end > end_s + TOUCH_S);
            *is_sent = true;
            packet.time_s.start < end_s
        });
        self.settle();
    }

    fn listened(&mut self, time_s: Range<f64>) {
        let share = f64::from(self.is_observed) / self.nodes;
        let [from_s, until_s] = [time_s.start, time_s.end].map(|time_s| time_s - self.origin_s);
        self.tally.spread(from_s, until_s, |batch, part_s| {
            batch.listened_s += share * part_s;
        });
    }

    fn judge(&mut self, index: usize) {
        let packet = &mut self.flights[index].packet;
        if !overlap(&packet.time_s, &self.stretch_s) {
            return;
        }
        match self.states[packet.channel] {
            State::Idle => {}
            State::Unknown => packet.collided = None,
            State::Busy => {
                packet.collided = packet.collided.map(|_| true);
                if !std::mem::replace(&mut self.is_hit[packet.channel], true)
                    && let Some(batch) = self.tally.at(self.stretch_s.start - self.origin_s)
                {
                    batch.channels[packet.channel].hit += 1.0;
                }
            }
        }
    }

    /// Counts the packets of which all is known, in the order in which they began.
    fn settle(&mut self) {
        let is_over = |one: &&Flight| one.is_sent && one.packet.time_s.end <= self.stretch_s.end;
        let over = self.flights.iter().take_while(is_over).count();
        for Flight { packet, .. } in self.flights.drain(..over) {
            let delay_s = packet.time_s.start - packet.arrival_s;
            self.tally.count_delay(delay_s);
            if let Some(batch) = self.tally.at(packet.time_s.start - self.origin_s) {
                batch.delay_s += delay_s;
                let counts = &mut batch.channels[packet.channel];
                counts.sent += 1.0;
                counts.scored += f64::from(packet.collided.is_some());
                counts.collided += f64::from(packet.collided == Some(true));
            }
            if let Some(log) = &mut self.log {
                log.push(packet);
            }
        }
    }
}
