//! The `protective` policy on a trace: its flags, its timeline and its transmissions.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::ops::Range;
use std::path::Path;

use anyhow::{Context, ensure};
use idlewave_core::Usable;
use idlewave_engine::status::ChannelStatus;
use idlewave_policy::protective::{Outcome, Protection, Replay};
use idlewave_policy::{Estimate, State};
use idlewave_trace::Period;
use serde::Serialize;

use super::{Trial, advice};
use crate::flags::flags;
use crate::input::IdleTimes;
use crate::{output, units};

/// What training is done under where only a range of limits is asked for. It changes nothing.
const USUAL_LIMIT: f64 = 0.05;
/// With fewer, `protective` is silent for want of training, which says nothing of the channel.
const FEWEST_BURSTS: usize = 64;

flags! {
    /// The terms of the protective policy.
    #[derive(Clone, Copy)]
    pub struct ProtectionArgs {
        /// Also try the protective policy and a quiet time, which hit at most this share of the
        /// owner's bursts
        max_collisions: Option<f64> = units::parse_fraction, "P";

        /// The protective policy listens for at least this long before it sends [default: 50us]
        window: Option<f64> = units::parse_time, "T";

        /// It sends for at least this long [default: 1ms]
        packet: Option<f64> = units::parse_positive_time, "T";
    }
}

impl ProtectionArgs {
    pub fn limit(&self) -> Option<f64> {
        self.max_collisions
    }

    pub fn has_terms(&self) -> bool {
        self.window.or(self.packet).is_some()
    }

    /// These, with what the daemon ran with in place of the defaults.
    pub fn or(mut self, stored: Option<&ChannelStatus>) -> Self {
        let terms = stored.and_then(|status| status.protective.as_ref());
        self.max_collisions = self
            .max_collisions
            .or(terms.map(|terms| terms.max_collisions));
        self.window = self
            .window
            .or(stored.map(|status| status.window.duration_s));
        self.packet = self.packet.or(terms.map(|terms| terms.packet_s));
        self
    }

    /// Refuses bad values, before any slow work begins.
    pub fn check(&self) -> anyhow::Result<Protection> {
        Ok(Protection::new(
            self.max_collisions.unwrap_or(USUAL_LIMIT),
            self.window.unwrap_or(50e-6),
            self.packet.unwrap_or(1e-3),
        )?)
    }

    /// What can be used of a channel, if a limit and any burst bind it: by the policy that its
    /// `trial` advises, or else by `protective`, which learns from the first half of the time.
    pub fn usable(
        &self,
        periods: &[Period],
        min_gap_s: f64,
        trial: Option<&Trial>,
    ) -> anyhow::Result<Option<Usable>> {
        let bursts = periods
            .iter()
            .filter(|one| one.state == State::Busy)
            .count();
        let Some(limit) = self.max_collisions.filter(|_| bursts > 0) else {
            return Ok(None);
        };
        if bursts < FEWEST_BURSTS {
            return Ok(Some(Usable::UNKNOWN));
        }
        let figures = match trial.and_then(advice::limited_figures) {
            Some(figures) => figures.clone(),
            None => {
                let protection = self.check()?.with_min_gap_s(min_gap_s);
                let [training, test] = halves(&in_seconds(periods));
                Replay::new(&training, &test, protection, 0)
                    .run(limit, drop)?
                    .figures
            }
        };
        let of_idle = |used: Estimate| {
            Usable::of_idle(used.mean, used.margin, figures.idle_s, figures.busy_s)
        };
        Ok(Some(figures.idle_used.map_or(Usable::UNKNOWN, of_idle)))
    }
}

/// Counted from their start, a float holds nanoseconds for months; Unix time would not.
fn in_seconds(periods: &[Period]) -> Vec<(State, Range<f64>)> {
    let seconds = |ns: i64| ns.saturating_sub(periods[0].start_ns) as f64 / 1e9;
    let span = |one: &Period| (one.state, seconds(one.start_ns)..seconds(one.end_ns));
    periods.iter().map(span).collect()
}

fn halves(periods: &[(State, Range<f64>)]) -> [Vec<(State, Range<f64>)>; 2] {
    let end_s = periods.last().map_or(0.0, |last| last.1.end);
    [0.0..end_s / 2.0, end_s / 2.0..end_s].map(|half_s| {
        let parts = (periods.iter()).map(|(state, one_s)| {
            (
                *state,
                one_s.start.max(half_s.start)..one_s.end.min(half_s.end),
            )
        });
        parts.filter(|part| !part.1.is_empty()).collect()
    })
}

/// As JSON it is `protective` in the output of `compare`.
#[derive(Serialize)]
pub struct Protected {
    /// In the trace's own time.
    test_start_s: f64,
    #[serde(flatten)]
    pub outcome: Outcome,
}

/// A trace's periods in seconds from its start, split where a trial's test part begins.
pub struct SplitTimeline {
    origin_ns: i64,
    periods: Vec<(State, Range<f64>)>,
    training_periods: usize,
    min_gap_s: f64,
}

impl SplitTimeline {
    pub(super) fn new(times: &IdleTimes, training_periods: usize) -> anyhow::Result<Self> {
        let test = &times.periods[training_periods..];
        ensure!(
            test.iter().any(|period| period.state == State::Busy),
            "the protective policy needs the bursts as well as the idle times between them: give a \
             trace CSV, a store, or a log of arrivals with --burst-length"
        );
        Ok(Self {
            origin_ns: times.periods[0].start_ns,
            periods: in_seconds(&times.periods),
            training_periods,
            min_gap_s: times.options.min_gap_s,
        })
    }

    /// The training part, and the test part.
    pub(super) fn parts(&self) -> [&[(State, Range<f64>)]; 2] {
        self.periods.split_at(self.training_periods).into()
    }

    pub(super) fn train(&self, args: &ProtectionArgs, seed: u64) -> anyhow::Result<Replay<'_>> {
        let [training, test] = self.parts();
        let protection = args.check()?.with_min_gap_s(self.min_gap_s);
        Ok(Replay::new(training, test, protection, seed))
    }

    /// Replays the test part, and writes the transmissions to `file`.
    pub(super) fn replay(
        &self,
        replay: &Replay<'_>,
        limit: f64,
        file: Option<&Path>,
    ) -> anyhow::Result<Protected> {
        let mut sent = Vec::new();
        let outcome = replay.run(limit, |time_s| sent.extend(file.map(|_| time_s)))?;
        if let Some(path) = file {
            self.write(path, &sent)
                .with_context(|| format!("cannot write the transmissions to {}", path.display()))?;
        }
        let start_ns = self.trace_ns(self.periods[self.training_periods].1.start);
        Ok(Protected {
            test_start_s: start_ns as f64 / 1e9,
            outcome,
        })
    }

    fn trace_ns(&self, time_s: f64) -> i64 {
        self.origin_ns.saturating_add((time_s * 1e9).round() as i64)
    }

    fn write(&self, path: &Path, sent: &[Range<f64>]) -> io::Result<()> {
        let decimal = |time_s| output::exact_seconds(self.trace_ns(time_s));
        let mut out = BufWriter::new(File::create(path)?);
        writeln!(out, "start_s,end_s")?;
        for time_s in sent {
            writeln!(out, "{},{}", decimal(time_s.start), decimal(time_s.end))?;
        }
        out.flush()
    }
}
