//! The safety rules, for every policy alike.
//!
//! - here: what must hold for any transmission, replayed or real
//! - `duty`: the duty cycle
//! - `interlock`: what must hold besides for one that goes on the air

mod duty;
mod interlock;

use core::ops::Range;

pub use duty::DutyCycle;
pub use interlock::{Interlock, Notice, VacateOn};

use crate::{Receiver, Refusal, Terms, View};

/// A stream that a cap has no room for in full is cut to this, but never to less.
const WORTHWHILE_S: f64 = 2.0;

/// Grants or refuses a [`Seat`](crate::Seat)'s transmissions. It never asks which policy that is.
///
/// A transmission needs data to send, a channel that was just heard idle, and room for all of it in
/// the duty cycle. The default has no duty cycle, and its grants go nowhere.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Guard {
    /// The user's cap on the time on the air.
    pub duty: Option<DutyCycle>,
    /// The transmitter's own cap, which may have another window and count its keying too.
    pub radio_duty: Option<DutyCycle>,
    /// Present where grants go on the air.
    pub interlock: Option<Interlock>,
    /// The length that a cap last refused, until the next grant.
    refused_s: f64,
}

impl Guard {
    /// Grants a packet, or a stream until `until_s`, and books it.
    pub(crate) fn grant(
        &mut self,
        view: &View,
        channel: usize,
        until_s: Option<f64>,
        receiver: Option<&mut dyn Receiver>,
    ) -> Result<Range<f64>, Refusal> {
        let terms = view.terms();
        if view.packet_s().is_none() {
            return Err(Refusal::NoPacket);
        }
        if !(terms.is_blind || view.is_clear(channel)) {
            return Err(Refusal::Busy);
        }
        let start_s = view.now_s() + terms.turnaround_s;
        let aired_s = match (&self.interlock, receiver) {
            (None, _) => start_s,
            (Some(interlock), Some(receiver)) => match interlock.is_clear(channel, receiver) {
                true => start_s.max(receiver.now_s()),
                false => return Err(Refusal::Busy),
            },
            (Some(_), None) => return Err(Refusal::Busy),
        };
        let (lead_s, least_s) =
            (self.interlock.as_ref()).map_or((0.0, 0.0), |one| (one.lead_s, one.least_s));
        let signal_from_s = aired_s + lead_s;
        let (time_s, signal_s) = match until_s {
            None => {
                let signal_s = self.admit(signal_from_s, [terms.packet_s; 2])?;
                (signal_from_s..signal_from_s + signal_s, signal_s)
            }
            Some(until_s) if until_s <= aired_s => return Err(Refusal::Late),
            Some(until_s) if least_s > 0.0 && until_s - signal_from_s < least_s => {
                return Err(Refusal::Late);
            }
            Some(until_s) => {
                let wanted_s = (until_s - signal_from_s).max(0.0);
                let whole_s = wanted_s.min(self.longest_s()).max(least_s);
                let signal_s = self.admit(
                    signal_from_s,
                    [whole_s, whole_s.min(WORTHWHILE_S).max(least_s)],
                )?;
                let is_cut = signal_s < wanted_s;
                (
                    start_s..if is_cut {
                        signal_from_s + signal_s
                    } else {
                        until_s
                    },
                    signal_s,
                )
            }
        };
        for duty in self.duty.iter_mut().chain(&mut self.radio_duty) {
            duty.spend(signal_from_s, signal_s);
        }
        if let Some(interlock) = &mut self.interlock {
            interlock.grant(channel, time_s.end, until_s.is_none());
        }
        Ok(time_s)
    }

    /// The first of `lengths_s` that the caps have room for from `start_s`. After a refusal they
    /// are saved up for that length, so that shorter ones do not drain them in slivers.
    fn admit(&mut self, start_s: f64, lengths_s: [f64; 2]) -> Result<f64, Refusal> {
        let saved_for_s = self.refused_s.min(self.longest_s());
        let fits = |length_s: &f64| self.room_from_s(length_s.max(saved_for_s)) <= start_s;
        let length_s = lengths_s.into_iter().find(fits);
        self.refused_s = length_s.map_or(saved_for_s.max(lengths_s[1]), |_| 0.0);
        length_s.ok_or(Refusal::DutyCycle)
    }

    /// Takes back the last grant, of which `unaired_s` did not air.
    pub(crate) fn withdraw(&mut self, unaired_s: f64) {
        if unaired_s > 0.0 {
            let duties = self.duty.iter_mut().chain(&mut self.radio_duty);
            duties.for_each(|duty| duty.refund(unaired_s));
        }
        self.interlock.iter_mut().for_each(Interlock::withdraw);
    }

    /// From when the caps have room for the next data under these terms.
    pub(crate) fn data_from_s(&self, terms: &Terms) -> f64 {
        match terms.is_packets {
            true => self.room_from_s(terms.packet_s),
            false => self.room_from_s(terms.packet_s.max(self.refused_s).min(self.longest_s())),
        }
    }

    fn duties(&self) -> impl Iterator<Item = &DutyCycle> {
        self.duty.iter().chain(&self.radio_duty)
    }

    fn longest_s(&self) -> f64 {
        self.duties()
            .map(DutyCycle::longest_s)
            .fold(f64::INFINITY, f64::min)
    }

    fn room_from_s(&self, length_s: f64) -> f64 {
        let earliest_s = self.duties().map(|duty| duty.earliest_s(length_s));
        earliest_s.fold(f64::NEG_INFINITY, f64::max)
    }
}
