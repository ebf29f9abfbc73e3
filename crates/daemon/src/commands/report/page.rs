//! The report's text, in the order of the dashboard's questions.

use std::time::{Duration, SystemTime, UNIX_EPOCH};

use idlewave_analysis::compare::{Trial, advice, view as comparison_view};
use idlewave_analysis::costs;
use idlewave_analysis::fit::view as fit_view;
use idlewave_core::Basis;
use idlewave_engine::status::{ChannelStatus, LinkStatus};
use idlewave_monitor::status::rank_with_links;
use idlewave_monitor::summary::{
    LinkView, in_a_word, levels_in_words, policy_tables, ranking_table,
};
use idlewave_policy::Schedule;
use idlewave_trace::Clock;

use super::day;
use super::html::Document;
use super::occupancy::Occupancy;
use super::study::{Stored, Study};
use crate::output::Table;
use crate::units::{frequency, percent, time};

const INTERVALS_LISTED: usize = 12;

const READING: [&str; 5] = [
    "Someone who borrows a channel while it is idle must stop now and then to listen for its \
     owner. A policy says when. Listening often costs sensings. Listening rarely costs \
     interference: the time from the owner's return until that is noticed.",
    "The cost of an idle period is omega × the cost of its sensings + (1 − omega) × the cost of \
     its interference. Lower is better. “Predicted” is what the model expected, and “best in \
     hindsight” is a bound that no schedule can beat on those periods.",
    "That cost assumes that the owner stays on until it is sensed. Short packets do not, and \
     what counts then is the share of them that is hit. The protective policy keeps that share \
     under a limit, by staying silent when a packet is likely.",
    "The model is a hyper-exponential distribution (HED): a mixture of exponential phases, from \
     short idle periods to long ones. Gaps shorter than the min-gap count as part of a burst.",
    "Time that was not observed is unknown. It counts as neither busy nor idle, and an idle \
     period that runs into it is censored: it is known only to have lasted at least that long.",
];

pub(super) fn render(
    title: Option<&str>,
    source: &str,
    notes: &[String],
    studies: &[Study],
    links: &[LinkStatus],
    clock: &Clock,
) -> anyhow::Result<String> {
    let mut page = Document::new(title.unwrap_or(&format!("Idle times in {source}")));
    let (version, now) = (env!("CARGO_PKG_VERSION"), date(SystemTime::now()));
    page.paragraph(
        "quiet",
        &format!("Made from {source} by idlewave {version}, {now}."),
    );
    for study in studies {
        if let Some(caveat) = study.trial.as_ref().ok().and_then(advice::caveat) {
            page.paragraph("warning", &format!("Channel {}: {caveat}", study.name));
        }
    }
    page.table(&overview(studies), 1, None);
    warnings(&mut page, notes);
    which_channel(&mut page, studies, links);
    links.iter().for_each(|link| live_link(&mut page, link));
    let weeks = Vec::from_iter(studies.iter().map(|one| (one.name.as_str(), &one.week)));
    day::by_channel(&mut page, &weeks, clock);
    for study in studies {
        page.heading(2, &format!("Channel {}", study.name));
        if let Some(stored) = &study.stored {
            page.paragraph("quiet", &provenance(stored));
        }
        if let Some(occupancy) = &study.occupancy {
            how_busy(&mut page, occupancy)?;
        }
        day::by_weekday(&mut page, &study.week, clock);
        if let Some(sample) = &study.levels
            && let Some(levels) = sample.summary()
        {
            page.heading(3, "How strong are the bursts?");
            page.paragraph("answer", &levels_in_words(&levels));
            page.chart(&sample.chart())?;
        }
        model_and_policies(&mut page, study)?;
        let live = study
            .stored
            .as_ref()
            .and_then(|stored| stored.live.as_ref());
        if let Some(channel) = live {
            live_scores(&mut page, channel);
        }
    }
    page.heading(2, "How to read this");
    READING.iter().for_each(|text| page.paragraph("", text));
    Ok(page.finish())
}

