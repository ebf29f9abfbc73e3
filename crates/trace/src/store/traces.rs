//! A store read for fitting, in bounded memory: the newest periods one by one, and all earlier
//! ones as a histogram.

use std::collections::VecDeque;
use std::ops::Range;
use std::path::Path;

use rusqlite::Connection;

use super::damage::Damage;
use super::error::{Fault, StoreError};
use super::histogram::Histogram;
use super::hours::HOUR_NS;
use super::periods::{join, next_chunk, raw_part, unknown};
use super::reader::{Reader, tail_named};
use super::recent::Tail;
use super::{Run, bounds};
use crate::read::notes::Notes;
use crate::read::range::{account_for_hours, nothing_within};
use crate::text::Problem;
use crate::{Clock, DayPart, Period, ReadOptions, State, Timeline, Trace, Traces};

/// Shared among the channels that are read: 48 MB.
const PERIODS_HELD: usize = 2_000_000;

pub(crate) fn read_store(path: &Path, options: &ReadOptions) -> Result<Traces, Problem> {
    let reader = Reader::open(path)?;
    let stored = reader.channels()?;
    let mut names = Vec::from_iter(stored.iter().map(|channel| channel.info.name.clone()));
    if names.is_empty() {
        return Err(Problem::new(
            "the store holds no periods yet; let the daemon run for a while",
        ));
    }
    options.keep_chosen(&mut names, String::clone)?;
    let range = options.range_ns.clone().unwrap_or(0..i64::MAX);
    let read = || stored.iter().filter(|it| names.contains(&it.info.name));
    let start_ns = read().map(|channel| channel.start_ns).min().unwrap_or(0);
    let end_ns = read().map(|channel| channel.end_ns).max().unwrap_or(0);
    if options.range_ns.is_some() && (end_ns <= range.start || range.end <= start_ns) {
        return Err(nothing_within(start_ns..end_ns));
    }
    // They serve only for a note, so damage to them stops nothing.
    let (mut traces, runs) = (Traces::default(), reader.runs().unwrap_or_default());
    let mut notes = Notes::default();
    for name in &names {
        notes.turn_to(name);
        if let Some(note) = retuning_note(&runs, name) {
            notes.push(note);
        }
        let trace = read_channel(
            &reader,
            name,
            options,
            range.clone(),
            PERIODS_HELD / names.len(),
            &mut notes,
        )?;
        traces.channels.push(trace);
    }
    traces.notes.extend(notes.finish());
    if let Some(hours) = options.hours {
        account_for_hours(&mut traces, hours)?;
    }
    Ok(traces)
}

fn retuning_note(runs: &[Run], name: &str) -> Option<String> {
    let mut described = runs
        .iter()
        .flat_map(|run| &run.channels)
        .filter(|channel| channel.name == name);
    let band = described
        .next()
        .map(|first| (first.frequency_hz, first.bandwidth_hz))?;
    described
        .any(|channel| (channel.frequency_hz, channel.bandwidth_hz) != band)
        .then(|| {
            "its frequency or bandwidth changed between runs, and all are read as one; \
         --since and --until can separate them"
                .to_owned()
        })
}

/// The `min-gap` to read a channel with.
///
/// Periods recorded with a shorter one are good for a longer, but not the other way round: their
/// short idle periods are missing. So it is the longest, unless the user asks for less.
fn choose_min_gap(
    db: &Connection,
    tail: &Tail,
    asked_s: Option<f64>,
    notes: &mut Notes,
) -> Result<f64, Fault> {
    let mut query = db.prepare(
        "SELECT min_gap_s FROM chunks WHERE channel = ?1 UNION SELECT min_gap_s FROM histograms WHERE channel = ?1",
    )?;
    let mut used: Vec<f64> = query
        .query_map([tail.id], |row| row.get(0))?
        .collect::<Result<_, _>>()?;
    used.push(tail.info.min_gap_s);
    if used.iter().any(|gap_s| !gap_s.is_finite()) {
        return Err(Fault::damaged("a min-gap is impossible"));
    }
    used.sort_by(f64::total_cmp);
    let (shortest_s, longest_s) = (used[0], used[used.len() - 1]);
    let allowed = |gap_s: &f64| asked_s.is_none_or(|asked_s| *gap_s <= asked_s);
    let chosen_s = used.into_iter().rfind(allowed).unwrap_or(shortest_s);
    if chosen_s < longest_s {
        notes.push(format!("runs with a min-gap over {chosen_s} s are left out, since they lack the shorter idle periods"));
    } else if shortest_s < longest_s && asked_s.is_none() {
        notes.push(format!(
            "min-gap varied from {shortest_s} s to {longest_s} s between runs, and the longest \
             applies to all; with a shorter --min-gap, only the runs that allow it are read"
        ));
    }
    Ok(chosen_s)
}

