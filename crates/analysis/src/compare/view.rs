//! A comparison for people to read.

use std::fmt::{self, Display};

use idlewave_policy::compare::Comparison;
use idlewave_policy::{Estimate, Policy};

use super::{Trial, advice, quiet_time};
use crate::Table;
use crate::units::{self, significant};

impl Display for Trial {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(caveat) = advice::caveat(self) {
            writeln!(f, "{caveat}\n")?;
        }
        writeln!(f, "{}\n{}\n", headline(self), self.fit.verdict)?;
        let weights = crate::costs::describe(&self.costs);
        writeln!(f, "Per idle period, ± at 95% confidence ({weights})")?;
        writeln!(f, "{}", costs(&self.comparison))?;
        if let Some((caption, table)) = timeline(self) {
            writeln!(f, "\n{caption}\n{table}")?;
        }
        write!(f, "\n{}", advice::recommendation(self))
    }
}

/// What was trained on and tested on, in one line.
pub fn headline(trial: &Trial) -> String {
    format!(
        "Trained on {} idle periods ({}-phase model), replayed on the next {}",
        trial.fit.samples,
        trial.fit.hed.phases().len(),
        trial.comparison.test_samples
    )
}

/// The paper's figures per idle period, each with its 95% margin.
pub fn costs(comparison: &Comparison) -> Table {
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
    for (policy, outcome) in comparison.outcomes() {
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
pub fn timeline(trial: &Trial) -> Option<(String, Table)> {
    let comparison = &trial.comparison;
    let run = comparison.timeline?;
    let part = if run.replayed < 1.0 {
        format!("the first {} of ", units::percent(run.replayed))
    } else {
        String::new()
    };
    let caption = format!(
        "On {part}the real timeline, where bursts can end unheard (no false alarms; sensing {} times a second while busy)",
        significant(run.search_rate_per_s, 3)
    );
    let mut table = Table::new([
        "policy",
        "busy time overlapped",
        "bursts hit",
        "bursts unnoticed",
        "idle time used",
    ]);
    let share = |share: Option<Estimate>| share.map_or("-".to_owned(), |share| share.percent());
    let schedules = (comparison.outcomes())
        .filter_map(|(name, outcome)| Some((name, outcome.timeline.as_ref()?)));
    let quiet_time = trial.quiet_time.iter().flat_map(|all| &all.at_limit);
    let quiet_time = quiet_time.map(|one| (quiet_time::NAME, &one.figures));
    let protective =
        (trial.protective.iter()).map(|one| (Policy::Protective.name(), &one.outcome.figures));
    for (policy, figures) in schedules.chain(quiet_time).chain(protective) {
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
