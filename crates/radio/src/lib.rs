//! IQ sources that account for every sample: SoapySDR, recordings and a simulated band.
//!
//! A [`Source`] hands out blocks of samples and gaps, which together tile the sample index
//! from 0. Time that was not observed is always a gap, so it cannot pass for silence.
//!
//! ```
//! use idlewave_radio::{Delivery, Simulated, SimulatedConfig, Source, Transmitter};
//!
//! let mut band = SimulatedConfig::new(433.6e6, 1e6);
//! let idle_phases = vec![(0.7, 200.0), (0.3, 5.0)];
//! band.transmitters.push(Transmitter::new(433.92e6, 100e3, 15.0, idle_phases));
//! let mut source = Simulated::new(&band)?;
//! match source.read()? {
//!     Delivery::Block { index, samples, .. } => println!("{} from {index}", samples.len()),
//!     Delivery::Gap { length, cause, .. } => println!("{length} samples unknown: {cause}"),
//!     Delivery::Waiting | Delivery::End => {}
//! }
//! # Ok::<(), idlewave_radio::Error>(())
//! ```

// Much of `transmit` serves real radios alone.
#![cfg_attr(not(feature = "soapy"), allow(dead_code, unused_imports))]

mod counter;
mod error;
mod fourier;
mod health;
mod pacer;
mod recording;
mod simulated;
#[cfg(feature = "soapy")]
mod soapy;
mod source;
mod transmit;

pub use error::Error;
pub use health::{GapCause, GapCount, Health};
pub use idlewave_core::Samples;
pub use recording::{Format, Origin, Origins, Recording, RecordingConfig};
pub use simulated::{
    BusyTime, Periodic, Playback, RegimeChange, Simulated, SimulatedConfig, SimulatedFault,
    Transmitter,
};
#[cfg(feature = "soapy")]
pub use soapy::{Gain, Soapy, SoapyConfig};
pub use source::{Delivery, Settings, Source};
pub use transmit::{Burst, Emission, Keying, Spent, Transmission, TransmitConfig, TransmitPermit};