fn overview(studies: &[Study]) -> Table {
    let header = [
        "channel",
        "length",
        "busy",
        "unknown",
        "idle periods",
        "fit",
        "use",
    ];
    let mut table = Table::new(header).text_column(5).text_column(6);
    for study in studies {
        let (occupancy, fit) = (study.occupancy.as_ref(), study.fit.as_ref().ok());
        let trial = study.trial.as_ref().ok();
        let cells = [
            Some(study.name.clone()),
            occupancy.map(|all| time(all.length_s())),
            occupancy.and_then(Occupancy::busy_share).map(percent),
            occupancy.map(|all| percent(all.unknown_share())),
            fit.map(|fit| fit.samples.to_string()),
            fit.map(|fit| in_a_word(fit.quality).to_owned()),
            trial.map(|trial| advice::choice(trial).to_string()),
        ];
        table.row(cells.map(|cell| cell.unwrap_or_else(|| "-".to_owned())));
    }
    table
}

fn which_channel(page: &mut Document, studies: &[Study], links: &[LinkStatus]) {
    let channels = studies.iter().filter_map(|study| {
        let frequency_hz = study.stored.as_ref().map(|stored| stored.info.frequency_hz);
        Some((study.name.clone(), frequency_hz, study.offer?, study.usable))
    });
    let ranking = rank_with_links(channels, links);
    if ranking.channels.len() > 1 {
        page.heading(2, "Which channel should I use?");
        page.paragraph("answer", &ranking.advice);
        page.table(&ranking_table(&ranking), 1, ranking.best.as_deref());
        let usable = match ranking.basis {
            Basis::Limit => {
                " Usable is the share of the later half that the advised policy sent in, within the limit on collisions."
            }
            Basis::Link => {
                " Usable is the share that the live link's best policy filled with packets that got through."
            }
            _ => "",
        };
        page.paragraph("quiet", &format!("Airtime is the share of the observed time that is idle beyond the min-gap, ± at 95% confidence.{usable}"));
    }
}

fn provenance(stored: &Stored) -> String {
    let moment = |unix_ns: i64| date(UNIX_EPOCH + Duration::from_nanos(unix_ns.max(0) as u64));
    let source = match stored.radios.join("; ") {
        radios if radios.is_empty() => radios,
        radios => format!(" Source: {radios}."),
    };
    format!(
        "{}, {} wide, from {} to {}.{source}",
        frequency(stored.info.frequency_hz),
        frequency(stored.info.bandwidth_hz),
        moment(stored.span_ns.start),
        moment(stored.span_ns.end),
    )
}

fn how_busy(page: &mut Document, occupancy: &Occupancy) -> anyhow::Result<()> {
    page.heading(3, "How busy is it?");
    let Some(busy) = occupancy.busy_share() else {
        page.paragraph("answer", "None of its time was observed.");
        return Ok(());
    };
    let answer = format!(
        "Busy {} of the observed time, in {} bursts. Of {} in all, {} was not observed.",
        percent(busy),
        occupancy.bursts,
        time(occupancy.length_s()),
        percent(occupancy.unknown_share()),
    );
    page.paragraph("answer", &answer);
    occupancy.chart().map_or(Ok(()), |chart| page.chart(&chart))
}

fn model_and_policies(page: &mut Document, study: &Study) -> anyhow::Result<()> {
    page.heading(3, "Does the model fit?");
    let fit = match &study.fit {
        Ok(fit) => fit,
        Err(error) => {
            page.paragraph("warning", &format!("There is no model: {error:#}."));
            return Ok(());
        }
    };
    page.paragraph("answer", &fit.verdict);
    warnings(page, &fit.warnings);
    page.paragraph("", &format!("{}.", fit_view::headline(fit)));
    page.table(&fit_view::phases(fit), 1, None);
    page.chart(&fit_view::survival_chart(fit))?;
    page.table(&fit_view::goodness(fit), 0, None);

    page.heading(3, "Which policy should I use?");
    match &study.trial {
        Ok(trial) => policies(page, trial),
        Err(error) => page.paragraph("warning", &format!("None could be tried: {error:#}.")),
    }
    if let Some(busy_hours) = &study.busy_hours {
        page.heading(3, "Do the busy hours need their own schedule?");
        match busy_hours {
            Ok(busy_hours) => busy_hours.write(page),
            Err(error) => page.paragraph("", &format!("That cannot be told: {error:#}.")),
        }
    }
    if let Some(chart) = &study.trade_off {
        page.heading(3, "How much idle time does a limit on collisions leave?");
        page.chart(chart)?;
    }
    Ok(())
}

