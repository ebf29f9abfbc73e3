//! Which channel each row is on.
//!
//! A *source* is one name or one frequency. Where there are frequencies, they alone split the rows,
//! and sources that lie close together are one channel. Names are then kept only if each stands
//! for exactly one channel.

use std::collections::{HashMap, HashSet};

use idlewave_core::units::parse_frequency;

use super::cells::{Row, cell};
use super::number::is_missing;
use super::plan::{ColumnPlan, Kind};
use crate::name;
use crate::read::channels::{Identity, by_size, frequency_in};
use crate::read::options::{DecimalMark, ReadOptions};
use crate::text::{Problem, quoted};

const MOST_CHANNELS: usize = 4_096;
const CARRIERS_HZ: std::ops::Range<f64> = 1e4..3e11;
/// Frequencies that wander are kept to this share of the tolerance, which bounds their number.
const STEPS_IN_TOLERANCE: f64 = 100.0;

/// A cell's frequency in whole Hz.
pub(super) fn carrier_hz(cell: &str, unit_hz: Option<f64>) -> Option<f64> {
    let scaled = |value: f64| unit_hz.map_or(by_size(value), |unit_hz| value * unit_hz);
    let marks = [DecimalMark::Point, DecimalMark::Comma].into_iter();
    let bare = marks.filter_map(|mark| mark.parse(cell).filter(|it| it.unit.is_none()));
    let with_unit = std::iter::once_with(|| parse_frequency(&cell.replace(',', ".")).ok());
    let with_unit = with_unit.take(cell.ends_with(char::is_alphabetic).into());
    let mut readings = bare.map(|it| scaled(it.value)).chain(with_unit.flatten());
    readings.find(|hz| CARRIERS_HZ.contains(hz)).map(f64::round)
}

struct Source {
    /// `None` once it has had two names, or a row without one.
    name: Option<String>,
    /// Its first row's.
    hz: f64,
    rows: u64,
}

pub(super) struct Split<'a> {
    plan: &'a ColumnPlan,
    unit_hz: Option<f64>,
    tolerance_hz: f64,
    sources: Vec<Source>,
    by_name: HashMap<String, usize>,
    by_step: HashMap<i64, usize>,
}

pub(super) struct Channels {
    pub(super) identities: Vec<Identity>,
    /// Each source's place among them.
    pub(super) of_source: Vec<usize>,
}

impl<'a> Split<'a> {
    pub(super) fn new(plan: &'a ColumnPlan, options: &ReadOptions) -> Self {
        // Rows that only follow one another cannot be merged afterwards.
        let tolerance_hz = options.stated.tolerance_hz.filter(|_| plan.kind.is_log());
        Self {
            plan,
            unit_hz: options.stated.frequency_unit_hz,
            tolerance_hz: tolerance_hz.unwrap_or(0.0),
            sources: Vec::new(),
            by_name: HashMap::new(),
            by_step: HashMap::new(),
        }
    }

    /// The number of the row's source, or `None` if the row does not say.
    pub(super) fn source(&mut self, line: u64, row: &Row) -> Result<Option<u32>, Problem> {
        if !self.plan.has_channels() {
            return Ok(Some(0));
        }
        let name = (self.plan.channel).map(|column| name::from_cell(cell(row, column)));
        let name = match self.plan.kind {
            // Our own trace may call a channel anything.
            Kind::Trace => name,
            // pandas writes 11 as 11.0 in a column that has gaps.
            _ => (name.filter(|name| !is_missing(name))).map(|name| {
                let whole = name.strip_suffix(".0");
                whole.filter(|it| it.parse::<u64>().is_ok()).unwrap_or(name)
            }),
        };
        let next = self.sources.len();
        let (place, hz) = match (self.frequency_hz(line, row)?, name) {
            (Some(hz), _) => {
                let step = hz / (self.tolerance_hz / STEPS_IN_TOLERANCE).max(1.0);
                (*self.by_step.entry(step.round() as i64).or_insert(next), hz)
            }
            (None, Some(name)) if self.plan.frequency.is_empty() => (self.place_of(name), 0.0),
            _ => return Ok(None),
        };
        if place == next {
            if next == MOST_CHANNELS && self.tolerance_hz == 0.0 {
                return Err(Problem::at(line, TOO_MANY));
            }
            let name = name.map(str::to_owned);
            self.sources.push(Source { name, hz, rows: 0 });
        }
        let source = &mut self.sources[place];
        source.rows += 1;
        if hz > 0.0 && source.name.as_deref() != name {
            source.name = None;
        }
        Ok(Some(place as u32))
    }

