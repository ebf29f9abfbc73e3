//! A radio that sends by itself: what the guard must know of it, and what it is told to send.

use idlewave_policy::access::{DutyCycle, Guard};

/// The radio's own transmitter, for [`Pipeline::set_transmitter`](crate::Pipeline::set_transmitter).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Transmitter {
    /// The channels that it may be keyed on, by index.
    pub channels: Vec<usize>,
    /// The part of a permission in which no signal airs: latency and turnaround.
    pub lead_s: f64,
    /// Its cap, with all that it has spent booked on the stream's clock.
    pub duty: Option<DutyCycle>,
}

impl Transmitter {
    /// One with no cap.
    pub fn new(channels: Vec<usize>, lead_s: f64) -> Self {
        Self {
            channels,
            lead_s,
            duty: None,
        }
    }

    pub(crate) fn inform(&self, guard: &mut Guard) {
        guard.radio_duty.clone_from(&self.duty);
        if let Some(interlock) = &mut guard.interlock {
            interlock.lead_s = self.lead_s;
        }
    }
}

/// What the transmitter is to send now.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Order {
    /// The channel's index.
    pub channel: usize,
    /// The radio must be listening again by this time of the stream.
    pub until_s: f64,
    /// One packet of this length; without it, as much as there is time for.
    pub packet_s: Option<f64>,
}
