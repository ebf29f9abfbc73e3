//! The two readers of a channel's history: its recorder and its sensor.

use num_complex::Complex32;

use crate::config::Config;
use crate::envelope::Envelope;
use crate::error::Error;
use crate::evidence::{Judge, Looks, Witness};
use crate::frames::{History, Layout};
use crate::health::{Health, decibels};
use crate::recorder::{LevelMeter, Recorder, Scales, Sources, SpanBuilder};
use crate::sensing::{EPOCH, Sensor};

/// The most frames that are added to a history before the recorder reads them.
pub(crate) const SLICE_FRAMES: u64 = 256;
const FEWEST_FRAMES: u64 = 8 * SLICE_FRAMES;
/// Histories are as long as the warm-up if they fit in this together.
const HISTORY_BYTES: usize = 8 << 20;
/// A long sensing window may take up to this many frames of history, whatever they cost.
const MOST_FRAMES: u64 = 1 << 21;

pub(crate) struct Monitor {
    layout: Layout,
    pub(crate) recorder: Recorder,
    pub(crate) sensor: Sensor,
    /// The first frame of the next epoch to begin.
    next_epoch: u64,
    /// Samples of the frames that gaps have taken.
    skipped: u64,
    shortest_gap_s: Option<f64>,
}

impl Monitor {
    /// One for each of the configuration's channels, and their histories.
    pub(crate) fn for_layouts(
        config: &Config,
        layouts: &[Layout],
    ) -> Result<(Vec<Self>, Vec<History>), Error> {
        let bytes = |layout: &Layout| History::bytes_per_frame(layout) as f64;
        let per_sample = layouts.iter().map(|l| bytes(l) / l.hop as f64);
        let affordable = HISTORY_BYTES as f64 / per_sample.sum::<f64>();
        let monitor = |(index, layout): (usize, &Layout)| {
            let frames = |samples: f64| (samples / layout.hop as f64) as u64;
            let wanted = frames(config.warm_up_s.max(1.0) * config.sample_rate_hz);
            let wanted = wanted.min(MOST_FRAMES) + 2 * SLICE_FRAMES;
            let affordable = 1 << frames(affordable).max(FEWEST_FRAMES).ilog2();
            let capacity = wanted.next_power_of_two().clamp(FEWEST_FRAMES, affordable);
            Self::new(config, index, layout, capacity)
        };
        layouts.iter().enumerate().map(monitor).collect()
    }

    fn new(
        config: &Config,
        index: usize,
        layout: &Layout,
        capacity: u64,
    ) -> Result<(Self, History), Error> {
        let channel = &config.channels[index];
        let window = config.sensing.frames_needed(layout);
        if window > MOST_FRAMES / 2 {
            let frame_s = layout.size as f64 / config.sample_rate_hz;
            return Err(Error::WindowTooLong {
                channel: index,
                window_s: window as f64 * frame_s,
                limit_s: (MOST_FRAMES / 2) as f64 * frame_s,
            });
        }
        let capacity =
            capacity.max((2 * window * (layout.size / layout.hop) as u64).next_power_of_two());
        let scales = Scales::new(config, channel, layout, capacity - 2 * SLICE_FRAMES);
        let min_gap = (channel.min_gap_s * config.sample_rate_hz).round() as u64;
        let envelope = config.keep_envelope.then(Envelope::new);
        let meter = config
            .keep_levels
            .then(|| LevelMeter::new(layout, channel, config.sample_rate_hz));
        let history = History::new(index, capacity as usize, layout, config.keep_levels);
        let monitor = Self {
            layout: layout.clone(),
            recorder: Recorder::new(
                scales,
                Judge::new(Witness::new(layout, channel, config.sample_rate_hz)),
                SpanBuilder::new(index, min_gap, meter),
                envelope,
            ),
            sensor: Sensor::new(layout, config.sensing, capacity, scales.longest_burst),
            next_epoch: 0,
            skipped: 0,
            shortest_gap_s: Some(2.0 * layout.size as f64 / config.sample_rate_hz)
                .filter(|&gap_s| channel.min_gap_s > 0.0 && gap_s > channel.min_gap_s),
        };
        Ok((monitor, history))
    }

