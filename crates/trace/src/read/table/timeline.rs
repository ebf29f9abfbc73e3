//! One channel's arrivals, intervals or states, put in order and made into a timeline.

use std::ops::{Range, RangeInclusive};

use super::event::Event;
use super::memory::push;
use super::plan::Kind;
use super::series;
use crate::period::{nanoseconds, seconds};
use crate::read::notes::Notes;
use crate::read::options::ReadOptions;
use crate::read::range;
use crate::read::trace::Timeline;
use crate::text::Problem;
use crate::{State, Tiler};

/// Timestamps from here on are dates, so their order is beyond doubt.
const UNIX_TIME_NS: i64 = 1_000_000_000_000_000_000;

/// A start and a length that are each printed to the microsecond may miss the next start by this.
const ROUNDING_NS: i64 = 2_000;

/// The shortest burst that a trace CSV shows.
const INSTANT_NS: i64 = 1_000;

const SECOND_NS: u64 = 1_000_000_000;
const YEAR_NS: u64 = 365 * 86_400 * SECOND_NS;
/// The step back in a log of local time, when summer time ends.
const AUTUMN_NS: RangeInclusive<u64> = 3_300 * SECOND_NS..=3_600 * SECOND_NS;

/// Flags may be meant for another file of the same command, so they are no error.
pub(super) fn unused_options(kind: Kind, options: &ReadOptions) -> Vec<String> {
    let has_bursts = matches!(kind, Kind::Arrivals | Kind::Intervals(State::Idle));
    let unused = [
        (
            options.slot_s.is_some() && kind != Kind::Slots,
            "it is no occupancy vector, so --slot",
        ),
        (
            options.burst_s.is_some() && !has_bursts,
            "it is no list of arrivals, so --burst-length",
        ),
    ];
    let notes = unused.into_iter().filter(|(is_unused, _)| *is_unused);
    notes
        .map(|(_, why)| format!("{why} does not apply to it"))
        .collect()
}

/// `heard_ns` is the time for which the receiver listened, where that is more than the rows show.
pub(super) fn timeline(
    kind: Kind,
    mut events: Vec<Event>,
    heard_ns: Option<&Range<i64>>,
    options: &ReadOptions,
    notes: &mut Notes,
) -> Result<Timeline, Problem> {
    sort(&mut events, notes)?;
    check_clock(kind, &events, notes)?;
    let burst_ns = options.burst_s.map(nanoseconds);
    let instant_ns = if options.needs_periods { INSTANT_NS } else { 1 };
    let between = match kind {
        Kind::Arrivals if burst_ns.is_none() && !options.needs_periods => {
            return intervals_between(&events, options, notes);
        }
        Kind::Slots => {
            let slot_ns = options.slot_s.map(|slot_s| slot_s * 1e9).ok_or_else(|| {
                Problem::new(
                    "it looks like an occupancy vector, with a state such as 0 or 1 for each slot \
                     and no times; give the slot's length with --slot, like --slot 1ms",
                )
            })?;
            let edge_ns = |slot: usize| (slot as f64 * slot_ns).round() as i64;
            for (slot, event) in events.iter_mut().enumerate() {
                (event.start_ns, event.length_ns) =
                    (edge_ns(slot), edge_ns(slot + 1) - edge_ns(slot));
            }
            State::Unknown
        }
        Kind::States => {
            hold_until_next(&mut events, instant_ns, notes);
            State::Unknown
        }
        Kind::Intervals(between) if between != State::Idle => between,
        _ => {
            give_lengths(&mut events, burst_ns, instant_ns, kind, notes);
            State::Idle
        }
    };
    // Another channel's row from before the clock was set must not add decades of idle time.
    let is_near =
        |event: Option<&Event>, ns| event.is_some_and(|it| it.start_ns.abs_diff(ns) < YEAR_NS);
    let heard_ns =
        heard_ns.filter(|it| is_near(events.first(), it.start) && is_near(events.last(), it.end));
    tile(&events, between, heard_ns, notes)
}

