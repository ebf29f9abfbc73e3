//! Stand-in radios for tests and benchmarks.
//!
//! The real SoapyHackRF, SoapyRTLSDR and SoapyAirspy run over stand-ins for their USB libraries,
//! and the real SoapyUHD over a stand-in device. A stand-in plays an IQ file in real time, fails
//! when told to, and logs its settings and whatever it would have aired. No other module can load,
//! and those that search the network load only inside [`isolated`]. It says nothing about USB
//! timing or RF.
//!
//! ```no_run
//! use idlewave_testbed::{Fault, Model, Setup, Testbed};
//!
//! let bed = Testbed::new();
//! let radio = bed.add(Setup::new(Model::HackRf).playing("capture.cs8"));
//! // With `radio.device()` as the device in its configuration:
//! let daemon = std::process::Command::new("idlewave").arg("run").envs(bed.environment()).spawn();
//! radio.wait_for("receiving");
//! radio.inject(Fault::Unplug);
//! assert!(radio.aired().is_empty());
//! ```

mod bed;
mod isolation;
mod radio;
mod remote;
mod setup;
mod signal;

pub use bed::{Disk, Testbed};
pub use isolation::{isolated, with_models};
pub use radio::{Aired, Event, Fault, Radio};
pub use remote::RemoteServer;
pub use setup::{Model, Setup, Then};
