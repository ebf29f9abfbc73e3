//! Timestamps written as dates and times of day.

use std::borrow::Cow;

use idlewave_files::date;

use crate::text::{Problem, quoted};

/// As spreadsheets, tshark and MATLAB write a day. The first is for a time of day alone.
const DAYS: [&str; 9] = [
    "",
    "%Y/%m/%d",
    "%d.%m.%Y",
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%d-%m-%Y",
    "%b %d, %Y",
    "%d %b %Y",
    "%d-%b-%Y",
];
const CLOCKS: [&str; 4] = ["%H:%M:%S%.f", "%I:%M:%S%.f %p", "%H:%M", "%I:%M %p"];
const C_TIME: &str = "%a %b %d %H:%M:%S%.f %Y";

#[derive(Clone, Debug)]
pub(super) enum DateFormat {
    Iso,
    Pattern(String),
}

impl DateFormat {
    /// The user's format, or else all that are known.
    pub(super) fn candidates(given: Option<&str>) -> Vec<Self> {
        if let Some(pattern) = given {
            return vec![Self::Pattern(pattern.into())];
        }
        let with_clocks = |day: &'static str| {
            // `10:00` alone may as well be minutes and seconds.
            let clocks = CLOCKS.iter().take(if day.is_empty() { 2 } else { 4 });
            clocks.map(move |clock| format!("{day} {clock}").trim().to_owned())
        };
        let patterns = DAYS
            .into_iter()
            .flat_map(with_clocks)
            .chain([C_TIME.into()]);
        [Self::Iso]
            .into_iter()
            .chain(patterns.map(Self::Pattern))
            .collect()
    }

    /// The candidate that reads most of `cells`, each of which comes with its line.
    pub(super) fn choose(candidates: &[Self], cells: &[(u64, Cow<str>)]) -> Result<Self, Problem> {
        let score = |format: &Self| cells.iter().filter_map(|it| format.parse(&it.1)).count();
        let scores: Vec<usize> = candidates.iter().map(score).collect();
        let best = scores.iter().max().filter(|best| **best > 0);
        let mut fitting = (candidates.iter().zip(&scores)).filter(|(_, it)| Some(*it) == best);
        let trouble = match (fitting.next(), fitting.next()) {
            (Some((only, _)), None) => return Ok(only.clone()),
            (Some(_), Some(_)) => "may have its day or its month first",
            (None, _) => "is no date and time of a known form",
        };
        let (line, cell) = &cells[0];
        let cure = "give --date-format, like '%d/%m/%Y %H:%M:%S%.f'";
        Err(Problem::at(
            *line,
            format!("{} {trouble}; {cure}", quoted(cell)),
        ))
    }

    /// Whether its times start again at midnight.
    pub(super) fn lacks_days(&self) -> bool {
        matches!(self, Self::Pattern(it) if !["%d", "%e", "%F", "%D"].iter().any(|day| it.contains(day)))
    }

    /// Unix time in seconds.
    pub(super) fn parse(&self, cell: &str) -> Option<f64> {
        let cell = cell.trim_matches(['[', ']']);
        if !(6..64).contains(&cell.len()) {
            return None;
        }
        let ns = match self {
            Self::Iso => date::parse_iso(cell),
            Self::Pattern(pattern) => date::parse_as(pattern, cell).or_else(|| {
                let (whole, fraction) = cell.rsplit_once(',')?;
                date::parse_as(pattern, &format!("{whole}.{fraction}"))
            }),
        }?;
        Some((ns / 1_000_000_000) as f64 + (ns % 1_000_000_000) as f64 / 1e9)
    }
}
