//! The dashboard's moving pictures: spectra, and the last seconds of each channel.

use idlewave_engine::status::RecentActivity;
use serde::Serialize;

#[derive(Clone, Debug, Default, Serialize)]
pub struct Scope {
    pub spectra: Vec<Spectrum>,
    pub timelines: Vec<RecentActivity>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Spectrum {
    pub radio: String,
    pub frequency_hz: f64,
    pub sample_rate_hz: f64,
    /// Mean power per bin since the last spectrum, lowest frequency first.
    pub dbfs: Vec<f32>,
}
