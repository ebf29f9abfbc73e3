//! All that the report says of one channel.

use idlewave_monitor::status::ChannelStatus;
use idlewave_policy::PlanOptions;
use idlewave_policy::compare::Settings;
use idlewave_policy::fit::Fit;
use idlewave_trace::{Reader, StoredChannel, Trace};

use super::Args;
use super::occupancy::Occupancy;
use crate::analysis::Trial;

const TRAINING_SHARE: f64 = 0.5;

/// A channel too quiet to fit or to replay says so in its place, and spoils no other.
pub(super) struct Study {
    pub(super) name: String,
    /// Absent for a bare list of idle times.
    pub(super) occupancy: Option<Occupancy>,
    pub(super) fit: anyhow::Result<Fit>,
    pub(super) trial: anyhow::Result<Trial>,
    pub(super) stored: Option<Stored>,
}

/// What only a store knows.
pub(super) struct Stored {
    pub(super) channel: StoredChannel,
    /// What it was recorded from, as each run described it.
    pub(super) radios: Vec<String>,
    /// As the daemon last saw it.
    pub(super) live: Option<ChannelStatus>,
}

impl Study {
    pub(super) fn new(trace: Trace, store: Option<&Reader>, args: &Args) -> anyhow::Result<Self> {
        let name = trace.name.clone();
        let times = args.trace.idle_times(vec![trace]);
        let mut occupancy = Occupancy::of_periods(&times.periods);
        let mut stored = None;
        if let Some(reader) = store {
            stored = Stored::read(reader, &name)?;
            // Only the hours reach back over what has been thinned.
            let hours = reader.hours(&name, args.trace.within(0..i64::MAX))?;
            if let Some(Stored { channel, .. }) = &stored
                && let span = args.trace.within(channel.start_ns..channel.end_ns)
                && times
                    .periods
                    .first()
                    .is_none_or(|first| first.start_ns > span.start)
            {
                occupancy = Occupancy::of_hours(&hours, span);
            }
        }
        let fit = times.fit(args.phases);
        if let Err(error) = &fit {
            tracing::warn!("channel `{name}` has no model: {error:#}");
        }
        let costs = |hed: &_| args.costs.resolve(hed, &PlanOptions::default());
        let trial = Trial::run(
            &times,
            TRAINING_SHARE,
            args.phases,
            costs,
            &Settings::default(),
        );
        Ok(Self {
            name,
            occupancy,
            fit,
            trial,
            stored,
        })
    }
}

impl Stored {
    fn read(reader: &Reader, name: &str) -> anyhow::Result<Option<Self>> {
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
        let document = reader.document(&format!("status/{name}"))?;
        let live = document.and_then(|json| {
            let unreadable =
                |error: &_| tracing::warn!("left out the live scores of `{name}`: {error}");
            serde_json::from_str(&json).inspect_err(unreadable).ok()
        });
        Ok(Some(Self {
            channel,
            radios,
            live,
        }))
    }
}