    pub(crate) fn frame_size(&self) -> u64 {
        self.layout.size as u64
    }

    pub(crate) fn hop(&self) -> u64 {
        self.layout.hop as u64
    }

    /// How many samples the recorder may be behind the frames, once the warm-up is over.
    pub(crate) fn lag(&self) -> u64 {
        2 * self.recorder.review_frames() * self.hop() + self.frame_size()
    }

    /// `noise` is the rounding noise of the samples' format, over the whole band.
    pub(crate) fn set_quantisation_noise(&mut self, noise: f32) {
        self.recorder.lowest_floor = noise * self.layout.share_of_band();
    }

    /// Lets the recorder and the sensor read the frames that have been added.
    pub(crate) fn catch_up(&mut self, history: &mut History, looks: &mut Looks) {
        while self.next_epoch <= history.end() {
            self.recorder.advance(
                self.next_epoch,
                &mut Sources::new(history, looks, &mut self.sensor),
            );
            self.begin_epoch();
        }
        self.recorder.advance(
            history.end(),
            &mut Sources::new(history, looks, &mut self.sensor),
        );
        let floor = self.recorder.floor();
        history.leakage.threshold = floor.map(|floor| (floor.threshold(), floor.dc_offset));
    }

    fn begin_epoch(&mut self) {
        let floor = self.recorder.floor();
        self.sensor.begin_epoch(self.next_epoch, floor);
        self.next_epoch += EPOCH;
    }

    /// The stream breaks off, and resumes at sample `position`.
    pub(crate) fn skip_to(&mut self, position: u64, history: &mut History, looks: &mut Looks) {
        let resume = position.div_ceil(self.hop());
        if resume == history.end() {
            return;
        }
        if !self.recorder.can_wait_for(history, resume) {
            self.recorder
                .break_off(resume, &mut Sources::new(history, looks, &mut self.sensor));
        }
        self.skipped += (resume - history.end()) * self.hop();
        history.skip_to(resume);
        // Of the epochs in the gap, only the last can hold the start of a window.
        let last_epoch = resume / EPOCH * EPOCH;
        if !history
            .frames(last_epoch..resume)
            .any(|frame| frame.is_observed())
        {
            self.next_epoch = last_epoch;
            self.begin_epoch();
        }
    }

    /// The stream ends at sample `position`.
    pub(crate) fn finish(&mut self, position: u64, history: &History, looks: &mut Looks) {
        self.recorder.break_off(
            history.end(),
            &mut Sources::new(history, looks, &mut self.sensor),
        );
        self.recorder.finish(position);
    }

    pub(crate) fn health(&self, history: &History, pushed: u64) -> Health {
        let unknown = self
            .recorder
            .spans
            .unknown_samples
            .saturating_sub(self.skipped);
        let floor = self.recorder.floor();
        let dc_offset = floor.map_or(Complex32::ZERO, |floor| floor.dc_offset);
        let recent = history.end().saturating_sub(SLICE_FRAMES)..history.end();
        let observed = history.frames(recent).filter(|f| f.is_observed());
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
            leaking_neighbour: history.leakage.neighbour(),
            hears_image: history.leakage.hears_image(),
            steady_signal: self.recorder.steady_signal(),
            noise_uncertainty_db,
            snr_wall_db,
            beyond_snr_wall: snr_wall_db.is_some_and(|wall| target.snr_db < wall),
            floor_rises: self.recorder.floor_rises(),
            shortest_gap_s: self.shortest_gap_s,
            unknown_share: Some(unknown as f64 / pushed as f64).filter(|&share| share > 0.01),
            weak_traffic: self.sensor.calibration.weak_traffic(),
        }
    }
}
