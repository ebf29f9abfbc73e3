//! `detect --plot`: each channel's power, threshold and bursts, in bounded memory.

use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::Context;
use idlewave_detector::{Config, Detector, EnvelopePoint};
use idlewave_trace::{Period, State};

use crate::plot::{self, Axis, Chart};
use crate::units;

/// More marks than this cannot be told apart in a plot.
const MOST_MARKS: usize = 1024;

/// Stretches of time. When there are too many, the closest ones are joined.
#[derive(Clone, Default)]
struct Marks {
    stretches_ns: Vec<Range<i64>>,
    joined_under_ns: i64,
}

impl Marks {
    fn add(&mut self, stretch: Range<i64>) {
        match self.stretches_ns.last_mut() {
            Some(last) if stretch.start - last.end < self.joined_under_ns => last.end = stretch.end,
            _ => self.stretches_ns.push(stretch),
        }
        if self.stretches_ns.len() > MOST_MARKS {
            self.joined_under_ns = (2 * self.joined_under_ns).max(1000);
            for stretch in std::mem::take(&mut self.stretches_ns) {
                self.add(stretch);
            }
        }
    }

    /// A square wave from 0 to `end_s` that is `high` during the stretches.
    fn wave(&self, end_s: f64, low: f64, high: f64) -> Vec<(f64, f64)> {
        let pulses = self.stretches_ns.iter().flat_map(|stretch| {
            let (start, end) = (stretch.start as f64 / 1e9, stretch.end as f64 / 1e9);
            [(start, low), (start, high), (end, high), (end, low)]
        });
        let wave = [(0.0, low)].into_iter().chain(pulses);
        wave.chain([(end_s, low)]).collect()
    }
}

pub(super) struct Plot {
    path: PathBuf,
    busy: Vec<Marks>,
    unknown: Vec<Marks>,
}

impl Plot {
    pub(super) fn new(path: &Path, channels: usize) -> Self {
        Self {
            path: path.to_owned(),
            busy: vec![Marks::default(); channels],
            unknown: vec![Marks::default(); channels],
        }
    }

    pub(super) fn mark(&mut self, channel: usize, period: &Period) {
        match period.state {
            State::Busy => self.busy[channel].add(period.start_ns..period.end_ns),
            State::Unknown => self.unknown[channel].add(period.start_ns..period.end_ns),
            State::Idle => {}
        }
    }

    pub(super) fn save(&self, detector: &Detector, config: &Config) -> anyhow::Result<()> {
        let charts = (0..config.channels.len()).map(|index| self.chart(index, detector, config));
        std::fs::write(&self.path, plot::stack(charts)?)
            .with_context(|| format!("cannot write the plot {}", self.path.display()))
    }

    fn chart(&self, index: usize, detector: &Detector, config: &Config) -> Chart {
        let channel = config.channels[index];
        let title = format!(
            "Channel {index}: {} wide, at {} from the centre",
            units::frequency(channel.bandwidth_hz),
            units::frequency(channel.offset_hz)
        );
        let (x, y) = (Axis::linear("time (s)"), Axis::linear("power (dBFS)"));
        let mut chart = Chart::new(title, x, y);
        let seconds = |sample: u64| sample as f64 / config.sample_rate_hz;
        let points = detector.envelope(index);
        let series = |level: fn(&EnvelopePoint) -> f64| {
            let points = points.iter();
            points.map(move |point| (seconds(point.sample), level(point)))
        };
        chart.line("mean power", series(|point| point.mean_dbfs));
        chart.line("threshold", series(|point| point.threshold_dbfs));

        // The states run along the top, clear of the power.
        let highest = series(|point| point.mean_dbfs.max(point.threshold_dbfs));
        let top = highest.map(|(_, level)| level).reduce(f64::max);
        let (top, end_s) = (top.unwrap_or(0.0), seconds(detector.position()));
        chart.line("busy", self.busy[index].wave(end_s, top + 2.0, top + 4.0));
        let unknown = &self.unknown[index];
        if !unknown.stretches_ns.is_empty() {
            chart.line("unknown", unknown.wave(end_s, top + 5.0, top + 7.0));
        }
        chart
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn marks_stay_few_and_still_cover_every_burst() {
        let mut marks = Marks::default();
        let bursts = (0..100_000_i64).map(|n| n * n * 10..n * n * 10 + 5);
        bursts.clone().for_each(|burst| marks.add(burst));
        assert!(marks.stretches_ns.len() <= MOST_MARKS);
        for burst in bursts.step_by(997) {
            let covers = |mark: &Range<i64>| mark.start <= burst.start && burst.end <= mark.end;
            assert!(marks.stretches_ns.iter().any(covers));
        }
    }
}
