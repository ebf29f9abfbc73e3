//! Everything that the detector keeps for one channel.

use num_complex::Complex32;

use crate::config::Config;
use crate::envelope::Envelope;
use crate::error::Error;
use crate::frames::{Frame, History, Layout, Leakage};
use crate::health::{Health, decibels};
use crate::recorder::{NoiseFloor, Recorder, Scales, State, Timeline};
use crate::sensing::{EPOCH, Sensor, Statistic};

/// The most frames that are added to a history before the recorder reads them.
pub(crate) const SLICE_FRAMES: u64 = 256;
const FEWEST_FRAMES: u64 = 8 * SLICE_FRAMES;
/// Histories are as long as the warm-up if they fit in this together.
const HISTORY_BYTES: usize = 12 << 20;
/// A long sensing window may take up to this many frames of history, whatever they cost.
const MOST_FRAMES: u64 = 1 << 21;

pub(crate) struct Monitor {
    layout: Layout,
    pub(crate) history: History,
    pub(crate) recorder: Recorder,
    pub(crate) sensor: Sensor,
    pub(crate) leakage: Leakage,
    /// The first frame of the next epoch to begin.
    next_epoch: u64,
}

impl Monitor {
    /// One for each of the configuration's channels.
    pub(crate) fn for_layouts(config: &Config, layouts: &[Layout]) -> Result<Vec<Self>, Error> {
        let bytes = |layout: &Layout| History::bytes_per_frame(layout.sees_dc()) as f64;
        let per_sample = layouts.iter().map(|l| bytes(l) / l.size as f64);
        let affordable = HISTORY_BYTES as f64 / per_sample.sum::<f64>();
        let monitor = |(index, layout): (usize, &Layout)| {
            let frames = |samples: f64| (samples / layout.size as f64) as u64;
            let wanted = frames(config.warm_up_s.max(1.0) * config.sample_rate_hz);
            let wanted = wanted.min(MOST_FRAMES) + 2 * SLICE_FRAMES;
            let affordable = 1 << frames(affordable).max(FEWEST_FRAMES).ilog2();
            let capacity = wanted.next_power_of_two().clamp(FEWEST_FRAMES, affordable);
            Self::new(config, index, layout, capacity)
        };
        layouts.iter().enumerate().map(monitor).collect()
    }

    fn new(config: &Config, index: usize, layout: &Layout, capacity: u64) -> Result<Self, Error> {
        let channel = &config.channels[index];
        let window = Statistic::frames_needed(layout, &config.sensing);
        if window > MOST_FRAMES / 2 {
            let frame_s = layout.size as f64 / config.sample_rate_hz;
            return Err(Error::WindowTooLong {
                channel: index,
                window_s: window as f64 * frame_s,
                limit_s: (MOST_FRAMES / 2) as f64 * frame_s,
            });
        }
        let capacity = capacity.max((2 * window).next_power_of_two());
        let scales = Scales::new(config, channel, layout, capacity - 2 * SLICE_FRAMES);
        let min_gap = (channel.min_gap_s * config.sample_rate_hz).round() as u64;
        let envelope = config.keep_envelope.then(Envelope::new);
        Ok(Self {
            layout: layout.clone(),
            history: History::new(index, capacity as usize, layout.sees_dc()),
            recorder: Recorder::new(scales, Timeline::new(index, min_gap), envelope),
            sensor: Sensor::new(layout, config.sensing, capacity, scales.longest_burst),
            leakage: Leakage::default(),
            next_epoch: 0,
        })
    }

    pub(crate) fn frame_size(&self) -> u64 {
        self.layout.size as u64
    }

    /// `noise` is the rounding noise of the samples' format, over the whole band.
    pub(crate) fn set_quantisation_noise(&mut self, noise: f32) {
        self.recorder.lowest_floor = noise * self.layout.share_of_band();
    }

    /// Lets the recorder and the sensor read the frames that have been added.
    pub(crate) fn catch_up(&mut self) {
        while self.next_epoch <= self.history.end() {
            self.advance(self.next_epoch);
            self.begin_epoch();
        }
        self.advance(self.history.end());
    }

    fn advance(&mut self, end: u64) {
        let calibration = &mut self.sensor.calibration;
        self.recorder.advance(&self.history, end, calibration);
    }

    fn begin_epoch(&mut self) {
        let floor = self.recorder.floor();
        self.sensor.begin_epoch(self.next_epoch, floor);
        self.next_epoch += EPOCH;
    }

    /// The stream breaks off, and resumes at sample `position`.
    pub(crate) fn skip_to(&mut self, position: u64) {
        let resume = position / self.frame_size();
        if resume == self.history.end() {
            return;
        }
        if !self.recorder.can_wait_for(resume) {
            self.break_off(resume);
        }
        self.history.skip_to(resume);
        // Of the epochs in the gap, only the last can hold the start of a window.
        self.next_epoch = self.next_epoch.max(resume / EPOCH * EPOCH);
        if self.next_epoch <= resume {
            self.begin_epoch();
        }
    }

    /// The stream ends at sample `position`. The last part of a frame keeps the state before it,
    /// unless a gap has cut it.
    pub(crate) fn finish(&mut self, position: u64, in_cut_frame: bool) {
        self.break_off(self.history.end());
        if in_cut_frame {
            self.recorder.timeline.extend(State::Unknown, position);
        }
        self.recorder.timeline.prolong(position);
    }

    fn break_off(&mut self, resume: u64) {
        let calibration = &mut self.sensor.calibration;
        self.recorder.break_off(&self.history, resume, calibration);
    }

    /// Whether a frame is over the recorder's threshold. `None` during the warm-up.
    pub(crate) fn is_loud(&self, frame: Frame) -> Option<bool> {
        let is_over = |floor: &NoiseFloor| frame.power(floor.dc_offset()) > floor.threshold();
        self.recorder.floor().map(is_over)
    }

    pub(crate) fn health(&self) -> Health {
        let floor = self.recorder.floor();
        let dc_offset = floor.map_or(Complex32::ZERO, NoiseFloor::dc_offset);
        let recent = self.history.end().saturating_sub(SLICE_FRAMES)..self.history.end();
        let observed = self.history.frames(recent).filter(|f| f.is_observed());
        let (sum, count) = observed.fold((0.0, 0.0), |(sum, count), frame| {
            (sum + f64::from(frame.power(dc_offset)), count + 1.0)
        });
        let (target, noise_uncertainty_db) =
            (self.sensor.target, self.sensor.noise_uncertainty_db());
        let snr_wall_db = target.snr_wall_db(noise_uncertainty_db);
        Health {
            noise_floor_dbfs: floor.map(|floor| decibels(floor.level())),
            threshold_dbfs: floor.map(|floor| decibels(floor.threshold())),
            power_dbfs: (count > 0.0).then(|| decibels(sum / count)),
            leaking_neighbour: self.leakage.neighbour(),
            noise_uncertainty_db,
            snr_wall_db,
            beyond_snr_wall: snr_wall_db.is_some_and(|wall| target.snr_db < wall),
            floor_rises: self.recorder.floor_rises(),
        }
    }
}
