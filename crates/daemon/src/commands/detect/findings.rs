//! What `detect` reports beside the periods: resolution, levels, and reasons for doubt.

use idlewave_detector::{Config, Detector, Side};
use idlewave_radio::Settings;
use idlewave_trace::{Period, State};
use serde::Serialize;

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
    floor_rises: u64,
    /// At any time in the recording.
    leaking_neighbour: Option<&'static str>,
    /// The latest share of idle time in which windows heard what the recorder did not.
    weak_traffic: Option<f64>,
    #[serde(skip)]
    shortest_gap_s: Option<f64>,
}

#[derive(Serialize)]
pub(super) struct Findings {
    sample_rate_hz: f64,
    frequency_hz: Option<f64>,
    samples: u64,
    clipped_samples: u64,
    channels: Vec<ChannelFindings>,
    warnings: Vec<String>,
    #[serde(skip)]
    longest_burst_s: f64,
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
            longest_burst_s: config.longest_burst_s,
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
            let health = detector.health(index);
            channel.noise_floor_dbfs = health.noise_floor_dbfs;
            channel.threshold_dbfs = health.threshold_dbfs;
            channel.noise_uncertainty_db = health.noise_uncertainty_db;
            channel.snr_wall_db = health.snr_wall_db;
            channel.floor_rises = health.floor_rises;
            channel.weak_traffic = health.weak_traffic.or(channel.weak_traffic);
            channel.shortest_gap_s = health.shortest_gap_s;
            if let Some(side) = health.leaking_neighbour.filter(|_| channel.bursts > 0) {
                let is_below = side == Side::Below;
                channel.leaking_neighbour = Some(if is_below { "below" } else { "above" });
            }
        }
        self.warnings = self.clipping().into_iter().collect();
        for channel in &self.channels {
            let doubts = channel.doubts(self.longest_burst_s).into_iter();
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

    fn doubts(&self, longest_burst_s: f64) -> Vec<String> {
        let mut doubts = Vec::new();
        if let Some(side) = self.leaking_neighbour {
            doubts.push(format!(
                "a strong neighbour {side} it leaks in, so some bursts are not its own; narrow \
                 the channel or raise --fft-size"
            ));
        }
        if let Some(share) = self.weak_traffic {
            doubts.push(format!(
                "traffic that is too weak to record fills {} of its idle time; narrow the \
                 channel to the signal, which `idlewave survey` finds",
                units::percent(share)
            ));
        }
        if self.floor_rises > 0 {
            doubts.push(format!(
                "the power rose and stayed up for over {}, and was then taken for the noise \
                 floor; if that was a transmission, raise --longest-burst",
                units::time(longest_burst_s)
            ));
        }
        if self.unknown_s > 0.01 * self.observed_s() {
            doubts.push(format!(
                "{} is unknown: the samples there are missing, constant, not numbers or too few \
                 to show a noise floor, or the whole band's noise rose",
                units::time(self.unknown_s)
            ));
        }
        if let Some(gap_s) = self.shortest_gap_s {
            doubts.push(format!(
                "gaps under about {} may go unseen, although min-gap is shorter; a wider channel \
                 or a smaller --fft-size sees finer",
                units::time(gap_s)
            ));
        }
        doubts
    }
}
