//! Tables that have the columns of one kind, and rows that may mean something else.

use super::candidates::Candidates;
use super::columns::{Column, Content};
use super::kind::{Chosen, Kind};
use super::roles::{Role, Yes, is_of_distribution};
use super::series::{self, FEWEST_VALUES};
use super::shape::Shape;
use crate::State;
use crate::text::Problem;

struct Table<'a> {
    shape: &'a Shape<'a>,
    candidates: &'a Candidates<'a>,
    kind: Kind,
    chosen: &'a Chosen<'a>,
}

/// Refuses the table, with the doubt and what would settle it.
pub(super) fn check(
    shape: &Shape,
    candidates: &Candidates,
    kind: Kind,
    chosen: &Chosen,
) -> Result<(), Problem> {
    let table = Table {
        shape,
        candidates,
        kind,
        chosen,
    };
    let mut doubt = (table.censoring())
        .or_else(|| table.joined_bits())
        .or_else(|| table.states());
    if candidates.asked.is_none() && candidates.values.is_none() {
        doubt = (doubt.or_else(|| table.edges()))
            .or_else(|| table.lengths_as_clocks())
            .or_else(|| table.distribution())
            .or_else(|| table.busy_totals());
    }
    doubt.map_or(Ok(()), |doubt| Err(Problem::at(candidates.line, doubt)))
}

impl Table<'_> {
    fn unread(&self) -> impl Iterator<Item = &Column> {
        let columns = self.candidates.columns.iter().copied();
        columns.filter(|column| !self.chosen.has(column))
    }

    fn cells(&self, column: &Column) -> Vec<&str> {
        self.shape.column(column.place).collect()
    }

    fn is_of_lengths(&self) -> bool {
        matches!(self.kind, Kind::IdleTimes | Kind::Numbers)
    }

    /// Censoring that is ignored shortens the fitted mean.
    fn censoring(&self) -> Option<String> {
        let is_interval = matches!(self.kind, Kind::Intervals(_));
        let says_so = |cell: &&str| cell.to_lowercase().contains("censored") || *cell == "right";
        let column = self.unread().find(|it| match it.yes {
            // A log of bursts may have an `event` that is always 1.
            Some(Yes::Censoring(_)) if is_interval => {
                let is_mixed = self.cells(it).windows(2).any(|pair| pair[0] != pair[1]);
                it.is_called(&["censored"]) || (it.is_flags && is_mixed)
            }
            _ if !self.is_of_lengths() => false,
            Some(Yes::StartCensoring) => it.is_flags,
            _ if self.chosen.censoring.is_some() => false,
            _ => it.may_be_censoring() || self.cells(it).iter().any(says_so),
        })?;
        let column = column.describe();
        Some(match is_interval {
            true => format!(
                "the censoring in column {column} needs a column of idle times; add one called `idle`"
            ),
            false => format!(
                "column {column} may be censoring, in a sense that its name leaves open. Make it 1 \
                 for a period whose end was cut short and call it `censored`, or 1 for a whole one \
                 and call it `observed`; if it is neither, rename or remove it"
            ),
        })
    }

    fn joined_bits(&self) -> Option<String> {
        let is_bits = |cell: &&str| cell.len() >= 8 && cell.bytes().all(|it| b"01".contains(&it));
        let are_bits = self.cells(self.chosen.length?).iter().all(is_bits);
        (are_bits && self.candidates.values.is_none()).then(|| {
            "it looks like an occupancy vector, with its 0 and 1 run together; separate them, and \
             give --slot"
                .into()
        })
    }

    /// A channel's state is logged as it changes, or at even times. A switch that a device
    /// reports in its packets is neither.
    fn states(&self) -> Option<String> {
        let (state, _) = self.chosen.state?;
        if (self.candidates.asked).is_some_and(|asked| asked.place == state.place) {
            return None;
        }
        let is_rival = |it: &&Column| it.is_flags && it.yes == state.yes && state.is_flags;
        if let Some(rival) = self.unread().find(is_rival).filter(|_| state.yes.is_some()) {
            return Some(format!(
                "columns {} and {} both hold states; pick one with --column",
                state.describe(),
                rival.describe()
            ));
        }
        let (cells, mut times) = (self.cells(state), self.chosen.start?.values.clone());
        times.sort_by(f64::total_cmp);
        times.dedup();
        let repeats = cells.windows(2).filter(|pair| pair[0] == pair[1]).count();
        let is_of_packets = self.kind == Kind::States
            && self.unread().next().is_some()
            && times.len() >= FEWEST_VALUES
            && 5 * repeats > cells.len()
            && series::even_step(times.iter().copied(), 0.5).is_none();
        is_of_packets.then(|| {
            format!(
                "the states in column {} repeat at uneven times, as a device's own do. If they are \
                 the channel's, name it with --column; to read each row as a burst, remove it",
                state.describe()
            )
        })
    }

    /// Rows that differ only in their time and two labels in turn, like `tx_start` and `tx_end`.
    fn edges(&self) -> Option<String> {
        let varies = |it: &&Column| self.cells(it).windows(2).any(|pair| pair[0] != pair[1]);
        let [label] = Vec::from_iter(self.unread().filter(varies))[..] else {
            return None;
        };
        let cells = self.cells(label);
        let is_edges = (self.is_of_lengths() || self.kind == Kind::Arrivals)
            && self.chosen.length.is_none_or(|it| it.role != Role::Idle)
            && (label.content == Content::Text || label.is_flags)
            && cells.len() >= FEWEST_VALUES
            && cells.windows(3).all(|it| it[0] == it[2]);
        is_edges.then(|| {
            format!(
                "column {} alternates, as states do. If it holds them, write them as busy and \
                 idle; otherwise name the column of times with --column",
                label.describe()
            )
        })
    }

    /// As pandas and spreadsheets write a length: `0 days 00:00:00.25`.
    fn lengths_as_clocks(&self) -> Option<String> {
        let lengths = self.unread().find(|it| {
            matches!(it.role, Role::Idle | Role::Busy | Role::Duration)
                && self.cells(it).iter().all(|cell| cell.contains(':'))
        })?;
        (self.kind == Kind::Arrivals).then(|| {
            format!(
                "the lengths in column {} are not numbers; write them in seconds, or name the \
                 timestamps with --column to do without them",
                lengths.describe()
            )
        })
    }

    fn distribution(&self) -> Option<String> {
        let length = self.chosen.length.filter(|_| self.is_of_lengths())?;
        let weights = self.unread().find(|it| is_of_distribution(&it.name))?;
        (length.values.len() >= FEWEST_VALUES && length.values.is_sorted()).then(|| {
            format!(
                "with column {}, it looks like a histogram or a distribution, which cannot be \
                 fitted. If each row is one idle period, name its column with --column",
                weights.describe()
            )
        })
    }

    /// A driver's counters give the busy time in each second, and not where it lay.
    fn busy_totals(&self) -> Option<String> {
        let (stamp, length) = self.chosen.start.zip(self.chosen.length)?;
        let is_totals = self.kind == Kind::Intervals(State::Busy)
            && stamp.role != Role::Start
            && stamp.values.len() >= FEWEST_VALUES
            && length.values.iter().any(|it| *it != length.values[0])
            && series::even_step(stamp.values.iter().copied(), 1e-2).is_some();
        is_totals.then(|| {
            format!(
                "its timestamps are evenly spaced, so column {} may be a total for each step. If \
                 each row is one burst, name the timestamps with --column",
                length.describe()
            )
        })
    }
}
