//! Notices traffic that the sensing windows hear in time that is recorded as idle.
//!
//! False alarms come singly. Traffic comes in runs of busy verdicts, again and again, which a
//! step of the floor does not. Under the target's SNR most windows of a run miss, so runs are found
//! by a CUSUM of the verdicts' log-likelihood ratio.

/// Noise makes a run of the length that counts once in this many windows.
const CHANCE: f64 = 1e-7;
/// The share of windows that the weakest traffic of interest makes busy.
const WEAKEST: f64 = 0.2;
/// A run ends once the sum has fallen by this much.
const SHORTFALL: f64 = 3.0;
const FEWEST_RUNS: f64 = 2.5;
/// Longest bursts that are remembered.
const MEMORY: u64 = 30;

#[derive(Clone)]
pub(super) struct WeakTraffic {
    false_alarm: f64,
    /// What an idle and a busy verdict add to the sum.
    steps: [f64; 2],
    sum: f64,
    /// What is kept of the counts at each window.
    keep: f64,
    /// Busy verdicts in the present run, and whether it counts.
    run: f64,
    is_proven: bool,
    windows: f64,
    runs: f64,
    windows_in_runs: f64,
}

impl WeakTraffic {
    pub(super) fn new(false_alarm: f64, longest_burst_windows: u64) -> Self {
        let noise = (2.0 * false_alarm).min(0.9);
        let traffic = noise.sqrt().max(WEAKEST);
        Self {
            false_alarm,
            steps: [
                ((1.0 - traffic) / (1.0 - noise)).ln(),
                (traffic / noise).ln(),
            ],
            sum: 0.0,
            keep: 1.0 - 1.0 / MEMORY.saturating_mul(longest_burst_windows).max(1000) as f64,
            run: 0.0,
            is_proven: false,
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
        let proof = -CHANCE.ln();
        self.sum = (self.sum + self.steps[usize::from(is_busy)]).min(proof);
        self.run += f64::from(is_busy);
        self.is_proven |= self.sum == proof;
        if self.is_proven && self.sum < proof - SHORTFALL {
            self.runs += 1.0;
            self.windows_in_runs += self.run;
            self.forget_run();
        } else if self.sum <= 0.0 {
            self.forget_run();
        }
    }

    pub(super) fn forget_run(&mut self) {
        (self.sum, self.run, self.is_proven) = (0.0, 0.0, false);
    }

    /// The share of windows in runs, if that adds half to the false alarms or more.
    pub(super) fn share(&self) -> Option<f64> {
        let share = self.windows_in_runs / self.windows;
        (self.runs >= FEWEST_RUNS && share > self.false_alarm / 2.0).then_some(share)
    }
}