/// A clock that only counts may wrap or start again, and sorting would shuffle its runs together.
fn sort(events: &mut [Event], notes: &mut Notes) -> Result<(), Problem> {
    let steps_back = |events: &[Event]| {
        events
            .windows(2)
            .filter(|it| it[1].start_ns < it[0].start_ns)
            .count()
    };
    if 2 * steps_back(events) > events.len() {
        events.reverse();
    }
    let count = steps_back(events);
    if count == 0 {
        return Ok(());
    }
    let is_autumn = |it: &[Event]| {
        let is_back = it[1].start_ns < it[0].start_ns;
        is_back && AUTUMN_NS.contains(&it[1].start_ns.abs_diff(it[0].start_ns))
    };
    let reach = (events.len() / 8).clamp(8, 1_000);
    let mut pairs = events.iter().zip(events.iter().skip(reach));
    if let Some((before, late)) = pairs.find(|(before, late)| late.start_ns < before.start_ns)
        && (late.start_ns < UNIX_TIME_NS || events.windows(2).any(is_autumn))
    {
        return Err(Problem::new(format!(
            "its timestamps fall back from {} s to {} s, too far for rows out of order. If a clock \
             wrapped or was set back, or recordings were joined, split the file there; otherwise sort it",
            seconds(before.start_ns),
            seconds(late.start_ns)
        )));
    }
    // A long packet that is logged at its end starts before the short one above it.
    let is_late =
        |it: &&[Event]| it[1].start_ns < it[0].start_ns && it[1].end_ns() < it[0].end_ns();
    let late = events.windows(2).filter(is_late).count();
    notes.count("rows out of order, which were sorted", late as u64);
    // Of two states at one moment the later row counts, but a stable sort needs more memory.
    match events.iter().all(|event| event.state == events[0].state) {
        true => events.sort_unstable_by_key(|event| event.start_ns),
        false => events.sort_by_key(|event| event.start_ns),
    }
    Ok(())
}

/// Finds a clock that is too coarse for the rows, or that jumps. `events` are in order.
fn check_clock(kind: Kind, events: &[Event], notes: &mut Notes) -> Result<(), Problem> {
    let step_ns = |pair: &[Event]| pair[1].start_ns.abs_diff(pair[0].start_ns);
    let steps_ns = || events.windows(2).map(step_ns).filter(|ns| *ns > 0);
    let (Some(tick_ns), Some(longest)) = (
        steps_ns().min(),
        events.windows(2).max_by_key(|it| step_ns(it)),
    ) else {
        return Ok(());
    };
    let (moves, ticks) = (
        steps_ns().count(),
        steps_ns()
            .filter(|ns| *ns < 2 * tick_ns.min(SECOND_NS))
            .count(),
    );
    if moves >= series::FEWEST_VALUES && 2 * moves < events.len() && 2 * ticks > moves {
        return Err(Problem::new(
            "most rows share their timestamp, and most ticks of the clock have rows, so the time \
             between them is lost; log finer timestamps (rtl_433 -M time:usec), or if several \
             channels are mixed, give --channel-column",
        ));
    }
    if !matches!(kind, Kind::Arrivals | Kind::Intervals(State::Idle)) {
        return Ok(());
    }
    let (from, to) = (seconds(longest[0].start_ns), seconds(longest[1].start_ns));
    if step_ns(longest) > YEAR_NS {
        return Err(Problem::new(format!(
            "its timestamps jump by over a year, from {from} s to {to} s; remove the rows from \
             before the clock was set"
        )));
    }
    if moves >= 100 && step_ns(longest) > steps_ns().sum::<u64>() / 2 {
        notes.with_example(
            "over half of its time is one silence, which is taken as idle; if nothing was \
             listening, leave it out with --since or --until",
            format!(". It lasts from {from} s to {to} s"),
        );
    }
    Ok(())
}

fn intervals_between(
    arrivals: &[Event],
    options: &ReadOptions,
    notes: &mut Notes,
) -> Result<Timeline, Problem> {
    let mut within = arrivals;
    if let (Some(range), [first, .., last]) = (&options.range_ns, arrivals) {
        let place = |moment_ns: i64| arrivals.partition_point(|it| it.start_ns < moment_ns);
        within = arrivals
            .get(place(range.start)..place(range.end))
            .unwrap_or_default();
        if within.is_empty() {
            return Err(range::nothing_within(first.start_ns..last.start_ns));
        }
    }
    let mut times = Vec::new();
    for pair in within
        .windows(2)
        .filter(|it| it[0].start_ns < it[1].start_ns)
    {
        push(
            &mut times,
            pair[1].start_ns.abs_diff(pair[0].start_ns) as f64 / 1e9,
        )?;
    }
    notes.push(
        "only the bursts' arrivals are known, so the whole time from each to the next is taken as \
         idle; give --burst-length to allow for the bursts, and to replay policies against them",
    );
    let ties = within.len().saturating_sub(times.len() + 1);
    notes.count(
        "rows with the timestamp of the row before, taken as the same burst",
        ties as u64,
    );
    Ok(Timeline::IdleTimes(times))
}

