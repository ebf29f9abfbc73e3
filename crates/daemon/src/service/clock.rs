//! The wall clock, which only labels recordings and may step at any time.

use std::ops::Range;
use std::path::Path;
use std::time::{Duration, Instant, SystemTime};

use idlewave_analysis::input::moment;
use idlewave_monitor::status::{Problem, ProblemKind};
use rustix::time::{ClockId, clock_gettime};

use crate::units;

/// NTP slews both clocks alike, so they part only in a step. Smaller ones are left to add up.
const SMALLEST_STEP_NS: i64 = 100_000_000;
/// Stored time never goes back, so a wrong step costs its own size. It is believed once it has
/// lasted this share of that size, or `LONGEST_DOUBT`.
const DOUBT_SHARE: f64 = 1e-3;
const LONGEST_DOUBT: Duration = Duration::from_secs(60);
/// From 2020 to 2110. An earlier clock was never set, and the store's times end in 2116.
const PLAUSIBLE_NS: Range<i64> = 1_577_836_800_000_000_000..4_417_977_600_000_000_000;

pub(super) fn is_plausible(unix_ns: i64) -> bool {
    PLAUSIBLE_NS.contains(&unix_ns)
}

/// What the wall clock, as it is set now, says of `instant`.
pub(super) fn unix_ns(instant: Instant) -> i64 {
    let (now, wall) = read_together();
    let since_epoch = wall
        .duration_since(SystemTime::UNIX_EPOCH)
        .unwrap_or_default();
    let now_ns = i64::try_from(since_epoch.as_nanos()).unwrap_or(i64::MAX);
    now_ns.saturating_add((seconds_between(now, instant) * 1e9) as i64)
}

pub(super) fn unix_now_s() -> f64 {
    unix_ns(Instant::now()) as f64 / 1e9
}

/// `instant` on `CLOCK_MONOTONIC`.
pub(super) fn monotonic_s(instant: Instant) -> f64 {
    // In this order, a pause between the readings makes a deadline early and never late.
    let clock = clock_gettime(ClockId::Monotonic);
    clock.tv_sec as f64 + clock.tv_nsec as f64 / 1e9 + seconds_between(Instant::now(), instant)
}

/// Whether systemd-timesyncd has set the clock since boot. Other time daemons leave no such mark.
pub(super) fn is_known_synced() -> bool {
    Path::new("/run/systemd/timesync/synchronized").exists()
}

/// Both clocks at one moment. Being descheduled between them would pass for a step.
fn read_together() -> (Instant, SystemTime) {
    loop {
        let (before, wall, after) = (Instant::now(), SystemTime::now(), Instant::now());
        if after - before < Duration::from_millis(1) {
            return (after, wall);
        }
    }
}

fn seconds_between(from: Instant, to: Instant) -> f64 {
    to.saturating_duration_since(from).as_secs_f64()
        - from.saturating_duration_since(to).as_secs_f64()
}

/// The wall clock as far as it is believed, which is what labels recordings.
pub(super) struct LabelClock {
    /// The readings below are all of this instant, so only a step changes them.
    reference: Instant,
    believed_ns: i64,
    read_ns: i64,
    read_since: Instant,
    was_synced: bool,
    /// Steps that are neither believed nor undone yet.
    doubted: u64,
    pub(super) steps: u64,
}

impl LabelClock {
    pub(super) fn new() -> Self {
        let reference = Instant::now();
        Self::reading(reference, unix_ns(reference), is_known_synced())
    }

    fn reading(reference: Instant, read_ns: i64, was_synced: bool) -> Self {
        Self {
            reference,
            believed_ns: if read_ns < PLAUSIBLE_NS.end {
                read_ns
            } else {
                0
            },
            read_ns,
            read_since: reference,
            was_synced,
            doubted: 0,
            steps: 0,
        }
    }

    pub(super) fn label_ns(&self, instant: Instant) -> i64 {
        self.believed_ns + (seconds_between(self.reference, instant) * 1e9) as i64
    }

    /// The step that has come to be believed since the last call, in seconds.
    pub(super) fn step_s(&mut self) -> Option<f64> {
        let is_synced = self.was_synced || is_known_synced();
        self.observe(Instant::now(), unix_ns(self.reference), is_synced)
    }

