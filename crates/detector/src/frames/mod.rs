//! The front end: samples in, each channel's power per frame out.

mod aligned;
mod band;
mod bank;
mod history;
mod layout;
mod leakage;
mod meter;
mod row;
mod row_fft;
mod samples;
mod spectrum;
#[cfg(test)]
mod tests;
mod transform;
mod vector;

pub(crate) use bank::Bank;
pub(crate) use history::{Frame, History};
pub use idlewave_core::Samples;
pub(crate) use layout::Layout;
pub(crate) use leakage::Leakage;
pub(crate) use samples::SamplesExt;
pub(crate) use spectrum::Spectrum;
