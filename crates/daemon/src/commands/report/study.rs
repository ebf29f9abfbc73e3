//! All that the report says of one channel.

use std::ops::Range;

use idlewave_analysis::compare::{ProtectionArgs, Trial, trade_off};
use idlewave_analysis::costs::CostArgs;
use idlewave_analysis::fit::parse_phases;
use idlewave_analysis::input::{IdleTimes, TraceArgs, stored_status};
use idlewave_core::{Airtime, Offer, Usable};
use idlewave_engine::status::ChannelStatus;
use idlewave_policy::PlanOptions;
use idlewave_policy::compare::Settings;
use idlewave_policy::fit::Fit;
use idlewave_trace::{ChannelInfo, Clock, Reader, Trace, Week};

use super::busy_hours::BusyHours;
use super::levels::LevelSample;
use super::occupancy::{HOUR_NS, Occupancy};
use crate::commands::flags::Shared;
use crate::plot::Chart;

const TRAINING_SHARE: f64 = 0.5;

/// The flags that bear on every channel.
#[derive(clap::Args)]
pub(super) struct StudyArgs {
    #[command(flatten)]
    pub(super) costs: Shared<CostArgs>,

    #[command(flatten)]
    pub(super) protection: Shared<ProtectionArgs>,

    /// The model's number of phases [default: chosen by BIC]
    #[arg(long, value_name = "K", value_parser = parse_phases, allow_hyphen_values = true)]
    phases: Option<usize>,

    #[command(flatten)]
    pub(super) trace: Shared<TraceArgs>,
}

/// A channel too quiet to fit or to replay says so in its place, and spoils no other.
pub(super) struct Study {
    pub(super) name: String,
    /// Absent for a bare list of idle times.
    pub(super) occupancy: Option<Occupancy>,
    /// Absent likewise.
    pub(super) offer: Option<Offer>,
    /// Empty likewise.
    pub(super) week: Week,
    /// Absent without a trial, or within one day.
    pub(super) busy_hours: Option<anyhow::Result<BusyHours>>,
    /// Present under a limit on collisions.
    pub(super) usable: Option<Usable>,
    /// Only a store has them.
    pub(super) levels: Option<LevelSample>,
    pub(super) fit: anyhow::Result<Fit>,
    pub(super) trial: anyhow::Result<Trial>,
    /// Absent without a trial, or without bursts.
    pub(super) trade_off: Option<Chart>,
    pub(super) stored: Option<Stored>,
}

/// What only a store knows.
pub(super) struct Stored {
    pub(super) info: ChannelInfo,
    /// The stored time between `--since` and `--until`.
    pub(super) span_ns: Range<i64>,
    /// What it was recorded from, as each run described it.
    pub(super) radios: Vec<String>,
    /// As the daemon last saw it.
    pub(super) live: Option<ChannelStatus>,
}

impl Study {
    pub(super) fn new(
        trace: Trace,
        store: Option<&Reader>,
        clock: &Clock,
        args: &StudyArgs,
    ) -> anyhow::Result<Self> {
        let name = trace.name.clone();
        let times = IdleTimes::new(vec![trace], args.trace.min_gap);
        let mut occupancy = Occupancy::of_periods(&times.periods);
        let mut week = Week::of_periods(&times.periods, clock);
        let mut stored = None;
        if let Some(reader) = store {
            stored = Stored::read(reader, &name, &args.trace)?;
            // Only the hours reach back over what has been thinned.
            if let Some(Stored { span_ns, .. }) = &stored
                && (times.periods.first()).is_none_or(|first| first.start_ns > span_ns.start)
            {
                let mut hours = reader.hours(&name, span_ns.clone())?;
                if let Some(mut covers) = args.trace.hours().map(|part| part.covers(clock)) {
                    hours.retain(|one| covers(one.start_ns..one.start_ns + HOUR_NS) == Some(true));
                }
                week = Week::of_hours(&hours, clock);
                occupancy = Occupancy::of_hours(&hours, span_ns.clone());
            }
        }
        let span = times.periods.first().zip(times.periods.last());
        let levels = (store.zip(span))
            .map(|(reader, (first, last))| {
                LevelSample::read(reader, &name, first.start_ns..last.end_ns)
            })
            .transpose()?;
        let mut fit = times.fit(args.phases);
        match &mut fit {
            Ok(fit) => fit.warnings.extend_from_slice(&times.notes),
            Err(error) => tracing::warn!("channel `{name}` has no model: {error:#}"),
        }
        let live = stored.as_ref().and_then(|stored| stored.live.as_ref());
        let cost_args = args.costs.or(live.and_then(stored_status::costs));
        let costs = |hed: &_| cost_args.resolve(hed, &PlanOptions::default());
        let mut trial = Trial::run(
            &times,
            TRAINING_SHARE,
            args.phases,
            costs,
            &Settings::default(),
        );
        let protection = args.protection.or(live);
        let trade_off = match &mut trial {
            Ok(trial) => protect(&times, trial, &protection)?,
            Err(_) => None,
        };
        let over_days = trial.as_ref().ok().filter(|_| week.length_days() > 1.0);
        Ok(Self {
            busy_hours: over_days.map(|trial| BusyHours::find(&times, trial, clock)),
            week,
            name,
            offer: offer(&times),
            usable: protection.usable(
                &times.periods,
                times.options.min_gap_s,
                trial.as_ref().ok(),
            )?,
            levels,
            trade_off,
            occupancy,
            fit,
            trial,
            stored,
        })
    }
}

fn offer(times: &IdleTimes) -> Option<Offer> {
    let mut airtime = Airtime::new(times.options.min_gap_s);
    for period in &times.periods {
        airtime.add(period.state, period.duration_s());
    }
    (!times.periods.is_empty()).then(|| airtime.offer())
}

/// Adds `protective` to the trial if there is a limit, and draws it over a range of limits.
fn protect(
    times: &IdleTimes,
    trial: &mut Trial,
    args: &ProtectionArgs,
) -> anyhow::Result<Option<Chart>> {
    let timeline = match trial.timeline(times) {
        Ok(timeline) => timeline,
        Err(error) => {
            if args.limit().is_some() {
                tracing::warn!("channel `{}`: {error}", times.channel);
            }
            return Ok(None);
        }
    };
    let replay = trial.protect(&timeline, args, 0, None)?;
    trade_off::chart(&replay, trial).map(Some)
}

impl Stored {
    fn read(reader: &Reader, name: &str, args: &TraceArgs) -> anyhow::Result<Option<Self>> {
        let mut channels = reader.channels()?.into_iter();
        let Some(channel) = channels.find(|channel| channel.info.name == name) else {
            return Ok(None);
        };
        let mut radios = Vec::new();
        for run in reader.runs()? {
            let settings: serde_json::Value =
                serde_json::from_str(&run.settings_json).unwrap_or_default();
            if run.channels.iter().any(|info| info.name == name) {
                radios.extend(settings["description"].as_str().map(str::to_owned));
            }
        }
        radios.sort();
        radios.dedup();
        let live = stored_status::read(reader, name);
        Ok(Some(Self {
            span_ns: args.within(channel.start_ns..channel.end_ns),
            info: channel.info,
            radios,
            live,
        }))
    }
}
