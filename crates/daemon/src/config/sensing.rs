//! `[sensing]`, `[recorder]` and `[fit]`: how channels are judged and modelled.

use idlewave_engine::{InCharge, Live};
use idlewave_policy::Policy;
use idlewave_policy::fit::MAX_PHASES;
use serde::Deserialize;
use toml::Spanned;

use super::channel::Channel;
use super::problem::Problem;
use super::quantity::{Decibels, Fraction, PositiveSeconds, within};

const MOST_STAGES: usize = 1000;

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub(super) struct SensingTable {
    snr: Option<Decibels>,
    detection: Option<Fraction>,
    false_alarm: Option<Fraction>,
    busy_interval: Option<Spanned<PositiveSeconds>>,
    stages: Option<Spanned<usize>>,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub(super) struct RecorderTable {
    false_bursts_per_hour: Option<f64>,
    longest_burst: Option<PositiveSeconds>,
}

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct FitTable {
    phases: Option<Spanned<usize>>,
}

/// What the configuration changes in the detector's defaults. The detector checks it.
#[derive(Clone, Debug)]
pub(super) struct Detection {
    snr_db: Option<f64>,
    detection: Option<f64>,
    false_alarm: Option<f64>,
    false_bursts_per_hour: Option<f64>,
    longest_burst_s: Option<f64>,
}

impl Detection {
    pub(super) fn new(sensing: &SensingTable, recorder: &RecorderTable) -> Self {
        Self {
            snr_db: sensing.snr.map(|snr| snr.0),
            detection: sensing.detection.map(|chance| chance.0),
            false_alarm: sensing.false_alarm.map(|chance| chance.0),
            false_bursts_per_hour: recorder.false_bursts_per_hour,
            longest_burst_s: recorder.longest_burst.map(|time| time.0),
        }
    }

    pub(super) fn apply(&self, config: &mut idlewave_detector::Config) {
        for (setting, written) in [
            (&mut config.sensing.snr_db, self.snr_db),
            (&mut config.sensing.detection, self.detection),
            (&mut config.sensing.false_alarm, self.false_alarm),
            (
                &mut config.false_bursts_per_hour,
                self.false_bursts_per_hour,
            ),
            (&mut config.longest_burst_s, self.longest_burst_s),
        ] {
            *setting = written.unwrap_or(*setting);
        }
    }
}

pub(super) fn live<'a>(
    sensing: &SensingTable,
    fit: &FitTable,
    mut channels: impl Iterator<Item = &'a Channel>,
) -> Result<Live, Problem> {
    let count = |written: &Option<Spanned<usize>>, name: &str, most: usize| match written {
        Some(count) if !(1..=most).contains(count.get_ref()) => Err(Problem::at(
            count.span(),
            format!("{name} must be from 1 to {most}"),
        )),
        _ => Ok(written.as_ref().map(|count| *count.get_ref())),
    };
    let mut live = Live::default();
    if let Some(time) = &sensing.busy_interval {
        live.busy_interval_s = within(time, 1e-9)?;
    }
    live.stages = count(&sensing.stages, "stages", MOST_STAGES)?;
    live.phases = count(&fit.phases, "phases", MAX_PHASES)?;
    match channels.find(|one| one.in_charge == Some(InCharge::Policy(Policy::MStage))) {
        Some(channel) if live.stages.is_none() => {
            Err(channel.problem("follows m-stage, which needs stages under [sensing]"))
        }
        _ => Ok(live),
    }
}
