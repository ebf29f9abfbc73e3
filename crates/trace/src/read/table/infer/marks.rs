//! `--state-column` and `--censored-column`, and which of their values is marked.

use super::legend::{BUSY, CENSORED, Vocabulary};
use super::{Part, Problem, Reading, Role};
use crate::read::options::Values;
use crate::read::table::columns::{Column, Content};
use crate::read::table::flags::censoring_in;
use crate::read::table::series::{FEWEST_VALUES, even_step, is_even};

impl Reading<'_> {
    pub(super) fn find_states(&mut self) {
        let (time, count) = (self.get(Part::Time), self.candidates.len());
        let has_lengths = self
            .candidates
            .iter()
            .any(|it| it.role == Role::Idle && it.content != Content::States);
        let is_in_words = |it: &Column| it.content == Content::States && it.role != Role::Censoring;
        let in_words = (self.find(|it| it.is_called("state")))
            .or(self.find(|it| is_in_words(it) && (!has_lengths || it.is_called("status"))));
        // Flags of any other name are states only if they are all there is, and read like a log.
        let is_log = |it: &&Column| match time {
            None => count == 1 && it.content == Content::Text,
            Some(time) if self.phy().is_some() || self.asked.is_some_and(|it| it != time) => false,
            Some(_) if it.role == Role::Unnamed && count == 2 => true,
            Some(time) => {
                let is_sampled = even_step(time.values.iter().copied(), 0.25).is_some();
                let alternates = it.values.windows(2).all(|pair| pair[0] != pair[1]);
                it.varies() && it.content == Content::Numbers && (is_sampled || alternates)
            }
        };
        let in_codes = (self.find(|it| it.role == Role::State))
            .or(self.only(|it| it.is_flags).filter(is_log))
            .filter(|_| !has_lengths && self.asked.is_none_or(|it| !it.is_flags));
        let is_coded = |it: &Column| it.role == Role::State || (it.is_flags && time.is_some());
        let asked = self.asked.filter(|it| is_in_words(it) || is_coded(it));
        match self.given.values {
            Some(Values::IdleTimes) => self.choose(Part::State, in_words),
            _ => self.choose(Part::State, asked.or(in_words).or(in_codes)),
        }
    }

    pub(super) fn read_marks(&mut self) -> Result<(), Problem> {
        if let Some(state) = self.get(Part::State) {
            if !self.is_given(Part::State) && self.asked != Some(state) {
                self.check_states(state)?;
            }
            if state.content != Content::States {
                self.fill_marked("busy-value", state, &BUSY)?;
            }
        } else if !self.is_given(Part::Censored) {
            self.check_unread_censoring()?;
        }
        match self.get(Part::Censored) {
            // Survival analysis calls an observed end `E`.
            Some(it) if it.is_called("e") => self.fill("censored-value", 0),
            Some(it) if !it.is_flags && it.any(|cell| censoring_in(cell).is_some()) => {}
            Some(it) => self.fill_marked("censored-value", it, &CENSORED)?,
            None => {}
        }
        Ok(())
    }

    fn fill_marked(&mut self, flag: &str, it: &Column, words: &Vocabulary) -> Result<(), Problem> {
        let is_open = flag == "censored-value" && it.role != Role::Censoring;
        if let Some(value) = words.marked(it, self.table.shape).filter(|_| !is_open) {
            self.fill(flag, value);
        }
        match self.options.is_set(flag) {
            true => Ok(()),
            false => self.refuse(format!(
                "it is unclear what the values in column {it} mean; give --{flag}"
            )),
        }
    }

    fn check_states(&self, state: &Column) -> Result<(), Problem> {
        let marked = |it: &Column| (it.role, BUSY.marked(it, self.table.shape));
        if let Some(rival) = self.find(|it| it.role == Role::State && marked(it) == marked(state)) {
            return self.refuse(format!(
                "columns {state} and {rival} both hold states; pick one with --state-column"
            ));
        }
        // A channel's state is logged as it changes, or at even times. A device's switch is not.
        let mut times = self.get(Part::Time).map_or(vec![], |it| it.values.clone());
        times.sort_by(f64::total_cmp);
        times.dedup();
        let repeats = state.cells.windows(2).filter(|pair| pair[0] == pair[1]);
        let is_uneven = times.len() >= FEWEST_VALUES && !is_even(&times, 0.5);
        let has_readings = !self.has(&[Part::Length, Part::End]) && self.unread().count() > 0;
        if has_readings && is_uneven && 5 * repeats.count() > state.cells.len() {
            return self.refuse(format!(
                "the states in column {state} repeat at uneven times, as a device's own do. If they \
                 are the channel's, name it with --state-column; for bursts, give --state-column none"
            ));
        }
        Ok(())
    }

    /// Censoring that is ignored shortens the fitted mean.
    fn check_unread_censoring(&mut self) -> Result<(), Problem> {
        let is_timed = self.has(&[Part::Time, Part::End]);
        let is_open = !is_timed && !self.has(&[Part::Censored]) && self.candidates.len() > 1;
        let says_so = |cell: &str| cell.to_lowercase().contains("censored") || cell == "right";
        let is_doubtful = |it: &Column| match it.role {
            // A log of bursts may have an `event` that is always 1.
            Role::Censoring if self.options.is_set("between") => it.varies() || it.says("censored"),
            Role::StartCensoring => !is_timed,
            role => is_open && (role == Role::EitherCensoring || it.any(says_so)),
        };
        if let Some(column) = self.find(is_doubtful) {
            return self.refuse(format!(
                "column {column} may be censoring, which is read only for the ends of idle times. \
                 Give --censored-column and --censored-value, or --censored-column none"
            ));
        } else if let Some(column) = self.find(|it| it.is_flags && is_open) {
            self.note(format!(
                "column {column} is not used; if it marks periods cut short, give --censored-column"
            ));
        }
        Ok(())
    }
}
