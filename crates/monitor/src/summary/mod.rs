//! A status as text for a terminal of 100 columns.
//!
//! - `channel`: one channel in full; `advice`: what to use on it
//! - `levels`: its bursts' strength; `ranking`: channels, the best first
//! - `link`: every policy beside listen-before-talk
//! - `text`: cells and paragraphs

mod advice;
mod channel;
mod levels;
mod link;
mod ranking;
mod text;

use idlewave_core::Basis;
use idlewave_core::units::{frequency, percent, significant, size, time};
use idlewave_policy::fit::Quality;

use crate::Table;
use crate::status::{ChannelStatus, RadioStatus, SourceKind, Status};
pub(crate) use advice::Advice;
pub use channel::policy_tables;
use channel::{details, is_scored};
pub use levels::levels_in_words;
pub use link::LinkView;
pub use ranking::ranking_table;
use text::{cell, note, share, wrap};

/// More channels than this get one row of costs each, and only the busiest in full.
const MOST_IN_FULL: usize = 3;

const READING: &str = "A policy decides when someone who borrows the channel stops to listen. \
    Listening often costs sensings; listening rarely costs interference, the time from the owner \
    coming back until that is noticed. Cost weighs the two, and lower is better. All three are \
    means per idle period, measured live; a good model's prediction is usually inside the interval. \
    The shares are of the free time that the policy could have used, the bursts that it would have \
    overlapped, those that it also never heard, and the idle windows that said busy (Pf).";

/// What `idlewave status` prints, and what `idlewave run` shows as it goes and ends with.
pub fn summary(status: &Status) -> String {
    let channels = &status.channels;
    if channels.len() <= MOST_IN_FULL {
        return summary_of(status, &channels.iter().collect::<Vec<_>>());
    }
    let busiest = channels.iter().rev().max_by_key(|channel| channel.bursts);
    summary_of(status, busiest.as_slice())
}

/// The overview, and each of `in_full` with its model and policy table.
pub fn summary_of(status: &Status, in_full: &[&ChannelStatus]) -> String {
    let mut parts = vec![health(status)];
    parts.extend(caveats(&status.channels, in_full));
    parts.push(occupancy(status, in_full));
    if status.ranking.channels.len() > 1 {
        parts.push(wrap(&status.ranking.advice, ""));
    }
    if in_full.len() < status.channels.len() {
        parts.push(format!(
            "Measured cost per idle period (`idlewave status --all` shows every channel in full):\n{}",
            cost_matrix(&status.channels)
        ));
    }
    parts.extend(in_full.iter().map(|channel| details(channel)));
    // An overview of many channels is long enough without it.
    if in_full.len() == status.channels.len() && in_full.iter().any(|channel| is_scored(channel)) {
        parts.push(wrap(READING, ""));
    }
    parts.extend(status.links.iter().map(link::details));
    // Names and drivers' messages must not steer the terminal.
    let is_escape = |letter: char| letter.is_control() && letter != '\n';
    parts.join("\n\n").replace(is_escape, "?")
}

pub fn in_a_word(quality: Quality) -> &'static str {
    match quality {
        Quality::Good => "good",
        Quality::Approximate => "rough",
        Quality::Poor => "poor",
        _ => "unsure",
    }
}

/// Where the costs below would mislead. Beyond the first such channel, only those in full get the
/// whole explanation.
fn caveats(channels: &[ChannelStatus], in_full: &[&ChannelStatus]) -> Vec<String> {
    let (mut parts, mut others) = (Vec::new(), Vec::new());
    for channel in channels {
        let Some(caveat) = Advice::on(channel).caveat else {
            continue;
        };
        if parts.is_empty() || in_full.iter().any(|shown| shown.name == channel.name) {
            parts.push(wrap(&format!("Channel {}: {caveat}", channel.name), ""));
        } else {
            others.push(short_name(channel));
        }
    }
    if !others.is_empty() {
        parts.push(wrap(
            &format!("A schedule hits many bursts on {} too.", others.join(", ")),
            "",
        ));
    }
    parts
}

fn health(status: &Status) -> String {
    let uptime = time(status.uptime_s);
    let mut lines = vec![format!("idlewave {}, after {uptime}", status.version)];
    for problem in &status.problems {
        let word = if problem.is_critical() {
            "problem"
        } else {
            "warning"
        };
        lines.push(note(word, &problem.message));
    }
    for radio in &status.radios {
        lines.extend(radio_lines(radio));
    }
    let store = &status.store;
    lines.push(format!(
        "Store {}: {} of at most {}",
        store.path.display(),
        size(store.size_bytes as f64),
        size(store.max_size_bytes as f64)
    ));
    if store.lost_records > 0 {
        let (records, lost) = (store.lost_records, time(store.lost_s));
        let text = format!("the store has lost {records} records, with {lost} of observed time");
        lines.push(note("warning", &text));
    }
    if let Some(mqtt) = &status.mqtt {
        let state = match (mqtt.connected, &mqtt.problem) {
            (true, None) => "connected",
            (false, None) => "connecting",
            (_, Some(_)) => "failing",
        };
        lines.push(format!("MQTT broker {}: {state}", mqtt.broker));
    }
    lines.join("\n")
}

