//! Sensing windows: one verdict each, at a chosen false-alarm probability.

mod calibration;
mod design;
mod sensor;
mod statistic;

pub(crate) use calibration::Calibration;
pub use design::WindowDesign;
pub(crate) use sensor::{EPOCH, Sensor};
pub use sensor::{Sensing, Window};
pub(crate) use statistic::{Statistic, q_inverse};
