//! What `detect` reports beside the periods: resolution, levels, and reasons for doubt.

use idlewave_detector::{Config, Detector, Health};
use idlewave_radio::Settings;
use idlewave_trace::{Period, State};
use serde::Serialize;

use super::Doubts;
use crate::units;

/// Less clipping than this is what a few impulses cause.
const NOTABLE_CLIPPING: f64 = 1e-4;

#[derive(Default, Serialize)]
struct ChannelFindings {
    name: String,
    offset_hz: f64,
    bandwidth_hz: f64,
    min_gap_s: f64,
    resolution_s: f64,
    bursts: u64,
    busy_s: f64,
    idle_s: f64,
    unknown_s: f64,
    /// As at the end of the recording, like the next three.
    noise_floor_dbfs: Option<f64>,
    threshold_dbfs: Option<f64>,
    noise_uncertainty_db: f64,
    snr_wall_db: Option<f64>,
    #[serde(flatten)]
    doubts: Doubts,
    /// With every warning so far.
    #[serde(skip)]
    health: Option<Health>,
}

#[derive(Serialize)]
pub(super) struct Findings {
    sample_rate_hz: f64,
    frequency_hz: Option<f64>,
    samples: u64,
    clipped_samples: u64,
    channels: Vec<ChannelFindings>,
    warnings: Vec<String>,
}

impl Findings {
    pub(super) fn new(settings: &Settings, config: &Config, detector: &Detector) -> Self {
        let channels = config.channels.iter().enumerate();
        let channels = channels.map(|(index, channel)| ChannelFindings {
            name: index.to_string(),
            offset_hz: channel.offset_hz,
            bandwidth_hz: channel.bandwidth_hz,
            min_gap_s: channel.min_gap_s,
            resolution_s: detector.resolution_s(index),
            ..ChannelFindings::default()
        });
        Self {
            sample_rate_hz: settings.sample_rate_hz,
            frequency_hz: settings.frequency_hz,
            samples: 0,
            clipped_samples: 0,
            channels: channels.collect(),
            warnings: Vec::new(),
        }
    }

    pub(super) fn count(&mut self, channel: usize, period: &Period) {
        let channel = &mut self.channels[channel];
        channel.bursts += u64::from(period.state == State::Busy);
        *match period.state {
            State::Busy => &mut channel.busy_s,
            State::Idle => &mut channel.idle_s,
            State::Unknown => &mut channel.unknown_s,
        } += period.duration_s();
    }

    /// Looks at the detector once in each second of the recording, since leaks come and go.
    pub(super) fn watch(&mut self, detector: &Detector) {
        if (detector.position() - self.samples) as f64 >= self.sample_rate_hz {
            self.update(detector);
        }
    }

    pub(super) fn update(&mut self, detector: &Detector) {
        (self.samples, self.clipped_samples) = (detector.position(), detector.clipped_samples());
        for (index, channel) in self.channels.iter_mut().enumerate() {
            let health = detector.health(index).with_warnings_of(channel.health);
            channel.health = Some(health);
            channel.noise_floor_dbfs = health.noise_floor_dbfs;
            channel.threshold_dbfs = health.threshold_dbfs;
            channel.noise_uncertainty_db = health.noise_uncertainty_db;
            channel.snr_wall_db = health.snr_wall_db;
            channel.doubts = Doubts::new(&health, channel.bursts > 0);
        }
        self.warnings = self.clipping().into_iter().collect();
        for channel in &self.channels {
            let doubts = channel.warnings().into_iter();
            let named = doubts.map(|doubt| format!("channel {}: {doubt}", channel.name));
            self.warnings.extend(named);
        }
    }

    fn clipping(&self) -> Option<String> {
        let share = self.clipped_samples as f64 / self.samples as f64;
        (share >= NOTABLE_CLIPPING).then(|| {
            format!(
                "{}% of the samples are clipped, which can make other channels look busy; \
                 record with less gain",
                units::significant(100.0 * share, 2)
            )
        })
    }

    pub(super) fn log(&self) {
        for channel in self.channels.iter().filter(|_| self.samples > 0) {
            tracing::info!("{}", channel.summary());
        }
        for warning in &self.warnings {
            tracing::warn!("{warning}");
        }
    }
}

impl ChannelFindings {
    fn observed_s(&self) -> f64 {
        self.busy_s + self.idle_s
    }

    fn summary(&self) -> String {
        let floor = |level| format!(", noise floor {level:.1} dBFS");
        format!(
            "channel {}: {} burst{}, {} busy{}, time resolution {}, min-gap {}",
            self.name,
            self.bursts,
            if self.bursts == 1 { "" } else { "s" },
            units::percent(self.busy_s / self.observed_s().max(f64::MIN_POSITIVE)),
            self.noise_floor_dbfs.map(floor).unwrap_or_default(),
            units::time(self.resolution_s),
            units::time(self.min_gap_s),
        )
    }

    fn warnings(&self) -> Vec<String> {
        let mut doubts = self.doubts.warnings(self.offset_hz);
        if self.unknown_s > 0.01 * self.observed_s() {
            doubts.push(format!(
                "{} is unknown: the samples there are missing, constant, not numbers or too few \
                 to show a noise floor, or the whole band's noise rose",
                units::time(self.unknown_s)
            ));
        }
        doubts
    }
}
