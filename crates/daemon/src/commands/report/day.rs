//! Maps of occupancy by the hour of the day.

use idlewave_trace::{Clock, Observed, Week};

use super::html::{Cell, Document};
use crate::units::{small_percent, time};

/// The style sheet's shades, beside the one for never busy.
const SHADES: u8 = 6;
const WEEKDAYS: [&str; 7] = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"];

/// Every channel's day. A trace within a few hours has none worth drawing.
pub(super) fn by_channel(page: &mut Document, weeks: &[(&str, &Week)], clock: &Clock) {
    let rows = Vec::from_iter(
        weeks
            .iter()
            .map(|(name, week)| (name.to_string(), week.by_hour())),
    );
    let band: [Observed; 24] = std::array::from_fn(|hour| rows.iter().map(|row| row.1[hour]).sum());
    let observed = (0..24).filter_map(|hour| Some((hour, band[hour].busy_share()?)));
    let mut observed: Vec<_> = observed.collect();
    observed.sort_by(|a, b| a.1.total_cmp(&b.1));
    let is_long = weeks
        .iter()
        .any(|(_, week)| week.length_days() > 1.0 / 24.0);
    let ([quietest, .., busiest], true) = (&observed[..], is_long) else {
        return;
    };
    let describe =
        |&(hour, busy): &(usize, f64)| format!("{}, busy {}", span(hour), small_percent(busy));
    page.heading(2, "When is it quiet?");
    let answer = format!(
        "{} quietest hour is {}. The busiest is {}.",
        if rows.len() > 1 {
            "Over all channels, the"
        } else {
            "The"
        },
        describe(quietest),
        describe(busiest)
    );
    page.paragraph("answer", &answer);
    map(page, &rows, clock);
}

/// One channel's week, once it has weeks.
pub(super) fn by_weekday(page: &mut Document, week: &Week, clock: &Clock) {
    let Some(days) = week.by_weekday() else {
        return;
    };
    let name = |day: usize| match clock.has_dates() {
        true => WEEKDAYS[day].to_owned(),
        false => format!("day {}", day + 1),
    };
    page.heading(3, "How does its week go?");
    map(
        page,
        &Vec::from_iter((0..7).map(|day| (name(day), days[day]))),
        clock,
    );
}

fn span(hour: usize) -> String {
    format!("{hour:02}:00–{:02}:00", hour + 1)
}

/// Shades go by the square root of the busy share, so that a quiet row keeps its pattern beside a
/// busy one.
fn map(page: &mut Document, rows: &[(String, [Observed; 24])], clock: &Clock) {
    let shares = rows
        .iter()
        .flat_map(|row| row.1)
        .filter_map(Observed::busy_share);
    let highest = shares.fold(1e-6, f64::max);
    let cell = |(hour, observed): (usize, &Observed)| match observed.busy_share() {
        Some(busy) => Cell {
            shade: Some((f64::from(SHADES) * (busy / highest).sqrt()).ceil() as u8),
            text: format!(
                "{}: busy {} of {}",
                span(hour),
                small_percent(busy),
                time(observed.total_s())
            ),
        },
        None => Cell {
            shade: None,
            text: format!("{}: not observed", span(hour)),
        },
    };
    let key = |shade: u8| Cell {
        shade: Some(shade),
        text: match highest * (f64::from(shade) / f64::from(SHADES)).powi(2) {
            0.0 => "never busy".to_owned(),
            most => format!("≤ {}", small_percent(most)),
        },
    };
    let cells = |hours: &[Observed]| hours.iter().enumerate().map(cell).collect();
    page.hour_map(
        rows.iter()
            .map(|(name, hours)| (name.as_str(), cells(hours))),
        (0..=SHADES).map(key),
    );
    let caption = format!("The busy share of each hour, in {clock}. A blank was not observed.");
    page.paragraph("quiet", &caption);
}
