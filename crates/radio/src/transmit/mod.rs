//! Leave to transmit, and what keeps a transmitter within it.
//!
//! - `permit`: the conditions; `bands`: the rules that go with a frequency
//! - `burst`: one order, and whether there is room for it
//! - `duty`: the duty-cycle cap; `ledger`: the file that carries it over a restart
//! - `waveform`: what is sent

mod bands;
mod burst;
mod duty;
mod ledger;
mod permit;
mod waveform;

pub use burst::{Burst, Keying};
pub(crate) use duty::DutyCycle;
pub use duty::Spent;
pub use permit::{Emission, TransmitConfig, TransmitPermit};
pub(crate) use waveform::{Signal, Waveform};

use crate::Error;

/// One call airs no more than this, so that its thread stays in touch with the watchdog.
pub(crate) const LONGEST_BURST_S: f64 = 2.0;
/// Anything shorter is not worth going deaf for.
pub(crate) const SHORTEST_BURST_S: f64 = 0.001;

/// What came of [`Source::send`](crate::Source::send).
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
    /// The duty-cycle cap has no room for it just now.
    DutyCap,
    /// The radio is not listening or has just failed, the ledger is not yet written, or `stop`
    /// was already set.
    NotReady,
    /// The whole burst reached the radio too late, and nothing aired.
    Dropped,
}

pub(crate) fn not_permitted() -> Error {
    Error::Configuration("this source was opened without a permit to transmit".into())
}
