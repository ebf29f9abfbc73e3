//! Leave to transmit, and what keeps a transmitter within it.
//!
//! - `permit`: the conditions
//! - `duty`: the duty-cycle cap
//! - `waveform`: what is sent

mod duty;
mod permit;
mod waveform;

pub(crate) use duty::DutyCycle;
pub use permit::{TransmitConfig, TransmitPermit};
pub(crate) use waveform::{Signal, Waveform};

use crate::Error;

/// One call airs no more than this, so that its thread stays in touch with the watchdog.
pub(crate) const LONGEST_BURST_S: f64 = 2.0;
/// Anything shorter is not worth going deaf for.
pub(crate) const SHORTEST_BURST_S: f64 = 0.001;

/// What came of [`Source::transmit`](crate::Source::transmit).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Transmission {
    /// A burst went out.
    Sent {
        /// How long it was on the air.
        airtime_s: f64,
        /// How long the radio was deaf besides that.
        turnaround_s: f64,
    },
    /// The radio cannot turn around in the time that is left.
    TooShort,
    /// The duty-cycle cap leaves no airtime just now.
    DutyCap,
    /// The radio is not listening or has just failed, or `stop` was already set.
    NotReady,
    /// The whole burst reached the radio too late, and nothing aired.
    Dropped,
}

pub(crate) fn not_permitted() -> Error {
    Error::Configuration("this source was opened without a permit to transmit".into())
}