    /// `868.1` and `868100000` are one name, except in a trace, whose names are its maker's.
    fn place_of(&mut self, name: &str) -> usize {
        if let Some(place) = self.by_name.get(name) {
            return *place;
        }
        let next = self.sources.len();
        let place = match frequency_in(name).filter(|_| self.plan.kind != Kind::Trace) {
            Some(hz @ 1e8..3e11) => *self.by_step.entry(hz as i64).or_insert(next),
            _ => next,
        };
        self.by_name.insert(name.to_owned(), place);
        place
    }

    /// The mean of the row's frequencies: FSK has two.
    fn frequency_hz(&self, line: u64, row: &Row) -> Result<Option<f64>, Problem> {
        let (mut sum_hz, mut count) = (0.0, 0.0);
        let cells = self.plan.frequency.iter().map(|column| cell(row, *column));
        for cell in cells.filter(|cell| !is_missing(cell) && *cell != "0") {
            let cure = "mend it, or check --frequency-column and --frequency-unit";
            let refuse = || Problem::at(line, format!("{} is no frequency; {cure}", quoted(cell)));
            sum_hz += carrier_hz(cell, self.unit_hz).ok_or_else(refuse)?;
            count += 1.0;
        }
        Ok((count > 0.0).then(|| sum_hz / count))
    }

    pub(super) fn finish(self) -> Result<Channels, Problem> {
        if self.plan.has_channels() && self.sources.is_empty() {
            return Err(Problem::new(
                "no row has a channel; give --channel-column none and --frequency-column none",
            ));
        }
        if self.plan.frequency.is_empty() {
            let mut names = Vec::from_iter(self.sources.into_iter().filter_map(|it| it.name));
            names.resize(names.len().max(1), "0".to_owned());
            return Ok(Channels {
                of_source: (0..names.len()).collect(),
                identities: names.into_iter().map(Identity::named).collect(),
            });
        }
        let mut sources = Vec::from_iter(self.sources.iter().enumerate());
        sources.sort_by(|(_, a), (_, b)| a.hz.total_cmp(&b.hz));
        let groups =
            Vec::from_iter(sources.chunk_by(|(_, a), (_, b)| b.hz - a.hz < self.tolerance_hz));
        if groups.len() > MOST_CHANNELS {
            return Err(Problem::new(TOO_MANY));
        }
        let name_of = |group: &[(usize, &Source)]| {
            let name = group[0].1.name.clone();
            name.filter(|name| group.iter().all(|(_, it)| it.name.as_ref() == Some(name)))
        };
        let names: HashSet<_> = groups.iter().filter_map(|group| name_of(group)).collect();
        let (mut identities, mut of_source) = (Vec::new(), vec![0; sources.len()]);
        for group in &groups {
            for (source, _) in *group {
                of_source[*source] = identities.len();
            }
            let centre_hz = self.centre_hz(group);
            let name = name_of(group).filter(|_| names.len() == groups.len());
            let slack_hz = self.tolerance_hz / 2.0;
            identities.push(Identity {
                name: name.unwrap_or_else(|| (centre_hz / 1e6).to_string()),
                band_hz: Some(group[0].1.hz - slack_hz..=group[group.len() - 1].1.hz + slack_hz),
            });
        }
        Ok(Channels {
            identities,
            of_source,
        })
    }

    /// The mean over the rows, without the digits that wander.
    fn centre_hz(&self, group: &[(usize, &Source)]) -> f64 {
        let rows: f64 = group.iter().map(|(_, it)| it.rows as f64).sum();
        let mean_hz = group
            .iter()
            .map(|(_, it)| it.hz * it.rows as f64 / rows)
            .sum::<f64>();
        let is_steady = group.len() == 1 && mean_hz.round() % 2_500.0 == 0.0;
        let step_hz = match is_steady {
            true => 1.0,
            false => 10_f64.powi((self.tolerance_hz / 2.0).max(1.0).log10() as i32),
        };
        (mean_hz / step_hz).round() * step_hz
    }
}

const TOO_MANY: &str = "there are more than 4096 channels; check --channel-column, \
                        --frequency-column and --frequency-tolerance";
