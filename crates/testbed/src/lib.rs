//! Stand-in radios for tests and benchmarks.
//!
//! The system's real SoapyHackRF and SoapyRTLSDR modules run over stand-ins for their USB
//! libraries, and a module of our own stands in for a USRP. A stand-in plays an IQ file in real
//! time, fails when told to, and logs its settings and whatever it would have aired. No other
//! module can load, so nothing searches the network. It says nothing about USB timing or RF.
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
mod radio;
mod setup;
mod signal;

pub use bed::{Disk, Testbed};
pub use radio::{Aired, Event, Fault, Radio};
pub use setup::{Model, Setup, Then};
