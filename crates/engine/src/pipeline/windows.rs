//! One channel of a detector, as a secondary user hears it: windows, in seconds.

use idlewave_detector::{Detector, Sensing};
use idlewave_policy::{State, Window};

#[derive(Clone, Copy)]
pub(super) struct WindowSource<'a> {
    detector: &'a Detector,
    channel: usize,
    sample_rate_hz: f64,
}

impl<'a> WindowSource<'a> {
    pub(super) fn new(detector: &'a Detector, channel: usize, sample_rate_hz: f64) -> Self {
        Self {
            detector,
            channel,
            sample_rate_hz,
        }
    }

    pub(super) fn now_s(&self) -> f64 {
        self.seconds(self.detector.position())
    }

    /// The first window from `start_s` on, once its samples have come.
    pub(super) fn window(&self, start_s: f64) -> Option<Window> {
        let asked = (start_s * self.sample_rate_hz).round() as u64;
        let (start, end, verdict) = match self.detector.sense(self.channel, asked) {
            Sensing::Pending => return None,
            Sensing::Unknown { resume } => (asked, resume.max(asked + 1), State::Unknown),
            Sensing::Verdict {
                busy: true,
                start,
                end,
            } => (start, end, State::Busy),
            Sensing::Verdict {
                busy: false,
                start,
                end,
            } => (start, end, State::Idle),
        };
        Some(Window {
            start_s: self.seconds(start),
            end_s: self.seconds(end),
            verdict,
        })
    }

    /// The verdict of the newest window that has been heard in full.
    pub(super) fn latest_verdict(&self) -> State {
        let window_s = self.detector.window(self.channel).duration_s;
        let starts_s = (2..16).map(|halves| self.now_s() - f64::from(halves) * window_s / 2.0);
        let latest = starts_s.filter_map(|start_s| self.window(start_s)).next();
        latest.map_or(State::Unknown, |window| window.verdict)
    }

    fn seconds(&self, index: u64) -> f64 {
        index as f64 / self.sample_rate_hz
    }
}
