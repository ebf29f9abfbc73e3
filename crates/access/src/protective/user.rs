//! `protective` on one channel with a stream of data: what was heard in, transmissions out.

use core::ops::Range;

use super::{Memory, Protection, Protective};
use crate::prelude::*;
use crate::{Record, Seat, State, Strategy};

/// A half-duplex user that sends as much as it can while it hits at most a share of the bursts.
///
/// Pass it the channel's states in time order, from time zero. It listens whenever it does not
/// send, and takes no notice of what it is told about the time of its own transmissions.
#[derive(Debug, Clone)]
pub struct ProtectiveUser {
    protection: Protection,
    /// Until its terms have a meaning, the policy has no seat and is silent.
    seat: Result<Seat<Protective>, Protective>,
    has_data: bool,
    now_s: f64,
}

impl ProtectiveUser {
    /// A user that knows nothing of the channel, and so is silent at first.
    pub fn new(protection: Protection, seed: u64) -> Self {
        Self::resume(protection, Memory::default(), seed)
    }

    /// A user that goes on from an earlier one's [`memory`](Self::memory), on a new clock.
    pub fn resume(protection: Protection, memory: Memory, seed: u64) -> Self {
        let mut user = Self {
            protection,
            seat: Err(Protective::resume(memory, seed)),
            has_data: false,
            now_s: 0.0,
        };
        user.set_protection(protection);
        user
    }

    fn policy(&self) -> &Protective {
        self.seat
            .as_ref()
            .map_or_else(|policy| policy, |seat| &seat.strategy)
    }

    /// What it has learnt, and what it owes.
    pub fn memory(&self) -> Memory {
        self.policy().memory()
    }

    /// Goes on under other terms, with all that it has learnt. It keeps the old ones if the new have
    /// no meaning.
    pub fn set_protection(&mut self, protection: Protection) {
        let terms = protection.terms();
        let taken = match &mut self.seat {
            Ok(seat) => seat.set_terms(terms),
            Err(policy) => {
                Seat::new(policy.clone(), terms, self.now_s).map(|seat| self.seat = Ok(seat))
            }
        };
        if taken.is_ok() {
            self.protection = protection;
        }
    }

    /// Its terms.
    pub fn protection(&self) -> Protection {
        self.protection
    }

    /// How far it has got: the end of what it has heard, or of its transmission.
    pub fn now_s(&self) -> f64 {
        self.now_s
    }

    /// The periods of the sources that it follows.
    pub fn periods_s(&self) -> Vec<f64> {
        self.policy().belief().periods_s
    }

    /// Hears that the channel is in `state` until `until_s`, or until it starts to send. Then it
    /// returns the transmission, and must be called again for the rest.
    pub fn listen(&mut self, state: State, until_s: f64) -> Option<Range<f64>> {
        if !(until_s > self.now_s && until_s.is_finite()) {
            return None;
        }
        let from_s = core::mem::replace(&mut self.now_s, until_s);
        let seat = self.seat.as_mut().ok()?;
        if !core::mem::replace(&mut self.has_data, true) {
            // Its last transmission ends first.
            seat.advance(from_s, None, &mut drop);
            seat.offer(from_s);
        }
        seat.set(0, state, from_s);
        let mut granted = None;
        while granted.is_none() && seat.advance(until_s, None, &mut drop) {
            seat.decide(None, None, &mut |record| {
                if let Record::Granted { time_s, .. } = record {
                    granted = Some(time_s);
                }
            });
        }
        let time_s = granted?;
        (self.now_s, self.has_data) = (time_s.end, false);
        Some(time_s)
    }
}
