//! A plan, for reading.

use std::fmt::{self, Display};

use idlewave_policy::{Policy, Schedule};

use super::{Args, Planned, Results};
use crate::Table;
use crate::costs;
use crate::plot::{Axis, Chart};
use crate::units::{self, significant};

impl Display for Results {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&describe(self))
    }
}

fn describe(plan: &Results) -> String {
    let (hed, costs, args) = (&plan.hed, &plan.costs, &plan.args);
    let mut lines = vec![
        format!(
            "Model: {} phase{}, mean idle time {}{}",
            hed.phases().len(),
            if hed.phases().len() == 1 { "" } else { "s" },
            units::time(hed.mean()),
            match (args.delay, plan.shift_s) {
                (Some(_), _) => " once the channel is taken",
                (None, 0.0) => "",
                (None, _) => " beyond the min-gap",
            }
        ),
        format!("Costs: {}", costs::describe(costs)),
        format!("\n{}\n", table(plan)),
        "Figures are means per idle period. --json lists every interval.".to_owned(),
    ];
    lines.extend(notes(plan, args));
    lines.join("\n")
}

fn table(plan: &Results) -> Table {
    let header = [
        "policy",
        "sensings",
        "interference",
        "cost",
        "above optimal",
        "intervals",
    ];
    let mut table = Table::new(header).text_column(5);
    for (policy, planned) in &plan.policies {
        table.row([
            policy.to_string(),
            significant(planned.performance.sensings, 4),
            units::time(planned.performance.interference_s),
            significant(planned.performance.cost, 5),
            // Rounding error must not show as -0.0%.
            units::percent(planned.above_optimal + 1e-12),
            outline(&planned.schedule),
        ]);
    }
    table
}

/// Steps from each window to the next, until all but one idle period in a thousand have ended. A
/// random interval is drawn at its mean.
pub fn chart(plan: &Results) -> Chart {
    const MOST_STEPS: usize = 500;
    let hed = &plan.hed;
    let mut end_s = hed.mean();
    while hed.survival(end_s) > 1e-3 {
        end_s *= 1.1;
    }
    let (x, y) = (
        Axis::log("idle so far (s)"),
        Axis::log("time between windows (s)"),
    );
    let mut chart = Chart::new("Sensing schedules", x, y);
    let mean_s = |schedule: &Schedule| schedule.tail_rate_per_s().map(f64::recip);
    let schedules = plan.policies.values().map(|planned| &planned.schedule);
    let firsts = schedules.filter_map(|one| one.intervals_s().first().copied().or(mean_s(one)));
    let start_s = firsts.fold(end_s, f64::min) / 2.0;
    for (policy, Planned { schedule, .. }) in &plan.policies {
        let intervals_s = schedule.intervals_s();
        let stride = 1 + intervals_s.len() / MOST_STEPS;
        let (mut age_s, mut points) = (0.0, Vec::new());
        for (index, &interval_s) in intervals_s.iter().enumerate() {
            let from_s = age_s;
            age_s += interval_s;
            if from_s < end_s && index % stride == 0 {
                points.extend([from_s, age_s].map(|x| (x.clamp(start_s, end_s), interval_s)));
            }
        }
        if let Some(last_s) = mean_s(schedule).or(intervals_s.last().copied())
            && age_s < end_s
        {
            points.extend([age_s.max(start_s), end_s].map(|x| (x, last_s)));
        }
        chart.line(policy.name(), points);
    }
    chart
}

fn outline(schedule: &Schedule) -> String {
    let intervals_s = schedule.intervals_s();
    let (head, tail) = match (schedule.tail_rate_per_s(), intervals_s.split_last()) {
        (None, Some((&last_s, head))) => (head, format!("every {}", units::time(last_s))),
        (rate, _) => {
            let mean_s = rate.unwrap_or(f64::NAN).recip();
            (intervals_s, format!("random, mean {}", units::time(mean_s)))
        }
    };
    let shown = if head.len() > 3 { &head[..2] } else { head };
    let mut parts: Vec<_> = shown.iter().copied().map(units::time).collect();
    if shown.len() < head.len() {
        parts.push(format!("{} more", head.len() - shown.len()));
    }
    parts.push(if head.is_empty() {
        tail
    } else {
        format!("then {tail}")
    });
    parts.join(", ")
}

fn notes(plan: &Results, args: &Args) -> Vec<String> {
    let mut notes = Vec::new();
    if args.costs.limit().is_some() {
        notes.push(format!(
            "Omega was chosen for {} to keep the limit.",
            args.policy
        ));
    }
    if plan.shift_s > 0.0 {
        notes.push(format!(
            "Start a schedule only once the channel has been idle for {}, the model's min-gap.",
            units::time(plan.shift_s)
        ));
    }
    let held_back: Vec<_> = (plan.policies.iter())
        .filter(|(_, planned)| {
            !planned
                .schedule
                .can_be_kept(args.shortest_interval * 1.000_001)
        })
        .map(|(policy, _)| policy.name())
        .collect();
    if !held_back.is_empty() {
        notes.push(format!(
            "The shortest interval of {} holds back: {}.",
            units::time(args.shortest_interval),
            held_back.join(", ")
        ));
    }
    if plan.false_alarm > 0.0 {
        notes.push(format!(
            "A false alarm (Pf {}) ends the idle period for free here; `idlewave simulate` shows its price.",
            plan.false_alarm
        ));
    }
    if plan.policies.contains_key(&Policy::Empirical) {
        notes.push(
            "Empirical is priced on the model here; `idlewave compare` tries it on the trace."
                .to_owned(),
        );
    }
    notes
}
