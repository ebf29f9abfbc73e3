//! Models and scores, as a status shows them.

use idlewave_policy::protective::ScoredUser;
use idlewave_policy::{Policy, Schedule, Score, Scorer};

use super::modeller::Model;
use crate::plan::Schedules;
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

/// `scorers` are in the order of the plan's schedules.
pub(super) fn policies(
    plan: &Schedules,
    scorers: &[Scorer],
    progress: &Progress,
) -> Vec<PolicyStatus> {
    let schedules = plan.entries.iter().zip(scorers).map(|(entry, scorer)| {
        policy(
            entry.policy,
            Some(&entry.schedule),
            &scorer.score(&plan.costs),
        )
    });
    let protective = (plan.protection).map(|_| {
        policy(
            Policy::Protective,
            None,
            &ScoredUser::score(&progress.scorer),
        )
    });
    schedules.chain(protective).collect()
}

pub(super) fn protective(plan: &Schedules, progress: &Progress) -> Option<ProtectiveStatus> {
    plan.protection.map(|protection| ProtectiveStatus {
        max_collisions: protection.max_collisions,
        packet_s: protection.packet_s,
        learning: !progress.memory.is_enough(),
        estimated_bursts_hit: progress.memory.estimated_share_hit(),
        periods_s: progress.periods_s.clone(),
    })
}

fn policy(name: Policy, schedule: Option<&Schedule>, score: &Score) -> PolicyStatus {
    let timeline = &score.timeline;
    let part_of = |share: Option<idlewave_policy::Estimate>, whole: f64| {
        share.map_or(0.0, |share| share.mean * whole)
    };
    let bursts = |share| part_of(share, timeline.bursts as f64).round() as u64;
    PolicyStatus {
        name,
        schedule: schedule.cloned(),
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