fn radio_lines(radio: &RadioStatus) -> Vec<String> {
    let (name, state) = (&radio.name, radio.state_in_words());
    let unreal = match radio.source {
        SourceKind::Simulated => ", not a real radio",
        _ => "",
    };
    let description = &radio.description;
    let mut lines = vec![wrap(
        &format!("Radio {name} is {state}: {description}{unreal}"),
        "",
    )];
    if radio.samples > 0 {
        let gaps = radio.gaps.iter().filter(|(_, gap)| gap.count > 0);
        let gaps: Vec<_> = gaps
            .map(|(cause, gap)| format!("{} {cause} ({}x)", time(gap.duration_s), gap.count))
            .collect();
        let mut facts = format!(
            "{} at {}; latency {}; clipped {}; reopens {}; gaps: {}",
            frequency(radio.frequency_hz),
            frequency(radio.sample_rate_hz).replace("Hz", "S/s"),
            time(radio.latency_s),
            percent(radio.clipped_samples as f64 / radio.samples as f64),
            radio.reopens,
            if gaps.is_empty() {
                "none".to_owned()
            } else {
                gaps.join(", ")
            },
        );
        if let Some(sent) = &radio.transmit {
            facts += &format!(
                "; transmitted {} in {} bursts",
                time(sent.airtime_s),
                sent.bursts
            );
            if sent.unaired_s > 0.0 {
                facts += &format!(", and {} more did not air", time(sent.unaired_s));
            }
        }
        lines.push(wrap(&facts, "  "));
    }
    lines.extend(radio.warnings.iter().map(|text| note("warning", text)));
    lines
}

fn occupancy(status: &Status, in_full: &[&ChannelStatus]) -> String {
    let channels = &status.channels;
    let header = [
        "channel",
        "frequency",
        "busy",
        "unknown",
        match status.ranking.basis {
            Basis::Airtime => "airtime",
            _ => "usable",
        },
        "rank",
        "bursts",
        "floor",
        "fit",
        "use",
    ];
    let mut table = Table::new(header).text_column(8).text_column(9);
    for channel in channels {
        let all_s = channel.busy_s + channel.idle_s + channel.unknown_s;
        let ranked = (status.ranking.channels.iter().zip(1_usize..))
            .find(|(one, _)| one.name == channel.name);
        table.row([
            short_name(channel),
            frequency(channel.frequency_hz),
            cell(channel.occupancy(), percent),
            share(channel.unknown_s, all_s),
            cell(ranked, |(one, _)| percent(one.worth().share)),
            cell(ranked, |(one, rank)| {
                format!("{rank}{}", if one.too_brief { "?" } else { "" })
            }),
            channel.bursts.to_string(),
            cell(channel.noise_floor_dbfs, |dbfs| format!("{dbfs:.0} dBFS")),
            channel
                .model
                .as_ref()
                .map_or("learning", |model| in_a_word(model.quality))
                .to_owned(),
            cell(Advice::on(channel).policy, |policy| policy.to_string()),
        ]);
    }
    let mut lines = vec![table.to_string()];
    let mut others = Vec::new();
    for channel in channels.iter().filter(|one| !one.warnings.is_empty()) {
        if in_full.iter().any(|shown| shown.name == channel.name) {
            let warn = |text| note("warning", &format!("{}: {text}", channel.name));
            lines.extend(
                channel
                    .warnings
                    .iter()
                    .filter(|&text| Some(text) != channel.caveat().as_ref())
                    .map(warn),
            );
        } else {
            others.push(short_name(channel));
        }
    }
    if !others.is_empty() {
        lines.push(note(
            "`idlewave status --all` has warnings on",
            &others.join(", "),
        ));
    }
    lines.join("\n")
}

fn cost_matrix(channels: &[ChannelStatus]) -> Table {
    let mut names = Vec::new();
    for policy in channels.iter().flat_map(|channel| &channel.policies) {
        if policy.schedule.is_some() && !names.contains(&policy.label) {
            names.push(policy.label);
        }
    }
    let mut table = Table::new(
        ["channel"]
            .into_iter()
            .chain(names.iter().map(|name| name.as_str())),
    );
    for channel in channels {
        let costs = names.iter().map(|&name| {
            let measured = channel
                .named(name.as_str())
                .and_then(|policy| policy.measured);
            cell(measured, |figures| significant(figures.cost.value, 3))
        });
        table.row([short_name(channel)].into_iter().chain(costs));
    }
    table
}

