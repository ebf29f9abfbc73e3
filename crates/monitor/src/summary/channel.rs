//! One channel in full: its model, its policy table and the advice.

use idlewave_core::units::{percent, significant, time};

use super::advice::Advice;
use super::levels::levels_in_words;
use super::text::{cell, share, wrap};
use crate::Table;
use crate::status::{ChannelStatus, PolicyStatus};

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
    if is_scored(channel) {
        // Costs, and then what happens on the air: together they are too wide.
        let table = policy_table(channel);
        lines.extend([1..6, 6..10].map(|columns| table.part(columns).to_string()));
    }
    lines.push(wrap(&conclusion(channel), "  "));
    lines.join("\n")
}

pub fn is_scored(channel: &ChannelStatus) -> bool {
    channel.model.is_some()
        && channel
            .policies
            .iter()
            .any(|policy| policy.measured.is_some())
}

pub fn policy_table(channel: &ChannelStatus) -> Table {
    let mut table = Table::new([
        "",
        "",
        "95%",
        "predicted",
        "",
        "",
        "free time",
        "bursts",
        "bursts",
        "false",
    ]);
    table.row([
        "  policy",
        "cost",
        "interval",
        "cost",
        "sensings",
        "interference",
        "used",
        "hit",
        "unnoticed",
        "alarms",
    ]);
    let advised = channel.recommended.and(Advice::on(channel).policy);
    let number = |value| significant(value, 3);
    for policy in &channel.policies {
        let PolicyStatus {
            measured,
            predicted,
            timeline,
            ..
        } = policy;
        let mark = if advised == Some(policy.name) {
            '*'
        } else {
            ' '
        };
        let interval = measured.and_then(|figures| figures.cost.interval);
        table.row([
            format!("{mark} {}", policy.name),
            cell(*measured, |figures| number(figures.cost.value)),
            cell(interval, |[low, high]| {
                format!("{}–{}", number(low), number(high))
            }),
            cell(*predicted, |figures| number(figures.cost)),
            cell(*measured, |figures| number(figures.sensings.value)),
            cell(*measured, |figures| time(figures.interference_s.value)),
            cell(timeline.idle_used, percent),
            share(timeline.bursts_hit as f64, timeline.bursts as f64),
            share(timeline.bursts_unnoticed as f64, timeline.bursts as f64),
            cell(policy.false_alarm, |chance| percent(chance.value)),
        ]);
    }
    table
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
