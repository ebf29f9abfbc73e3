//! Channels of a radio's detectors, as a seat hears them: windows, in seconds.

use idlewave_detector::{Detector, Sensing};
use idlewave_policy::access::{Interlock, Receiver};
use idlewave_policy::{State, Window};

use crate::config::{ChannelConfig, Place};

/// On an idle channel the recorder trails the stream by less than this time, or than this many
/// independent samples. Beyond both it has heard a rise that it cannot yet name.
const UNDECIDED_S: f64 = 0.03;
const UNDECIDED_SAMPLES: f64 = 1000.0;

/// A seat's channel is an index into `places`.
#[derive(Clone, Copy)]
pub(crate) struct WindowSource<'a> {
    pub(crate) detectors: &'a [Detector],
    pub(crate) places: &'a [Place],
    pub(crate) sample_rate_hz: f64,
}

pub(crate) fn longest_lag_s(channel: &ChannelConfig) -> f64 {
    UNDECIDED_S.max(UNDECIDED_SAMPLES / channel.bandwidth_hz)
}

impl WindowSource<'_> {
    /// For these same channels.
    pub(crate) fn interlock<'c>(
        &self,
        channels: impl IntoIterator<Item = &'c ChannelConfig>,
    ) -> Interlock {
        Interlock::new(self.places.iter().zip(channels).map(|(place, channel)| {
            let window = self.detectors[place.tuning].window(place.slot);
            (window.duration_s, longest_lag_s(channel))
        }))
    }

    fn seconds(&self, index: u64) -> f64 {
        index as f64 / self.sample_rate_hz
    }
}

impl Receiver for WindowSource<'_> {
    fn now_s(&self) -> f64 {
        self.seconds(self.detectors[self.places[0].tuning].position())
    }

    fn window(&mut self, channel: usize, start_s: f64) -> Option<Window> {
        let Place { tuning, slot } = self.places[channel];
        let asked = (start_s * self.sample_rate_hz).round() as u64;
        let (start, end, verdict) = match self.detectors[tuning].sense(slot, asked) {
            Sensing::Pending => return None,
            Sensing::Unknown { resume } => (asked, resume.max(asked + 1), State::Unknown),
            Sensing::Verdict { busy, start, end } => {
                (start, end, if busy { State::Busy } else { State::Idle })
            }
        };
        Some(Window {
            start_s: self.seconds(start),
            end_s: self.seconds(end),
            verdict,
        })
    }
}
