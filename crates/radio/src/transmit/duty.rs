//! The duty-cycle cap: in any window of length W, the transmitter is keyed for at most cap × W.
//!
//! A past of which there is no record is taken to have used the cap evenly. So without a
//! [`Ledger`] the budget starts empty and grows, and a program in a restart loop gains nothing.

use std::collections::VecDeque;
use std::path::Path;
use std::time::Instant;

use serde::{Deserialize, Serialize};

use super::ledger::{Ledger, Record};
use crate::Error;

/// The share of the cap that is used, since the radio's clock and ours differ a little.
const USED: f64 = 0.998;
/// A window's bursts are handed on in about this many sums.
const SUMS: f64 = 64.0;
/// The least share of a window's budget that is written ahead, and so is lost to a kill.
const RESERVE: f64 = 1.0 / 8.0;

/// Time on the air that still counts against the cap.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Spent {
    /// All of it was over at least this long ago.
    pub age_s: f64,
    /// For how long the transmitter was keyed.
    pub keyed_s: f64,
    /// It was spread evenly over so long; 0 where that is not known.
    #[serde(skip)]
    pub span_s: f64,
}

/// Keyed time, spread evenly over the `span_s` up to `end_s`.
#[derive(Clone, Copy, Debug)]
struct Charge {
    keyed_s: f64,
    span_s: f64,
    end_s: f64,
}

impl Charge {
    fn since(&self, from_s: f64) -> f64 {
        self.keyed_s * ((self.end_s - from_s) / self.span_s).clamp(0.0, 1.0)
    }
}

#[derive(Debug)]
pub(crate) struct DutyCycle {
    cap: f64,
    window_s: f64,
    /// Oldest first, and their sum.
    charges: VecDeque<Charge>,
    keyed_s: f64,
    /// With the moment that times count from.
    ledger: Option<(Ledger, Instant)>,
}

impl DutyCycle {
    pub(crate) fn new(cap: f64, window_s: f64) -> Self {
        let mut duty = Self {
            cap: cap * USED,
            window_s,
            charges: VecDeque::new(),
            keyed_s: 0.0,
            ledger: None,
        };
        duty.resume(&Record::default());
        duty
    }

    /// Takes the past from the ledger at `path`, and keeps that from `epoch`, which is now.
    pub(crate) fn keep_in(&mut self, path: &Path, epoch: Instant) -> Result<(), Error> {
        self.resume(&Record::read(path).unwrap_or_else(|cause| {
            tracing::warn!(
                "cannot read what was last aired from {} ({cause}), so nothing is sent for one \
                 duty-cycle window",
                path.display()
            );
            Record::new(Vec::new(), self.whole_budget_s(), self.window_s)
        }));
        self.ledger = Some((Ledger::start(path)?, epoch));
        self.is_on_record(0.0, 0.0);
        Ok(())
    }

    fn resume(&mut self, record: &Record) {
        self.charges.clear();
        self.keyed_s = 0.0;
        let unknown_s = self.window_s - record.reach_s;
        self.charge(self.cap * unknown_s, unknown_s, -record.reach_s);
        for spent in &record.spent {
            self.spend_earlier(spent.keyed_s, -spent.age_s);
        }
        // A run that was killed may have used all of it, up to its last moment.
        self.spend_earlier(record.reserved_s, 0.0);
    }

    pub(crate) fn whole_budget_s(&self) -> f64 {
        self.cap * self.window_s
    }

    /// The longest that the transmitter may be keyed from `now_s` or later.
    pub(crate) fn budget_s(&mut self, now_s: f64) -> f64 {
        let from_s = now_s - self.window_s;
        while let Some(&old) = self.charges.front().filter(|one| one.end_s <= from_s) {
            self.keyed_s -= old.keyed_s;
            self.charges.pop_front();
        }
        let expired_s = (self.charges.front()).map_or(0.0, |one| one.keyed_s - one.since(from_s));
        (self.whole_budget_s() - self.keyed_s + expired_s).max(0.0)
    }

