//! The idle periods of users' traces, as observations to fit.

use idlewave_policy::fit::{self, Fit, Observation};
use idlewave_trace::{Censored, Period, State, Timeline, Trace};

use crate::units;

/// The idle periods of one channel.
#[derive(Default)]
pub struct IdleTimes {
    /// The name in the last file that was read.
    pub channel: String,
    /// In time order.
    pub observations: Vec<Observation>,
    /// Those whose order a store has not kept.
    pub counted: Vec<(Observation, u64)>,
    /// The timeline that `observations` came from; empty for a bare list.
    pub periods: Vec<Period>,
    pub options: fit::Options,
    /// The warnings from reading, which have been logged and belong in any JSON too.
    pub notes: Vec<String>,
    /// Idle periods left out because their start was not seen.
    pub start_unseen: u64,
    start_unseen_s: f64,
    start_seen_s: f64,
}

impl IdleTimes {
    /// The idle periods of `traces`, one trace after another.
    pub fn new(traces: Vec<Trace>, min_gap_s: Option<f64>) -> Self {
        // Only beyond the longest min-gap do all the traces hold every idle period.
        let recorded_s = traces
            .iter()
            .filter_map(|trace| trace.min_gap_s)
            .fold(0.0, f64::max);
        let min_gap_s = min_gap_s.unwrap_or(recorded_s);
        let mut notes = Vec::new();
        if min_gap_s < recorded_s * (1.0 - 1e-9) {
            notes.push(format!(
                "gaps under {} were closed when this was recorded, so no model will fit with a \
                 shorter --min-gap; leave it out",
                units::time(recorded_s)
            ));
        }
        notes.iter().for_each(|note| tracing::warn!("{note}"));
        let resolution_s = traces
            .iter()
            .filter_map(|trace| trace.resolution_s)
            .fold(0.0, f64::max);
        let mut times = Self {
            options: fit::Options::new(min_gap_s, resolution_s),
            notes,
            ..Self::default()
        };
        traces.into_iter().for_each(|trace| times.add(trace));
        times
    }

    fn add(&mut self, trace: Trace) {
        self.channel = trace.name;
        match trace.timeline {
            Timeline::IdleTimes(lengths_s) => {
                self.start_seen_s += lengths_s.iter().sum::<f64>();
                self.observations
                    .extend(lengths_s.into_iter().map(Observation::Exact));
            }
            Timeline::Periods(mut periods) => {
                for period in periods.iter().filter(|period| period.state == State::Idle) {
                    let observation = self.admit(period.duration_s(), period.censored, 1);
                    self.observations.extend(observation);
                }
                self.periods.append(&mut periods);
            }
        }
        for group in trace.summarised {
            let observation = self.admit(group.mean_s, group.censored, group.count);
            self.counted
                .extend(observation.map(|observation| (observation, group.count)));
        }
        for bounded in trace.bounded {
            // The timeline holds the same time, in pieces with no start.
            let time_s = bounded.lo_s * bounded.count as f64;
            self.start_seen_s += time_s;
            self.start_unseen_s = (self.start_unseen_s - time_s).max(0.0);
            self.counted.push((
                Observation::Between(bounded.lo_s, bounded.hi_s),
                bounded.count,
            ));
        }
    }

    fn admit(&mut self, length_s: f64, censored: Censored, count: u64) -> Option<Observation> {
        let observation = Observation::of_period(length_s, censored);
        if observation.is_some() {
            self.start_seen_s += length_s * count as f64;
        } else {
            self.start_unseen += count;
            self.start_unseen_s += length_s * count as f64;
        }
        observation
    }

    pub fn counted_total(&self) -> u64 {
        self.counted.iter().map(|entry| entry.1).sum()
    }

    /// Fits all the periods. Its warnings include those about periods left out.
    pub fn fit(&self, phases: Option<usize>) -> anyhow::Result<Fit> {
        let options = self.options.with_phases(phases);
        let mut fit = fit::fit_with_counts(&self.observations, &self.counted, &options)?;
        fit.warnings
            .extend(self.omissions(self.within_min_gap(&fit)));
        Ok(fit)
    }

    /// The periods that a fit of them all left out, as no longer than `min-gap`.
    pub fn within_min_gap(&self, fit: &Fit) -> u64 {
        (self.observations.len() as u64 + self.counted_total()).saturating_sub(fit.samples)
    }

    /// Warnings about periods that were left out, where that is more than routine.
    pub fn omissions(&self, within_min_gap: u64) -> Vec<String> {
        let mut warnings = Vec::new();
        if within_min_gap > 0 {
            warnings.push(format!(
                "left out {within_min_gap} of the gaps, as shorter than the min-gap of {}",
                units::time(self.options.min_gap_s)
            ));
        }
        let unseen = self.start_unseen_s / (self.start_unseen_s + self.start_seen_s);
        if unseen > 0.25 {
            warnings.push(format!(
                "{} of the idle time lies in periods whose start was not seen, which cannot be \
                 fitted. To pin down the long periods, observe for longer at a stretch",
                units::percent(unseen)
            ));
        }
        warnings
    }
}
