//! A SoapySDR device as a source.

mod config;

pub use config::{Gain, SoapyConfig};