    /// Charges a burst. Where its time is uncertain, give the latest end that it can have had.
    pub(crate) fn spend(&mut self, keyed_s: f64, end_s: f64) {
        self.spend_earlier(keyed_s, end_s);
        if let Some((ledger, _)) = &mut self.ledger {
            ledger.spend(keyed_s);
        }
        // So that the next burst need not wait for the disk.
        self.is_on_record(keyed_s, end_s);
    }

    fn spend_earlier(&mut self, keyed_s: f64, end_s: f64) {
        self.charge(keyed_s, keyed_s, end_s);
    }

    fn charge(&mut self, keyed_s: f64, span_s: f64, end_s: f64) {
        if keyed_s > 0.0 {
            self.keyed_s += keyed_s;
            self.charges.push_back(Charge {
                keyed_s,
                span_s,
                end_s,
            });
        }
    }

    /// Whether a later run would count a burst of `keyed_s`, even after a kill. It asks for more
    /// to be written ahead in good time, and never waits.
    pub(crate) fn is_on_record(&mut self, keyed_s: f64, now_s: f64) -> bool {
        let reserve_s = (RESERVE * self.whole_budget_s()).max(2.0 * keyed_s);
        let is_low = |(ledger, _): &(Ledger, _)| ledger.asked_s() < reserve_s / 2.0;
        let record = (self.ledger.as_ref().is_some_and(is_low))
            .then(|| Record::new(self.spent(now_s), reserve_s, self.window_s));
        self.ledger.as_mut().is_none_or(|(ledger, _)| {
            record.into_iter().for_each(|record| ledger.write(record));
            ledger.covers(keyed_s)
        })
    }

    /// Why the ledger has stopped transmission, if it has.
    pub(crate) fn problem(&self) -> Option<String> {
        self.ledger.as_ref()?.0.problem()
    }

    /// The last window, oldest first.
    pub(crate) fn spent(&self, now_s: f64) -> Vec<Spent> {
        let (step_s, from_s) = (self.window_s / SUMS, now_s - self.window_s);
        let (mut sums, mut opened_s) = (Vec::<Spent>::new(), f64::NEG_INFINITY);
        for charge in self.charges.iter().filter(|one| one.end_s > from_s) {
            let start_s = from_s.max(charge.end_s - charge.span_s);
            let pieces = ((charge.end_s - start_s) / step_s).ceil().max(1.0);
            for piece in 1..=pieces as u32 {
                let end_s = start_s + (charge.end_s - start_s) * f64::from(piece) / pieces;
                let (age_s, keyed_s) = ((now_s - end_s).max(0.0), charge.since(from_s) / pieces);
                match sums.last_mut().filter(|_| end_s < opened_s + step_s / 2.0) {
                    Some(sum) => {
                        (sum.age_s, sum.keyed_s) = (age_s.min(sum.age_s), sum.keyed_s + keyed_s);
                        sum.span_s = 0.0;
                    }
                    None => {
                        opened_s = end_s;
                        let span_s = (charge.end_s - start_s) / pieces;
                        sums.push(Spent {
                            age_s,
                            keyed_s,
                            span_s,
                        });
                    }
                }
            }
        }
        sums
    }
}

impl Drop for DutyCycle {
    /// Gives back what was written ahead and not used.
    fn drop(&mut self) {
        if let Some((ledger, epoch)) = self.ledger.take() {
            let spent = self.spent(epoch.elapsed().as_secs_f64());
            ledger.close(Record::new(spent, 0.0, self.window_s));
        }
    }
}

#[cfg(test)]
mod tests {
    use std::ops::Range;
    use std::time::Duration;
    use std::{fs, thread};

    use super::*;

    #[test]
    fn a_greedy_sender_keeps_the_cap_in_every_window_and_gets_most_of_it() {
        let mut duty = DutyCycle::new(0.1, 10.0);
        let (mut now_s, mut sent) = (0.0, Vec::new());
        while now_s < 100.0 {
            let airtime_s = duty.budget_s(now_s).min(0.37);
            duty.spend(airtime_s, now_s + airtime_s);
            sent.push(now_s..now_s + airtime_s);
            now_s += airtime_s + 0.05;
        }
        let aired = |from: f64, to: f64| -> f64 {
            let overlap = |burst: &Range<f64>| burst.end.min(to) - burst.start.max(from);
            sent.iter().map(|burst| overlap(burst).max(0.0)).sum()
        };
        for burst in &sent {
            assert!(aired(burst.end - 10.0, burst.end) <= 0.1 * burst.end.min(10.0) + 1e-9);
        }
        assert!(aired(0.0, 100.0) > 9.0);
    }

