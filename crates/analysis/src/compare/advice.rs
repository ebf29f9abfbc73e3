//! The one piece of advice that a trial gives.

use idlewave_policy::compare::Comparison;
use idlewave_policy::protective::Outcome;
use idlewave_policy::{Policy, TimelineFigures};

use super::Trial;
use super::quiet_time::{self, QuietTimes, Tried, is_over, shares};
use crate::units::{percent, significant, small_percent, time};

/// Less airtime than so many times a quiet time's is no gain worth claiming.
const CLEAR_GAIN: f64 = 1.1;
const PERIODS_LISTED: usize = 6;
const FLAG: &str = "`--max-collisions`";
const ADD_LIMIT: &str =
    "Add `--max-collisions 5%`, or your own limit, to see the idle time that it leaves.";

/// What must be said before any of the paper's figures, if anything.
pub fn caveat(trial: &Trial) -> Option<String> {
    let short_bursts = trial.short_bursts.map(|finding| finding.explain(FLAG));
    short_bursts.or(trial.most_hit.map(|finding| finding.explain(FLAG)))
}

/// The name of the policy to use. No schedule keeps a limit on collisions, or spares short bursts.
pub fn choice(trial: &Trial) -> &'static str {
    if better_quiet_time(trial).is_some() {
        quiet_time::NAME
    } else if trial.protective.is_some() || trial.short_bursts.is_some() {
        Policy::Protective.name()
    } else {
        trial.comparison.recommended.name()
    }
}

fn better_quiet_time(trial: &Trial) -> Option<&Tried> {
    let all = trial.quiet_time.as_ref().filter(|all| all.recommended)?;
    all.at_limit.as_ref()
}

/// What the policy to use did on the timeline, if it works to a limit.
pub(super) fn limited_figures(trial: &Trial) -> Option<&TimelineFigures> {
    let protective = trial.protective.as_ref().map(|one| &one.outcome.figures);
    better_quiet_time(trial)
        .map(|one| &one.figures)
        .or(protective)
}

/// The policy to use, and why.
pub fn recommendation(trial: &Trial) -> String {
    let (choice, comparison) = (choice(trial), &trial.comparison);
    let advice = if let Some((protected, rivals)) =
        trial.protective.as_ref().zip(trial.quiet_time.as_ref())
    {
        let reason = better_quiet_time(trial).and_then(|one| quiet_result(one, &protected.outcome));
        let reason = reason.unwrap_or_else(|| result(&protected.outcome, rivals));
        format!("{choice}. {reason}")
    } else if trial.short_bursts.is_some() {
        format!("{choice}. No schedule spares packets this short. {ADD_LIMIT}")
    } else if let Some(finding) = trial.most_hit {
        format!(
            "{choice} only if a brief overlap does the owner no harm, since it hits {:.0}% of the \
             bursts. {} For an owner that sends packets, no schedule will do. {ADD_LIMIT}",
            100.0 * finding.bursts_hit,
            validation(comparison)
        )
    } else {
        format!("{choice}. {}", validation(comparison))
    };
    format!("Recommended: {advice}{}", own_schedules(comparison))
}

/// How the user's own schedules did against the best of ours.
fn own_schedules(comparison: &Comparison) -> String {
    let chosen = comparison.recommended;
    let Some(ours) = comparison.policies.get(&chosen) else {
        return String::new();
    };
    let own = comparison.outcomes().skip(comparison.policies.len());
    let sentences = own.map(|(name, theirs)| {
        let change = theirs.measured.cost / ours.measured.cost - 1.0;
        let ([low, high], [our_low, our_high]) = (theirs.confidence.cost, ours.confidence.cost);
        let amount = match change {
            1.0.. => format!("{} times as much as", significant(1.0 + change, 2)),
            0.0005.. => format!("{} more than", percent(change)),
            ..-0.0005 => format!("{} less than", percent(-change)),
            _ => return format!(" Your {name} cost the same as {chosen}."),
        };
        let doubt = match low <= our_high && our_low <= high {
            true => ", within their margins",
            false => "",
        };
        format!(" Your {name} cost {amount} {chosen}{doubt}.")
    });
    sentences.collect()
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

fn quiet_result(quiet_time: &Tried, protective: &Outcome) -> Option<String> {
    let ((hit, used), theirs) = (shares(&quiet_time.figures)?, shares(&protective.figures)?);
    let tuned = quiet_time.tuned;
    let silence = match tuned.silence_s {
        0.0 => "any idle window".to_owned(),
        silence_s => format!("{} of silence", time(silence_s)),
    };
    Some(format!(
        "After {silence}, send in a random {} of the slots of {}. With a limit of {} that hit {} \
         of the bursts and used {} of the idle time, where protective hit {} and used {}.",
        small_percent(tuned.share),
        time(tuned.slot_s),
        small_percent(tuned.max_collisions),
        small_percent(hit.mean),
        small_percent(used.mean),
        small_percent(theirs.0.mean),
        small_percent(theirs.1.mean),
    ))
}

fn result(outcome: &Outcome, quiet_times: &QuietTimes) -> String {
    let limit = outcome.protection.max_collisions;
    let figures = shares(&outcome.figures);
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
        small_percent(used.mean)
    );
    let rival = quiet_times.most_used(limit.max(hit.mean));
    let gain = match used.mean - used.margin.unwrap_or(0.0) > CLEAR_GAIN * rival && rival > 0.0 {
        true => format!("{} times", significant(used.mean / rival, 2)),
        false => "which is no clear gain over".to_owned(),
    };
    let rival = small_percent(rival);
    text += &format!(", {gain} the {rival} of a quiet time that is tuned in hindsight.");
    if is_over(hit, limit) {
        text += " It hit more than the limit, which it keeps only on average; set a lower one.";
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
