//! Models and scores, as a status shows them.

use std::collections::BTreeMap;

use idlewave_policy::access::Name;
use idlewave_policy::{Policy, Score};

use super::modeller::Model;
use crate::plan::{Entry, Schedules};
use crate::report::Progress;
use crate::status::{
    Estimate, Figures, ModelStatus, PolicyStatus, ProtectiveStatus, SurvivalPoint, TimelineFigures,
};

pub(super) fn model(model: &Model) -> ModelStatus {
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

pub(super) fn policies(plan: &Schedules, progress: &BTreeMap<Name, Progress>) -> Vec<PolicyStatus> {
    let nothing = Progress::default();
    let status = |entry: &Entry| {
        let progress = progress.get(&entry.name).unwrap_or(&nothing);
        let mut score = progress.scorer.score(&plan.costs);
        // Until the pipeline has the first model too, its score is the cautious schedule's.
        if entry.prediction.is_some() && score.predicted.is_none() {
            score = nothing.scorer.score(&plan.costs);
        }
        match progress.has_sensed || entry.schedule().is_some() {
            true => policy(entry, &score),
            false => policy(entry, &score.without_windows()),
        }
    };
    plan.entries.iter().map(status).collect()
}

pub(super) fn protective(
    plan: &Schedules,
    progress: &BTreeMap<Name, Progress>,
) -> Option<ProtectiveStatus> {
    let Entry { name, terms, .. } = plan.entry(Policy::Protective.into())?;
    let belief = progress.get(name).map(|progress| &progress.belief);
    Some(ProtectiveStatus {
        max_collisions: terms.max_collisions?,
        packet_s: terms.packet_s,
        learning: belief.is_none_or(|belief| belief.learning),
        estimated_bursts_hit: belief.and_then(|belief| belief.bursts_hit),
        periods_s: belief.map_or(Vec::new(), |belief| belief.periods_s.clone()),
    })
}

fn policy(entry: &Entry, score: &Score) -> PolicyStatus {
    let timeline = &score.timeline;
    let part_of = |share: Option<idlewave_policy::Estimate>, whole: f64| {
        share.map_or(0.0, |share| share.mean * whole)
    };
    let bursts = |share| part_of(share, timeline.bursts as f64).round() as u64;
    PolicyStatus {
        name: entry.name.policy(),
        label: entry.name,
        schedule: entry.schedule().cloned(),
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
            idle_used_margin: timeline.idle_used.and_then(|share| share.margin),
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
