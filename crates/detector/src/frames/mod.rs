//! The front end: samples in, each channel's power per frame out.
//!
//! - `layout` chooses each channel's frames, and `bank` cuts the stream into them.
//! - `channelizer` measures channels by FFT (`transform`, `row_fft`, `row`, `bin_weights`), and
//!   `whole_band` without one. Both write each `frame` to a channel's `history`.
//! - `fill` tells packets that are as wide as the band from impulses.
//! - `clipping` and `leakage` look for trouble.
//! - `samples`, `vector` and `aligned` are their tools.

mod aligned;
mod bank;
mod bin_weights;
mod channelizer;
mod clipping;
mod fill;
mod frame;
mod history;
mod layout;
mod leakage;
mod row;
mod row_fft;
mod samples;
#[cfg(test)]
mod tests;
mod transform;
mod vector;
mod whole_band;

pub(crate) use bank::Bank;
pub(crate) use clipping::Clipping;
pub(crate) use frame::Frame;
pub(crate) use history::History;
pub use idlewave_core::Samples;
pub(crate) use layout::Layout;
pub(crate) use leakage::Leakage;
pub(crate) use samples::SamplesExt;
pub(crate) use transform::Transform;
pub(crate) use vector::{least, most, sum_and_peak};
