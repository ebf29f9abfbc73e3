//! One channel in full: its model, its policy table and the advice.

use idlewave_core::units::{percent, significant, time};
use idlewave_policy::Policy;

use super::advice::Advice;
use super::levels::levels_in_words;
use super::text::{cell, share, wrap};
use crate::Table;
use crate::status::ChannelStatus;

pub(super) fn details(channel: &ChannelStatus) -> String {
    let mut lines = vec![format!("Channel {}", channel.name)];
    lines.extend(
        channel
            .levels
            .iter()
            .map(|levels| wrap(&levels_in_words(levels), "  ")),
    );
    let Some(model) = &channel.model else {
        let seen: u64 = channel.idle_times.counts.iter().sum();
        let learning = format!(
            "Still learning: {seen} whole idle periods so far. Until there is a model, every \
             policy follows one cautious schedule."
        );
        lines.push(wrap(&learning, "  "));
        return lines.join("\n");
    };
    let phases = model.phases.iter().map(|phase| {
        let mean = time(1.0 / phase.rate_per_s).replace(' ', "\u{a0}");
        format!("{} last {mean}", percent(phase.probability))
    });
    let described = format!(
        "Model, from {} idle periods: {} on average, beyond the min-gap of {}. {}",
        model.samples,
        phases.collect::<Vec<_>>().join(", "),
        time(model.shift_s),
        model.verdict
    );
    lines.push(wrap(&described, "  ").replace('\u{a0}', " "));
    let tables = policy_tables(channel, Advice::on(channel).policy);
    lines.extend(tables.iter().flatten().map(Table::to_string));
    lines.push(wrap(&conclusion(channel), "  "));
    lines.join("\n")
}

pub(super) fn is_scored(channel: &ChannelStatus) -> bool {
    channel.model.is_some()
        && channel
            .policies
            .iter()
            .any(|policy| policy.measured.is_some())
}

/// The live costs, and what happens on the air, each under two rows of headings. `None` before
/// there are scores.
pub fn policy_tables(channel: &ChannelStatus, marked: Option<Policy>) -> Option<[Table; 2]> {
    if !is_scored(channel) {
        return None;
    }
    let mut costs = Table::new(["", "", "95%", "predicted"]);
    costs.row([
        "  policy",
        "cost",
        "interval",
        "cost",
        "sensings",
        "interference",
    ]);
    let mut air = Table::new(["", "free time", "bursts", "bursts", "false"]);
    air.row(["  policy", "used", "hit", "unnoticed", "alarms"]);
    let number = |value| significant(value, 3);
    for policy in &channel.policies {
        let (measured, timeline) = (policy.measured, policy.timeline);
        let mark = if marked == Some(policy.name) {
            '*'
        } else {
            ' '
        };
        let name = format!("{mark} {}", policy.label);
        if policy.schedule.is_some() {
            let interval = measured.and_then(|figures| figures.cost.interval);
            costs.row([
                name.clone(),
                cell(measured, |figures| number(figures.cost.value)),
                cell(interval, |ends| ends.map(number).join("–")),
                cell(policy.predicted, |figures| number(figures.cost)),
                cell(measured, |figures| number(figures.sensings.value)),
                cell(measured, |figures| time(figures.interference_s.value)),
            ]);
        }
        air.row([
            name,
            cell(timeline.idle_used, percent),
            share(timeline.bursts_hit as f64, timeline.bursts as f64),
            share(timeline.bursts_unnoticed as f64, timeline.bursts as f64),
            cell(policy.false_alarm, |chance| percent(chance.value)),
        ]);
    }
    Some([costs, air])
}

fn conclusion(channel: &ChannelStatus) -> String {
    let Advice { answer, reason, .. } = Advice::on(channel);
    let mut sentences = vec![format!("{answer}. {reason}")];
    if let Some(name) = &channel.active_policy {
        sentences.push(format!("Active mode: {name} is in charge."));
    }
    let periods = channel.policies.iter().map(|policy| policy.periods).max();
    let weights = channel.costs;
    sentences.push(format!(
        "Scored on {} idle periods, with cost = {} x sensings + {} x seconds of interference.",
        periods.unwrap_or(0),
        significant(weights.omega * weights.sensing, 3),
        significant((1.0 - weights.omega) * weights.interference, 3),
    ));
    sentences.join(" ")
}