/// Where states are sampled, and not logged as they change, a long hole was not observed.
fn hold_until_next(events: &mut [Event], instant_ns: i64, notes: &mut Notes) {
    let repeats = events.windows(2).filter(|it| it[0].state == it[1].state);
    let is_sampled = 5 * repeats.count() > events.len();
    let step = |tolerance| series::even_step(events.iter().map(|it| it.start_ns as f64), tolerance);
    let (step_ns, longest_ns) = match (step(0.25), step(f64::INFINITY)) {
        (Some(even_ns), _) if is_sampled => (even_ns, 1.75 * even_ns),
        (_, Some(median_ns)) if is_sampled => (median_ns, 20.0 * median_ns),
        // The last change was seen, although not how long it lasted.
        _ => (instant_ns as f64, f64::INFINITY),
    };
    if !is_sampled {
        notes.push("each row's state is taken to last until the next row");
    }
    let mut next_ns = None;
    for event in events.iter_mut().rev() {
        let to_next_ns = next_ns.map(|next_ns: i64| next_ns.saturating_sub(event.start_ns));
        let held_ns = to_next_ns.filter(|ns| *ns as f64 <= longest_ns);
        event.length_ns = held_ns.unwrap_or(step_ns as i64);
        next_ns = Some(event.start_ns);
    }
}

fn give_lengths(
    bursts: &mut [Event],
    burst_ns: Option<i64>,
    instant_ns: i64,
    kind: Kind,
    notes: &mut Notes,
) {
    let mut count = 0;
    for burst in bursts.iter_mut().filter(|burst| burst.length_ns == 0) {
        burst.length_ns = burst_ns.unwrap_or(instant_ns).max(1);
        count += 1;
    }
    if burst_ns.is_none() {
        let what = "bursts with no length, taken as instants unless --burst-length is given";
        notes.count(what, count);
    } else if kind == Kind::Arrivals {
        notes.push("only the bursts' arrivals are known, and each is taken to last --burst-length");
    }
}

fn tile(
    events: &[Event],
    between: State,
    heard_ns: Option<&Range<i64>>,
    notes: &mut Notes,
) -> Result<Timeline, Problem> {
    let (mut tiler, mut periods) = (Tiler::new(), Vec::new());
    let (mut holes, mut overlaps) = (0, 0);
    let first_ns = events.first().map_or(0, |first| first.start_ns);
    let mut covered_ns = heard_ns.map_or(first_ns, |heard_ns| heard_ns.start);
    for (index, event) in events.iter().enumerate() {
        let mut end_ns = event.end_ns();
        if let Some(next) = events.get(index + 1) {
            overlaps += u64::from(next.start_ns < end_ns);
            // Where rows disagree, the channel was not idle.
            if event.state == State::Idle && next.state != State::Idle {
                end_ns = end_ns.min(next.start_ns);
            }
        }
        let hole_ns = event.start_ns.saturating_sub(covered_ns);
        let is_hole = between == State::Unknown && hole_ns > 0;
        let is_rounding = is_hole && hole_ns <= ROUNDING_NS;
        holes += u64::from(is_hole && !is_rounding);
        let start_ns = if is_rounding {
            covered_ns
        } else {
            event.start_ns
        };
        let before = tiler.push(between, covered_ns, start_ns);
        for period in before.chain(tiler.push(event.state, start_ns, end_ns)) {
            push(&mut periods, period)?;
        }
        covered_ns = covered_ns.max(end_ns);
    }
    let rest = tiler.push(
        between,
        covered_ns,
        heard_ns.map_or(covered_ns, |it| it.end),
    );
    for period in rest.chain(tiler.finish()) {
        push(&mut periods, period)?;
    }
    notes.count("holes between rows, taken as unknown time", holes);
    notes.count("rows that overlap the next, and are joined to it", overlaps);
    Ok(Timeline::Periods(periods))
}
