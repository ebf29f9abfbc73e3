//! Notices traffic that the sensing windows hear in time that is recorded as idle.
//!
//! False alarms come singly. Traffic comes in runs of busy verdicts, again and again, which a
//! step of the floor does not.

/// Noise makes a run of the length that counts once in this many windows.
const CHANCE: f64 = 1e-7;
const FEWEST_RUNS: f64 = 2.5;
/// Longest bursts that are remembered.
const MEMORY: u64 = 30;

#[derive(Clone)]
pub(super) struct WeakTraffic {
    false_alarm: f64,
    shortest_run: f64,
    /// What is kept of the counts at each window.
    keep: f64,
    /// Busy verdicts in the present run, and whether the last was idle: one miss ends no run.
    run: f64,
    missed: bool,
    windows: f64,
    runs: f64,
    windows_in_runs: f64,
}

impl WeakTraffic {
    pub(super) fn new(false_alarm: f64, longest_burst_windows: u64) -> Self {
        Self {
            false_alarm,
            shortest_run: (CHANCE.ln() / (2.0 * false_alarm).min(0.9).ln()).ceil(),
            keep: 1.0 - 1.0 / MEMORY.saturating_mul(longest_burst_windows).max(1000) as f64,
            run: 0.0,
            missed: false,
            windows: 0.0,
            runs: 0.0,
            windows_in_runs: 0.0,
        }
    }

    /// Takes the verdict on a window of idle time.
    pub(super) fn take(&mut self, is_busy: bool) {
        for count in [&mut self.windows, &mut self.runs, &mut self.windows_in_runs] {
            // The limit keeps a faded count from turning into a slow subnormal number.
            *count = (*count * self.keep).max(1e-9);
        }
        self.windows += 1.0;
        if is_busy {
            self.run += 1.0;
        } else if self.missed {
            let run = std::mem::take(&mut self.run);
            if run >= self.shortest_run {
                self.runs += 1.0;
                self.windows_in_runs += run;
            }
        }
        self.missed = !is_busy;
    }

    pub(super) fn forget_run(&mut self) {
        self.run = 0.0;
    }

    /// The share of windows in runs, if that adds half to the false alarms or more.
    pub(super) fn share(&self) -> Option<f64> {
        let share = self.windows_in_runs / self.windows;
        (self.runs >= FEWEST_RUNS && share > self.false_alarm / 2.0).then_some(share)
    }
}
