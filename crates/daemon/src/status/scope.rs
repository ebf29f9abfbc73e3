//! The dashboard's moving pictures: spectra, and the last seconds of each channel.

use idlewave_core::State;
use serde::Serialize;

#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct Scope {
    pub(crate) spectra: Vec<Spectrum>,
    pub(crate) timelines: Vec<Timeline>,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Spectrum {
    pub(crate) radio: String,
    pub(crate) frequency_hz: f64,
    pub(crate) sample_rate_hz: f64,
    /// Mean power per bin since the last spectrum, lowest frequency first.
    pub(crate) dbfs: Vec<f32>,
}

/// Times are seconds on the radio's own clock. Every list is bounded, and so is the stretch
/// that it covers: a few hundred periods, or ten seconds if that is shorter.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Timeline {
    pub(crate) channel: String,
    pub(crate) from_s: f64,
    pub(crate) until_s: f64,
    /// State, start and end.
    pub(crate) periods: Vec<(State, f64, f64)>,
    pub(crate) sensings: Vec<Sensings>,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Sensings {
    pub(crate) policy: String,
    /// Each window's start and verdict. The oldest are missing where there were too many.
    pub(crate) windows: Vec<(f64, State)>,
}