    fn observe(&mut self, now: Instant, read_ns: i64, is_synced: bool) -> Option<f64> {
        // Beyond the range a reading may saturate, and then seems to step all the time.
        let stays_beyond = read_ns.min(self.read_ns) >= PLAUSIBLE_NS.end;
        if read_ns.abs_diff(self.read_ns) >= SMALLEST_STEP_NS.unsigned_abs() && !stays_beyond {
            (self.read_ns, self.read_since) = (read_ns, now);
            self.doubted += 1;
        }
        let step_s = self.doubted_s();
        if let Some(step_s) = step_s {
            let is_first_setting = is_plausible(self.read_ns)
                && (!is_plausible(self.believed_ns) || is_synced && !self.was_synced);
            let has_lasted = now - self.read_since >= doubt(step_s);
            if self.read_ns >= PLAUSIBLE_NS.end || !(is_first_setting || has_lasted) {
                return None;
            }
            self.believed_ns = self.read_ns;
        }
        self.was_synced = is_synced;
        self.steps += std::mem::take(&mut self.doubted);
        step_s
    }

    fn doubted_s(&self) -> Option<f64> {
        let step_ns = self.read_ns.saturating_sub(self.believed_ns);
        (step_ns.abs() >= SMALLEST_STEP_NS).then_some(step_ns as f64 / 1e9)
    }

    pub(super) fn problem(&self) -> Option<Problem> {
        let message = if is_plausible(self.read_ns) {
            let step_s = self
                .doubted_s()
                .filter(|&step_s| doubt(step_s).as_secs() > 0)?;
            format!(
                "the clock has stepped by {}; labels follow once that has lasted {}",
                units::time(step_s),
                units::time(doubt(step_s).as_secs_f64())
            )
        } else {
            format!(
                "the clock reads the year {}, which cannot be right; set it, or let it reach a \
                 time server. Durations are unaffected",
                &moment::show(self.read_ns)[..4]
            )
        };
        Some(Problem::new(ProblemKind::CLOCK_WRONG, message))
    }
}

fn doubt(step_s: f64) -> Duration {
    Duration::from_secs_f64(step_s.abs() * DOUBT_SHARE).min(LONGEST_DOUBT)
}

#[cfg(test)]
mod tests {
    use super::*;

    const YEAR_S: i64 = 31_557_600;
    const TODAY_S: i64 = 56 * YEAR_S;

    /// The steps believed of a clock that is read each second, and the seconds at which they were.
    fn believed(first_s: i64, synced_at: u64, readings: &[(i64, usize)]) -> Vec<(u64, i64)> {
        let start = Instant::now();
        let mut clock = LabelClock::reading(start, first_s * 1_000_000_000, synced_at == 0);
        let each = (readings.iter()).flat_map(|&(read_s, times)| vec![read_s; times]);
        let observe = |(read_s, second): (i64, u64)| {
            let now = start + Duration::from_secs(second);
            let step_s = clock.observe(now, read_s * 1_000_000_000, second >= synced_at)?;
            Some((second, step_s.round() as i64))
        };
        each.zip(1..).filter_map(observe).collect()
    }

    #[test]
    fn a_step_is_believed_once_it_has_lasted() {
        for (step_s, second) in [(5, 2), (-3600, 5), (YEAR_S, 61)] {
            let readings = [(TODAY_S + step_s, 100)];
            assert_eq!(believed(TODAY_S, 0, &readings), [(second, step_s)]);
        }
    }

    #[test]
    fn a_glitch_or_an_impossible_time_is_never_believed() {
        let glitches = [(TODAY_S + YEAR_S, 59), (TODAY_S, 1)].repeat(3);
        assert_eq!(believed(TODAY_S, 0, &glitches), []);
        assert_eq!(believed(TODAY_S, 0, &[(150 * YEAR_S, 1000)]), []);
        let synced_long_ago = [(TODAY_S, 10), (TODAY_S + YEAR_S, 10)];
        assert_eq!(believed(TODAY_S, 5, &synced_long_ago), []);
    }

    #[test]
    fn a_clock_that_is_first_set_is_believed_at_once() {
        for first_s in [0, 150 * YEAR_S] {
            assert_eq!(believed(first_s, 99, &[(TODAY_S, 9)]), [(1, TODAY_S)]);
        }
        let restored_s = TODAY_S - YEAR_S;
        assert_eq!(believed(restored_s, 2, &[(TODAY_S, 9)]), [(2, YEAR_S)]);
    }
}
