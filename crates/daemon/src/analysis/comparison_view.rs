//! A comparison for people to read.

use idlewave_policy::compare::Comparison;
use idlewave_policy::{Estimate, Policy};

use super::Trial;
use crate::output::Table;
use crate::units::{self, significant};

/// What was trained on and tested on, in one line.
pub(crate) fn headline(trial: &Trial) -> String {
    format!(
        "Trained on {} idle periods ({}-phase model), replayed on the next {}",
        trial.fit.samples,
        trial.fit.hed.phases().len(),
        trial.comparison.test_samples
    )
}

/// The paper's figures per idle period, each with its 95% margin.
pub(crate) fn costs(comparison: &Comparison) -> Table {
    let mut table = Table::new([
        "policy",
        "sensings",
        "±",
        "interference",
        "±",
        "cost",
        "±",
        "predicted",
        "over hindsight",
    ]);
    for (policy, outcome) in &comparison.policies {
        let (mean, interval) = (outcome.measured, outcome.confidence);
        table.row([
            policy.to_string(),
            significant(mean.sensings, 3),
            significant(interval.sensings[1] - mean.sensings, 2),
            units::time(mean.interference_s),
            units::time(interval.interference_s[1] - mean.interference_s),
            significant(mean.cost, 3),
            significant(interval.cost[1] - mean.cost, 2),
            significant(outcome.predicted.cost, 3),
            format!(
                "+{}",
                units::percent((outcome.over_hindsight - 1.0).max(0.0))
            ),
        ]);
    }
    let best = comparison.hindsight;
    let (sensings, cost) = (significant(best.sensings, 3), significant(best.cost, 3));
    table.row([
        "best in hindsight",
        &sensings,
        "",
        &units::time(best.interference_s),
        "",
        &cost,
    ]);
    table
}

/// A caption and the timeline figures, where the trace has busy times.
pub(crate) fn timeline(comparison: &Comparison) -> Option<(String, Table)> {
    let run = comparison.timeline?;
    let part = if run.replayed < 1.0 {
        format!("the first {} of ", units::percent(run.replayed))
    } else {
        String::new()
    };
    let caption = format!(
        "On {part}the real timeline, where bursts can end unheard (sensing {} times a second while busy)",
        significant(run.search_rate_per_s, 3)
    );
    let mut table = Table::new([
        "policy",
        "busy time overlapped",
        "bursts hit",
        "bursts unnoticed",
        "idle time used",
    ]);
    let share = |estimate: Option<Estimate>| match estimate {
        Some(Estimate {
            mean,
            margin: Some(margin),
            ..
        }) => format!("{} ± {:.1}", units::percent(mean), 100.0 * margin),
        Some(estimate) => units::percent(estimate.mean),
        None => "-".to_owned(),
    };
    for (policy, outcome) in &comparison.policies {
        let figures = outcome.timeline.as_ref()?;
        let shares = [
            figures.overlap,
            figures.bursts_hit,
            figures.bursts_unnoticed,
            figures.idle_used,
        ];
        table.row(std::iter::once(policy.to_string()).chain(shares.map(share)));
    }
    Some((caption, table))
}

/// The policy to use, and why.
pub(crate) fn recommendation(comparison: &Comparison) -> String {
    let chosen = comparison.recommended;
    let validated = |policy| comparison.policies.get(&policy)?.validation_cost;
    let reason = match validated(chosen).zip(validated(Policy::Optimal)) {
        None => {
            "The training part is too short to validate a choice; record for longer.".to_owned()
        }
        Some(_) if chosen == Policy::Optimal => {
            "No other policy did clearly better in validation within the training part.".to_owned()
        }
        Some((own, optimal)) => format!(
            "It cost {} less than optimal in validation within the training part.",
            units::percent(1.0 - own / optimal)
        ),
    };
    format!("Recommended: {chosen}. {reason}")
}
