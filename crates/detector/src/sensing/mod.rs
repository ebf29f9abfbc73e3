//! Sensing windows: one verdict each, at a chosen false-alarm probability.
//!
//! - `sensor` gives the verdicts, against a threshold that `calibration` learns.
//! - `statistic` is a window's distribution, and `design` sizes one on paper for a `target`.
//! - `weak_traffic` notices when windows hear what the recorder does not.

mod calibration;
mod design;
mod sensor;
mod statistic;
mod target;
mod weak_traffic;

pub(crate) use calibration::Calibration;
pub use design::WindowDesign;
pub(crate) use sensor::{EPOCH, Sensor};
pub use sensor::{Sensing, Window};
use statistic::{Statistic, q_inverse};
pub use target::SensingTarget;
