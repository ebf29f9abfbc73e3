//! The one piece of advice that a trial gives.

use idlewave_policy::Policy;
use idlewave_policy::compare::Comparison;
use idlewave_policy::protective::Outcome;

use super::Trial;
use crate::units::{percent, significant, small_percent, time};

/// Less airtime than so many times blind sending's is no gain worth claiming.
const CLEAR_GAIN: f64 = 1.25;
const PERIODS_LISTED: usize = 6;

/// What must be said before any of the paper's figures, if anything.
pub fn caveat(trial: &Trial) -> Option<String> {
    (trial.short_bursts).map(|finding| finding.explain("`--max-collisions`"))
}

/// Only `protective` keeps a limit on collisions, and only it spares short bursts.
pub fn choice(trial: &Trial) -> Policy {
    match trial.protective.is_some() || trial.short_bursts.is_some() {
        true => Policy::Protective,
        false => trial.comparison.recommended,
    }
}

/// The policy to use, and why.
pub fn recommendation(trial: &Trial) -> String {
    let reason = match &trial.protective {
        Some(protected) => result(&protected.outcome),
        None if trial.short_bursts.is_some() => {
            "No schedule spares packets this short. Add `--max-collisions 5%`, or your own limit, \
             to see the airtime that it leaves."
                .to_owned()
        }
        None => validation(&trial.comparison),
    };
    format!("Recommended: {}. {reason}", choice(trial))
}

fn validation(comparison: &Comparison) -> String {
    let chosen = comparison.recommended;
    let validated = |policy| comparison.policies.get(&policy)?.validation_cost;
    match validated(chosen).zip(validated(Policy::Optimal)) {
        None => {
            "The training part is too short to validate a choice; record for longer.".to_owned()
        }
        Some(_) if chosen == Policy::Optimal => {
            "No other policy did clearly better in validation within the training part.".to_owned()
        }
        Some((own, optimal)) => format!(
            "It cost {} less than optimal in validation within the training part.",
            percent(1.0 - own / optimal)
        ),
    }
}

fn result(outcome: &Outcome) -> String {
    let limit = outcome.protection.max_collisions;
    let figures = outcome.figures.bursts_hit.zip(outcome.figures.idle_used);
    let Some((hit, used)) = figures.filter(|(_, used)| used.mean > 0.0) else {
        return format!(
            "It stayed silent, since it found no time safe enough for a limit of {}. Record for \
             longer, raise the limit or shorten the packet.",
            small_percent(limit)
        );
    };
    let mut text = format!(
        "With a limit of {} it hit {} of the bursts and used {} of the idle time",
        small_percent(limit),
        small_percent(hit.mean),
        percent(used.mean)
    );
    let blind = limit.max(hit.mean);
    text += &match used.mean - used.margin.unwrap_or(0.0) > CLEAR_GAIN * blind {
        true => format!(
            ", {} times what blind sending would.",
            significant(used.mean / blind, 2)
        ),
        false => ", which is no clear gain over blind sending.".to_owned(),
    };
    if hit.mean - hit.margin.unwrap_or(0.0) > limit {
        text += " That is over the limit, which it keeps only on average; set a lower one.";
    }
    let mut periods_s = outcome.periods_s.clone();
    periods_s.sort_by(f64::total_cmp);
    periods_s.dedup_by(|later, kept| *later < 1.02 * *kept);
    if !periods_s.is_empty() {
        let listed: Vec<_> = periods_s
            .iter()
            .take(PERIODS_LISTED)
            .map(|&one| time(one))
            .collect();
        let more = if periods_s.len() > PERIODS_LISTED {
            ", and others"
        } else {
            ""
        };
        text += &format!(
            " It found sources that repeat every {}{more}.",
            listed.join(", ")
        );
    }
    text
}
