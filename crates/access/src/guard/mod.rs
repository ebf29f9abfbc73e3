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

use crate::{Receiver, Refusal, View};

/// Grants or refuses a [`Seat`](crate::Seat)'s transmissions. It never asks which policy that is.
///
/// A transmission needs data to send, a channel that was just heard idle, and room for all of it in
/// the duty cycle. The default has no duty cycle, and its grants go nowhere.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Guard {
    /// The cap on the time keyed.
    pub duty: Option<DutyCycle>,
    /// Present where grants go on the air.
    pub interlock: Option<Interlock>,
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
        let time_s = match until_s {
            // What could never fit goes as the longest burst that can, and not in slivers.
            Some(until_s) => {
                let longest_s = self
                    .duty
                    .as_ref()
                    .map_or(f64::INFINITY, DutyCycle::longest_s);
                start_s..until_s.min(aired_s + longest_s)
            }
            None => {
                let start_s = aired_s + self.interlock.as_ref().map_or(0.0, |one| one.lead_s);
                start_s..start_s + terms.packet_s
            }
        };
        let aired_s = aired_s.max(time_s.start);
        if time_s.end <= aired_s {
            return Err(Refusal::Late);
        }
        if let Some(duty) = &mut self.duty {
            // The same length as a waiting packet is judged by, whatever its times round to.
            let length_s = until_s.map_or(terms.packet_s, |_| time_s.end - aired_s);
            if duty.earliest_s(length_s.min(duty.longest_s().max(terms.packet_s))) > aired_s {
                return Err(Refusal::DutyCycle);
            }
            duty.spend(aired_s, time_s.end);
        }
        if let Some(interlock) = &mut self.interlock {
            interlock.grant(channel, time_s.end, until_s.is_none());
        }
        Ok(time_s)
    }

    /// Takes back the last grant, of which `unaired_s` did not air.
    pub(crate) fn withdraw(&mut self, unaired_s: f64) {
        if let Some(duty) = self.duty.as_mut().filter(|_| unaired_s > 0.0) {
            duty.refund(unaired_s);
        }
        self.interlock.iter_mut().for_each(Interlock::withdraw);
    }

    /// From when the duty cycle has room for a packet.
    pub(crate) fn room_from_s(&self, packet_s: f64) -> f64 {
        (self.duty.as_ref()).map_or(f64::NEG_INFINITY, |duty| duty.earliest_s(packet_s))
    }
}
