//! What the detector made of a channel's settings.

use idlewave_detector::Detector;
use idlewave_policy::Sensing;

use crate::config;
use crate::status::WindowDesign;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Design {
    pub(super) window: WindowDesign,
    pub(super) resolution_s: f64,
}

impl Design {
    pub(super) fn new(detector: &Detector, channel: usize) -> Self {
        let window = detector.window(channel);
        Self {
            window: WindowDesign {
                duration_s: window.duration_s,
                false_alarm: window.false_alarm,
                detection: window.detection,
            },
            resolution_s: detector.resolution_s(channel),
        }
    }

    /// Each of the radio's channels, at the rate that is asked for.
    pub(super) fn expected(radio: &config::Radio) -> anyhow::Result<Vec<Self>> {
        let detectors = radio
            .tunings
            .iter()
            .map(|tuning| radio.detector(tuning, radio.sample_rate_hz));
        let detectors = detectors.collect::<Result<Vec<_>, _>>()?;
        let places = (0..radio.channels.len()).map(|channel| radio.place_of(channel));
        Ok(places
            .map(|(tuning, slot)| Self::new(&detectors[tuning], slot))
            .collect())
    }

    /// How the channel's secondary users listen.
    pub(super) fn sensing(&self, channel: &config::Channel, live: &config::Live) -> Sensing {
        let WindowDesign {
            duration_s,
            false_alarm,
            detection,
        } = self.window;
        Sensing::default()
            .with_window(duration_s, false_alarm, detection)
            .with_min_gap_s(channel.min_gap_s)
            .with_search_rate_per_s(live.busy_interval_s.recip())
            .with_recheck(true)
    }
}
