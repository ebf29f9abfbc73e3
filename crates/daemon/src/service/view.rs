//! From the daemon's own state to the status that it publishes.

use idlewave_policy::{Costs, Scorer};

use super::channel::Channel;
use super::modeller::Model;
use super::plan::Entry;
use crate::status::{
    ChannelStatus, CostWeights, Estimate, Figures, ModelStatus, PolicyStatus, SurvivalPoint,
    TimelineFigures,
};

pub(super) fn channel(channel: &Channel, radio: &str) -> ChannelStatus {
    let Channel {
        config,
        design,
        tally,
        health,
        ..
    } = channel;
    let plan = channel.plans.borrow().clone();
    let model = channel.modeller.model();
    let level = |pick: fn(&idlewave_detector::Health) -> Option<f64>| {
        health
            .as_ref()
            .and_then(pick)
            .filter(|level| level.is_finite())
    };
    let fit_warnings = model
        .iter()
        .flat_map(|model| model.fit.warnings.iter().cloned());
    let policies = plan.entries.iter().zip(&channel.scorers);
    ChannelStatus {
        name: config.name.clone(),
        radio: radio.to_owned(),
        frequency_hz: config.frequency_hz,
        bandwidth_hz: config.bandwidth_hz,
        min_gap_s: config.min_gap_s,
        resolution_s: design.resolution_s,
        state: tally.state(),
        busy_s: tally.busy_ns as f64 / 1e9,
        idle_s: tally.idle_ns as f64 / 1e9,
        unknown_s: tally.unknown_ns as f64 / 1e9,
        bursts: tally.bursts,
        noise_floor_dbfs: level(|health| health.noise_floor_dbfs),
        threshold_dbfs: level(|health| health.threshold_dbfs),
        power_dbfs: level(|health| health.power_dbfs),
        window: design.window,
        costs: CostWeights {
            omega: plan.costs.omega(),
            sensing: plan.costs.sensing(),
            interference: plan.costs.interference(),
        },
        idle_times: tally.idle_times.clone(),
        model: model.map(model_status),
        policies: policies
            .map(|(entry, scorer)| policy(entry, scorer, &plan.costs))
            .collect(),
        recommended: plan.recommended.map(|policy| policy.to_string()),
        active_policy: plan.in_charge().map(|(name, _)| name.to_owned()),
        shortest_interval_s: plan.in_charge().map(|_| plan.shortest_interval_s),
        warnings: channel.warnings.standing().chain(fit_warnings).collect(),
    }
}

fn model_status(model: &Model) -> ModelStatus {
    let fit = &model.fit;
    let survival = fit.survival.iter().map(|point| SurvivalPoint {
        time_s: point.time_s,
        data: point.data,
        model: point.hed,
        exponential: point.exponential,
    });
    ModelStatus {
        phases: fit.hed.phases().to_vec(),
        shift_s: fit.shift_s,
        samples: fit.samples,
        censored: fit.censored,
        log_likelihood: fit.log_likelihood,
        ks_distance: fit.ks_distance,
        quality: fit.quality,
        verdict: fit.verdict.clone(),
        fitted_unix_s: model.fitted_unix_s,
        refits: model.refits,
        regime_changes: model.regime_changes,
        survival: survival.collect(),
    }
}

fn policy(entry: &Entry, scorer: &Scorer, costs: &Costs) -> PolicyStatus {
    let score = scorer.score(costs);
    let timeline = &score.timeline;
    let part_of = |share: Option<idlewave_policy::Estimate>, whole: f64| {
        share.map_or(0.0, |share| share.mean * whole)
    };
    let bursts = |share| part_of(share, timeline.bursts as f64).round() as u64;
    PolicyStatus {
        name: entry.policy.to_string(),
        schedule: entry.schedule.clone(),
        periods: score.periods,
        measured: score.measured.map(|measured| Figures {
            sensings: estimate(measured.sensings, f64::MAX),
            interference_s: estimate(measured.interference_s, f64::MAX),
            cost: estimate(measured.cost, f64::MAX),
        }),
        predicted: score.predicted.map(|predicted| Figures {
            sensings: predicted.sensings,
            interference_s: predicted.interference_s,
            cost: predicted.cost,
        }),
        timeline: TimelineFigures {
            overlap_s: part_of(timeline.overlap, timeline.busy_s),
            bursts: timeline.bursts,
            bursts_hit: bursts(timeline.bursts_hit),
            bursts_unnoticed: bursts(timeline.bursts_unnoticed),
            idle_used: timeline.idle_used.map(|share| share.mean),
        },
        false_alarm: score.false_alarm.map(|chance| estimate(chance, 1.0)),
        detection: score.detection.map(|chance| estimate(chance, 1.0)),
    }
}

fn estimate(estimate: idlewave_policy::Estimate, most: f64) -> Estimate {
    let mean = estimate.mean;
    let interval = estimate
        .margin
        .map(|margin| [(mean - margin).max(0.0), (mean + margin).min(most)]);
    Estimate {
        value: mean,
        interval,
    }
}