    #[test]
    fn a_sender_that_is_killed_at_any_moment_keeps_the_cap_and_gets_much_of_it() {
        for life_s in [0.7, 3.3, 12.0] {
            let (mut record, mut ends_s) = (Record::default(), Vec::new());
            for run in 0..(100.0 / life_s) as u32 {
                let mut duty = DutyCycle::new(0.1, 10.0);
                duty.resume(&record);
                for now_s in (0..(life_s / 0.02) as u32).map(|step| f64::from(step) * 0.02) {
                    if duty.budget_s(now_s) >= 0.01 {
                        record = Record::new(duty.spent(now_s), 0.01, 10.0);
                        duty.spend(0.01, now_s + 0.01);
                        ends_s.push(f64::from(run) * life_s + now_s + 0.01);
                    } else {
                        record = Record::new(duty.spent(now_s), 0.0, 10.0);
                    }
                }
            }
            assert!(ends_s.windows(101).all(|ends| ends[100] - ends[0] > 10.0));
            assert!(ends_s.len() > 750, "{life_s}: {}", ends_s.len());
        }
    }

    /// An hour's cap of 36 s.
    fn kept_in(path: &Path) -> DutyCycle {
        let mut duty = DutyCycle::new(0.01 / USED, 3600.0);
        duty.keep_in(path, Instant::now()).unwrap();
        duty
    }

    fn wait_until(mut condition: impl FnMut() -> bool) {
        let began = Instant::now();
        while !condition() {
            assert!(began.elapsed().as_secs() < 60);
            thread::sleep(Duration::from_millis(2));
        }
    }

    #[test]
    fn the_ledger_has_each_burst_before_it_airs_and_gives_back_the_rest() {
        let folder = tempfile::tempdir().unwrap();
        let [path, killed] = ["duty", "killed"].map(|name| folder.path().join(name));
        Record::new(Vec::new(), 0.0, 3600.0).write(&path).unwrap();
        let mut duty = kept_in(&path);
        assert!((duty.budget_s(0.0) - 36.0).abs() < 1e-6);
        for burst in 1..=10 {
            wait_until(|| duty.is_on_record(2.0, 0.0));
            fs::copy(&path, &killed).unwrap();
            duty.spend(2.0, 0.0);
            let lost_s = 36.0 - 2.0 * f64::from(burst) - kept_in(&killed).budget_s(0.0);
            assert!((-1e-6..=4.5).contains(&lost_s), "{lost_s}");
        }
        drop(duty);
        assert!((kept_in(&path).budget_s(0.0) - 16.0).abs() < 1e-6);
    }

    #[test]
    fn a_ledger_that_is_missing_short_damaged_or_unwritable_gains_nothing() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("duty");
        assert!((kept_in(&path).budget_s(100.0) - 1.0).abs() < 1e-6);
        Record::new(Vec::new(), 0.0, 600.0).write(&path).unwrap();
        assert!((6.0..7.0).contains(&kept_in(&path).budget_s(0.0)));
        let negative = r#"{"spent":[],"reserved_s":-9,"reach_s":3600,"boot_time_s":0}"#;
        for damaged in ["", "{\"spent\": [", negative] {
            fs::write(&path, damaged).unwrap();
            assert!(kept_in(&path).budget_s(3500.0) < 1e-6);
        }
        let mut duty = kept_in(&folder.path().join("missing/duty"));
        wait_until(|| duty.problem().is_some());
        assert!(!duty.is_on_record(0.001, 1000.0));
        fs::create_dir(folder.path().join("missing")).unwrap();
        wait_until(|| duty.is_on_record(0.001, 1000.0) && duty.problem().is_none());
    }
}
