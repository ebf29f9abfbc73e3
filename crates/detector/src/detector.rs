//! The detector itself: one stream, any number of channels.

use crate::config::Config;
use crate::envelope::EnvelopePoint;
use crate::error::Error;
use crate::evidence::Looks;
use crate::frames::{Bank, Clipping, History, Layout, Samples, SamplesExt};
use crate::health::Health;
use crate::monitor::{Monitor, SLICE_FRAMES};
use crate::recorder::{BurstLevel, Span};
use crate::sensing::{Sensing, Window};

/// Watches the channels of one stream.
///
/// Methods that take a `channel` take its index in [`Config::channels`], and panic if there is
/// no such channel.
pub struct Detector {
    sample_rate_hz: f64,
    banks: Vec<Bank>,
    histories: Vec<History>,
    monitors: Vec<Monitor>,
    looks: Looks,
    /// The most samples that go through the banks before the recorders catch up.
    slice: usize,
    position: u64,
    pushed: u64,
    clipping: Clipping,
}

impl Detector {
    /// Plans the FFTs and sets the memory aside.
    pub fn new(config: &Config) -> Result<Self, Error> {
        config.validate()?;
        let layouts = Layout::plan(config)?;
        let shortest_hop = layouts.iter().map(|layout| layout.hop).min();
        let (monitors, histories) = Monitor::for_layouts(config, &layouts)?;
        let slice = shortest_hop.unwrap_or(1) * SLICE_FRAMES as usize;
        let lag = slice as u64 + monitors.iter().map(Monitor::lag).max().unwrap_or(0);
        Ok(Self {
            sample_rate_hz: config.sample_rate_hz,
            histories,
            monitors,
            banks: Bank::for_layouts(&layouts, config.keep_levels),
            looks: Looks::new(config.sample_rate_hz, config.warm_up_s, &layouts, lag),
            slice,
            position: 0,
            pushed: 0,
            clipping: Clipping::default(),
        })
    }

    /// Takes the stream's next samples, and appends the time that is now settled to `spans`.
    ///
    /// After the warm-up, settled time trails the stream by about min-gap, and by up to a second
    /// while a rise may be a weak signal or a step in gain.
    pub fn push(&mut self, samples: Samples, spans: &mut Vec<Span>) {
        self.move_on(samples.len() as u64);
        self.pushed += samples.len() as u64;
        self.looks.rounding = samples.quantisation_noise();
        for monitor in &mut self.monitors {
            monitor.set_quantisation_noise(samples.quantisation_noise());
        }
        for slice in samples.chunks(self.slice) {
            self.clipping.push(slice);
            self.looks.push(slice);
            for bank in &mut self.banks {
                bank.push(slice, &mut self.histories);
            }
            for (monitor, history) in self.monitors.iter_mut().zip(&mut self.histories) {
                monitor.catch_up(history, &mut self.looks);
                monitor.recorder.settle();
                monitor.recorder.spans.drain_ended(spans);
            }
        }
        self.drain(spans);
    }

    /// Passes over `samples` samples that were not received. They become unknown time, with the
    /// frames that they cut. What was learnt about the noise is kept. However long the gap, this
    /// takes no longer than going once through the history.
    pub fn skip(&mut self, samples: u64, spans: &mut Vec<Span>) {
        if samples == 0 {
            return;
        }
        self.move_on(samples);
        self.looks.skip(samples);
        for bank in &mut self.banks {
            bank.skip_to(self.position);
        }
        for (monitor, history) in self.monitors.iter_mut().zip(&mut self.histories) {
            monitor.skip_to(self.position, history, &mut self.looks);
            monitor.recorder.settle();
        }
        self.drain(spans);
    }

    /// Ends the stream: afterwards every channel's spans reach [`Self::position`].
    pub fn finish(&mut self, spans: &mut Vec<Span>) {
        for (monitor, history) in self.monitors.iter_mut().zip(&self.histories) {
            monitor.finish(self.position, history, &mut self.looks);
        }
        self.drain(spans);
    }

    fn move_on(&mut self, samples: u64) {
        self.position += samples;
        for monitor in &mut self.monitors {
            monitor.recorder.spans.limit_to(self.position);
        }
    }

    fn drain(&mut self, spans: &mut Vec<Span>) {
        for monitor in &mut self.monitors {
            monitor.recorder.spans.drain(spans);
        }
    }

    /// Appends the level of each busy period that has ended since the last call: one that a span
    /// has followed, or any after [`Self::finish`]. There are none unless
    /// [`Config::keep_levels`] is set, and they pile up until they are taken.
    pub fn take_levels(&mut self, levels: &mut Vec<BurstLevel>) {
        for monitor in &mut self.monitors {
            levels.append(&mut monitor.recorder.spans.levels);
        }
    }

    /// The verdict of the sensing window that begins with the first frame at or after sample
    /// `start`. It is there as soon as the window's samples are, and does not change for as long
    /// as `start` is within [`Self::history`].
    pub fn sense(&self, channel: usize, start: u64) -> Sensing {
        self.monitors[channel]
            .sensor
            .sense(&self.histories[channel], start)
    }

    /// How many samples back from [`Self::position`] a sensing window may start on every channel.
    pub fn history(&self) -> u64 {
        let samples =
            |(monitor, history): (&Monitor, &History)| (history.capacity() - 2) * monitor.hop();
        self.monitors
            .iter()
            .zip(&self.histories)
            .map(samples)
            .min()
            .unwrap_or(0)
    }

    /// The samples pushed and skipped so far.
    pub fn position(&self) -> u64 {
        self.position
    }

    /// The length of the channel's frames. Edges of strong bursts are placed more finely.
    pub fn resolution_s(&self, channel: usize) -> f64 {
        self.monitors[channel].frame_size() as f64 / self.sample_rate_hz
    }

    /// The channel's sensing window.
    pub fn window(&self, channel: usize) -> Window {
        self.monitors[channel].sensor.window(self.sample_rate_hz)
    }

    /// The channel's levels and warnings.
    pub fn health(&self, channel: usize) -> Health {
        self.monitors[channel].health(&self.histories[channel], self.pushed)
    }

    /// How many samples so far had I or Q at the end of the converter's range, wherever that is.
    pub fn clipped_samples(&self) -> u64 {
        self.clipping.clipped
    }

    /// The mean power in dBFS since the last call, in 512 equal bins across the band, lowest
    /// frequency first. It is for display: about 128 short looks a second, with DC left in.
    /// Empty if there was no look since the last call.
    pub fn spectrum(&mut self) -> Vec<f32> {
        self.looks.take_display()
    }

    /// The channel's power and threshold so far, in at most 2048 points. Empty unless
    /// [`Config::keep_envelope`] is set.
    pub fn envelope(&self, channel: usize) -> Vec<EnvelopePoint> {
        let monitor = &self.monitors[channel];
        let envelope = monitor.recorder.envelope.as_ref();
        envelope.map_or(Vec::new(), |envelope| envelope.points(monitor.hop()))
    }
}
