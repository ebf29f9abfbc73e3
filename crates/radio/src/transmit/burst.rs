//! What is asked of a transmitter, and whether the deadline and the cap have room for it.

use super::{DutyCycle, LONGEST_BURST_S, SHORTEST_BURST_S, Transmission};

/// An order for [`Source::send`](crate::Source::send).
///
/// Its `emission` is a place among the permit's emissions, where 0 is the first. The air is clear
/// and the radio is listening again by sample `until`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Burst {
    pub(crate) emission: usize,
    pub(crate) until: u64,
    pub(crate) length: Length,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Length {
    Packet(f64),
    ToDeadline,
    ToDeadlineOrCap,
}

/// What a burst costs beyond its signal, in seconds. Estimated at first, and then measured.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Keying {
    /// From the order to the first of the signal.
    pub lead_s: f64,
    /// The most that the transmitter is on without signal. The cap counts it.
    pub overhead_s: f64,
    /// From the order to listening again, less the signal. It includes both of the above.
    pub turnaround_s: f64,
}

impl Burst {
    /// One packet of at most 2 s, whole or not at all.
    pub fn packet(emission: usize, packet_s: f64, until: u64) -> Self {
        Self {
            length: Length::Packet(packet_s),
            ..Self::filling(emission, until)
        }
    }

    /// As much signal as the deadline leaves time for, up to 2 s.
    pub fn filling(emission: usize, until: u64) -> Self {
        Self {
            emission,
            until,
            length: Length::ToDeadline,
        }
    }

    pub(crate) fn within_cap(until: u64) -> Self {
        Self {
            length: Length::ToDeadlineOrCap,
            ..Self::filling(0, until)
        }
    }

    pub(crate) fn packet_s(&self) -> Option<f64> {
        match self.length {
            Length::Packet(packet_s) => Some(packet_s),
            _ => None,
        }
    }

    /// How long the transmitter may be keyed, with `room_s` left from `now_s`; or why not at all.
    pub(crate) fn admit(
        &self,
        (now_s, room_s): (f64, f64),
        keying: Keying,
        duty: &mut DutyCycle,
    ) -> Result<f64, Transmission> {
        let longest_s = (room_s - keying.turnaround_s).min(LONGEST_BURST_S);
        let least_s = self.packet_s().unwrap_or(SHORTEST_BURST_S);
        // A deadline is a whole sample, and so may be a hair early.
        if !(least_s > 0.0 && least_s <= longest_s + 1e-5) {
            return Err(Transmission::TooShort);
        }
        let budget_s = duty.budget_s(now_s) - keying.overhead_s;
        let signal_s = match self.length {
            Length::Packet(packet_s) => packet_s,
            Length::ToDeadline => longest_s,
            Length::ToDeadlineOrCap => longest_s.min(budget_s).max(least_s),
        };
        let keyed_s = signal_s + keying.overhead_s;
        if signal_s > budget_s {
            Err(Transmission::DutyCap)
        } else if duty.is_on_record(keyed_s, now_s) {
            Ok(keyed_s)
        } else {
            Err(Transmission::NotReady)
        }
    }
}