/// The thinned hours that lie wholly within `range`, and within `hours` of the day.
fn thinned(
    db: &Connection,
    tail: &Tail,
    min_gap_s: f64,
    range: &Range<i64>,
    hours: Option<DayPart>,
    notes: &mut Notes,
    damaged: &mut Vec<Range<i64>>,
) -> Result<Histogram, Fault> {
    let mut histogram = Histogram::new(min_gap_s);
    let first_ns = tail.stored().unwrap_or_default().start;
    let mut query =
        db.prepare("SELECT hour, data FROM histograms WHERE channel = ? AND min_gap_s <= ?")?;
    let (mut is_cut, mut covers) = (false, hours.map(|part| part.covers(&Clock::default())));
    for row in query.query_map((tail.id, min_gap_s), |row| <(i64, Vec<u8>)>::try_from(row))? {
        let (hour, blob) = row?;
        let start_ns = hour.saturating_mul(HOUR_NS);
        let end_ns = (start_ns.saturating_add(HOUR_NS)).min(tail.thinned_ns.unwrap_or(i64::MAX));
        let is_in_hours = covers
            .as_mut()
            .map_or(Some(true), |covers| covers(start_ns..end_ns));
        if is_in_hours == Some(false) {
            continue;
        }
        if is_in_hours.is_some() && range.start <= start_ns.max(first_ns) && end_ns <= range.end {
            damaged.extend(histogram.add_encoded(&blob).err().map(|_| start_ns..end_ns));
        } else {
            is_cut |= range.start < end_ns && start_ns < range.end;
        }
    }
    if is_cut {
        notes.push("a thinned hour that --since, --until or --hours cuts is left out whole");
    }
    Ok(histogram)
}

fn read_channel(
    reader: &Reader,
    name: &str,
    options: &ReadOptions,
    range: Range<i64>,
    held: usize,
    notes: &mut Notes,
) -> Result<Trace, StoreError> {
    let mut damaged = Vec::new();
    // One snapshot for the histograms and for where they end, so that nothing counts twice.
    let (tail, min_gap_s, mut histogram) = reader.read(|db| {
        let tail = tail_named(db, name)?;
        let min_gap_s = choose_min_gap(db, &tail, options.min_gap_s, notes)?;
        let histogram = thinned(
            db,
            &tail,
            min_gap_s,
            &range,
            options.hours,
            notes,
            &mut damaged,
        )?;
        Ok((tail, min_gap_s, histogram))
    })?;
    let mut unread = raw_part(&tail, range);
    let mut newest = VecDeque::<Period>::with_capacity(held + 1);
    while !unread.is_empty() {
        let (mut chunk, mut all_bounds) = reader.read(|db| {
            let mut chunk = next_chunk(db, tail.id, &unread)?;
            let end_ns = chunk.periods.last().map_or(unread.end, |last| last.end_ns);
            let all_bounds =
                bounds::reconcile(db, tail.id, unread.start..end_ns, &mut chunk.periods)?;
            unread.start = end_ns;
            Ok((chunk, all_bounds))
        })?;
        if let Some(hours) = options.hours {
            chunk.periods = hours.keep(&chunk.periods, &Clock::default());
            let mut covers = hours.covers(&Clock::default());
            all_bounds.retain(|one| covers(one.at_ns..one.at_ns + 1) == Some(true));
        }
        if chunk.min_gap_s <= min_gap_s {
            all_bounds
                .iter()
                .for_each(|bounds| histogram.add_bounds(bounds));
        } else if let Some(first) = chunk.periods.first() {
            chunk.periods = vec![unknown(first.start_ns..unread.start)];
        }
        damaged.append(&mut chunk.damaged);
        if let (Some(last), Some(first)) = (newest.back_mut(), chunk.periods.first_mut()) {
            join(last, first);
        }
        for period in chunk.periods {
            match newest.back_mut() {
                Some(last) if last.state == State::Unknown && period.state == State::Unknown => {
                    last.end_ns = period.end_ns
                }
                _ => newest.push_back(period),
            }
            if newest.len() > held {
                newest
                    .pop_front()
                    .inspect(|oldest| histogram.add_period(oldest));
            }
        }
    }
    let damage = Vec::from_iter(damaged.into_iter().map(|time| Damage::new(name, time)));
    if let Some(note) = Damage::describe(&damage) {
        notes.push(note);
    }
    newest.shrink_to_fit();
    let mut trace = Trace::new(name, Timeline::Periods(newest.into()));
    (trace.summarised, trace.bounded) = histogram.into_groups();
    // Zero stands for a channel that no run described.
    let described = tail.info.resolution_s > 0.0 || min_gap_s > 0.0;
    trace.min_gap_s = described.then_some(min_gap_s);
    trace.resolution_s = described.then_some(tail.info.resolution_s);
    let count = trace
        .summarised
        .iter()
        .fold(0_u64, |sum, group| sum.saturating_add(group.count));
    notes.count(
        "the oldest idle periods are read as a histogram, without their order",
        count,
    );
    Ok(trace)
}