/// Cut in the middle, since names that are alike tend to differ at one end.
fn short_name(channel: &ChannelStatus) -> String {
    let letters: Vec<char> = channel.name.replace('\n', " ").chars().collect();
    match letters.len() {
        ..=17 => letters.iter().collect(),
        length => letters[..8]
            .iter()
            .chain(&['…'])
            .chain(&letters[length - 8..])
            .collect(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::status::{RadioState, example};

    #[test]
    fn predicted_stands_beside_measured_and_unknown_time_is_not_idle() {
        let text = summary(&example::status(&["sensors"]));
        let words = text.split_whitespace().collect::<Vec<_>>().join(" ");
        assert!(words.contains("sensors 433.92 MHz 25.0% 20.0%"), "{text}");
        assert!(
            words.contains("* optimal 0.000300 0.000270–0.000330 0.000315"),
            "{text}"
        );
        assert!(words.contains("25% less than periodic"), "{text}");
    }

    #[test]
    fn unnoticed_bursts_are_told_first_and_leave_one_piece_of_advice() {
        let mut status = example::status(&["sensors"]);
        let evidence = r#"{"policy": "optimal", "bursts_hit": 0.94, "bursts_unnoticed": 0.8}"#;
        status.channels[0].short_bursts = serde_json::from_str(evidence).unwrap();
        let words = summary(&status)
            .split_whitespace()
            .collect::<Vec<_>>()
            .join(" ");
        let at = |part| words.find(part).expect(part);
        assert!(at("does not describe") < at("hits 94%") && at("max-collisions") < at("0.000300"));
        assert_eq!(words.matches("Use ").count(), 1, "{words}");
        assert!(
            words.contains("Use protective") && !words.contains('*'),
            "{words}"
        );
    }

    #[test]
    fn a_schedule_that_hits_most_bursts_is_told_first_and_advised_with_its_condition() {
        let mut status = example::status(&["lora"]);
        for policy in &mut status.channels[0].policies {
            (policy.timeline.bursts, policy.timeline.bursts_hit) = (100, 98);
        }
        let words = Vec::from_iter(summary(&status).split_whitespace()).join(" ");
        let at = |part| words.find(part).expect(part);
        assert!(at("hits 98%") < at("max-collisions") && at("max-collisions") < at("0.000300"));
        assert!(words.contains("Use optimal, unless the owner sends packets."));
    }

    #[test]
    fn a_policy_is_not_advised_and_called_dearer_in_one_breath() {
        let mut status = example::status(&["sensors"]);
        status.channels[0].recommended = Some(idlewave_policy::Policy::Empirical);
        let Advice { answer, reason, .. } = Advice::on(&status.channels[0]);
        assert!(answer == "Use empirical" && reason.contains("no gain"));
    }

    #[test]
    fn a_small_limit_is_shown_whole_and_the_measured_share_beside_the_estimate() {
        let mut channel = example::status(&["sensors"]).channels.remove(0);
        let terms = r#"{"max_collisions": 0.0002, "packet_s": 0.001, "learning": false,
                        "estimated_bursts_hit": 0.0001, "periods_s": []}"#;
        channel.protective = serde_json::from_str(terms).unwrap();
        channel.recommended = Some(idlewave_policy::Policy::Protective);
        let score = &mut channel.policies[0];
        score.name = idlewave_policy::Policy::Protective;
        (score.timeline.bursts, score.timeline.bursts_hit) = (10_000, 7);
        let reason = Advice::on(&channel).reason;
        for part in [
            "limit of 0.020%",
            "has hit 0.010%",
            "recorder's count, 0.070%",
        ] {
            assert!(reason.contains(part), "{reason}");
        }
    }

    #[test]
    fn sixteen_long_names_and_a_fault_fit_the_terminal() {
        let names: Vec<_> = (0..16)
            .map(|n| format!("a \u{1b}[31m rather long channel name {n}"))
            .collect();
        let mut status = example::status(&names.iter().map(String::as_str).collect::<Vec<_>>());
        status.radios[0].state = RadioState::Down;
        status.radios[0].problem = Some("check the cable ".repeat(20));
        status.list_problems([]);
        status
            .channels
            .iter_mut()
            .for_each(|one| one.warnings.push("a warning ".repeat(20)));
        let text = summary(&status);
        assert!(
            text.lines().all(|line| line.chars().count() <= 100),
            "{text}"
        );
        assert!(text.lines().count() < 80, "{text}");
        assert!(text.contains("roof is down") && text.contains("name 15"));
        assert!(!text.contains('\u{1b}'));
    }
}