fn policies(page: &mut Document, trial: &Trial) {
    let comparison = &trial.comparison;
    let chosen = advice::choice(trial);
    page.paragraph("answer", &advice::recommendation(trial));
    let method = format!(
        "{}. Figures are means per idle period, ± at 95% confidence, for {}.",
        comparison_view::headline(trial),
        costs::describe(&trial.costs)
    );
    page.paragraph("", &method);
    page.table(&comparison_view::costs(comparison), 1, Some(chosen));
    if let Some((_, outcome)) = comparison.outcomes().find(|one| one.0 == chosen) {
        let intervals = intervals(&outcome.schedule);
        page.paragraph(
            "",
            &format!("Between sensings, {chosen} waits {intervals}."),
        );
    }
    if let Some((caption, table)) = comparison_view::timeline(trial) {
        page.paragraph("", &format!("{caption}:"));
        page.table(&table, 1, Some(chosen));
    }
}

fn intervals(schedule: &Schedule) -> String {
    let all = schedule.intervals_s();
    let listed = all.iter().take(INTERVALS_LISTED);
    let mut parts: Vec<_> = listed.map(|&interval_s| time(interval_s)).collect();
    if let Some(&last_s) = all.last().filter(|_| all.len() > INTERVALS_LISTED) {
        parts.push(format!(
            "… {} ({} intervals in all)",
            time(last_s),
            all.len()
        ));
    }
    parts.push(match schedule.tail_rate_per_s() {
        Some(rate_per_s) => format!("random times with a mean of {}", time(1.0 / rate_per_s)),
        None => "and repeats the last".to_owned(),
    });
    parts.join(", ")
}

fn live_scores(page: &mut Document, channel: &ChannelStatus) {
    // None is marked: the advice above rests on the whole trace, and the daemon's only on its end.
    let Some(tables) = policy_tables(channel, None) else {
        return;
    };
    page.heading(3, "What did the daemon measure live?");
    let method = "Each policy knew only what it heard itself, with its false alarms and misses, \
                  at the costs in the daemon's configuration. Its windows take time, and it senses \
                  a busy channel at its own rate, so the shares can differ from the replay's.";
    page.paragraph("", method);
    tables.iter().for_each(|table| page.table(table, 2, None));
}

fn live_link(page: &mut Document, link: &LinkStatus) {
    let view = LinkView::of(link);
    page.heading(2, "Does anything beat listen-before-talk?");
    page.paragraph("answer", &view.advice);
    page.paragraph(
        "quiet",
        &format!("Live, on radio {}. {}", link.radio, view.headline),
    );
    page.table(
        &Table::of_rows(view.rows),
        1,
        link.results.recommended.as_deref(),
    );
    warnings(page, &link.results.warnings);
    page.paragraph("", view.caveat);
}

/// Each as a sentence.
fn warnings(page: &mut Document, warnings: &[String]) {
    for warning in warnings {
        let mut letters = warning.trim_end_matches('.').chars();
        let first: String = letters
            .next()
            .into_iter()
            .flat_map(char::to_uppercase)
            .collect();
        page.paragraph("warning", &format!("{first}{}.", letters.as_str()));
    }
}

fn date(moment: SystemTime) -> String {
    let stamp = humantime::format_rfc3339_seconds(moment).to_string();
    stamp.replace('T', " ").replace('Z', " UTC")
}
