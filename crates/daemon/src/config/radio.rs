//! One radio with its channels, as the daemon runs it.

use std::time::Duration;

use idlewave_radio::{Error, TransmitConfig};

use super::problem::Problem;
use super::sensing::Detection;
use super::{Channel, Source, Tuning};
use crate::exit::BadConfiguration;

#[derive(Clone, Debug)]
pub(crate) struct Radio {
    pub(crate) name: String,
    pub(crate) source: Source,
    /// As asked for. A device may settle on a rate nearby.
    pub(crate) sample_rate_hz: f64,
    pub(crate) channels: Vec<Channel>,
    /// Visited in turn, each for `dwell_s`.
    pub(crate) tunings: Vec<Tuning>,
    pub(crate) dwell_s: f64,
    /// The channel to transmit on.
    pub(crate) transmits_on: Option<usize>,
    /// How long a driver call may take before it is given up for hung.
    pub(crate) hang_timeout: Duration,
    /// What its permit was given for.
    pub(super) emission: Option<TransmitConfig>,
    pub(super) fft_size: Option<usize>,
    pub(super) detection: Detection,
}

impl Radio {
    /// A failure of this radio's source, as the error that ends the process.
    pub(crate) fn failure(&self, error: &Error) -> anyhow::Error {
        let message = format!("radio \"{}\": {error}", self.name);
        if error.is_configuration() {
            BadConfiguration(message).into()
        } else {
            anyhow::anyhow!(message)
        }
    }

    pub(crate) fn is_device(&self) -> bool {
        matches!(self.source, Source::Device(_))
    }

    pub(crate) fn has_same_permit(&self, other: &Self) -> bool {
        self.emission == other.emission
    }

    /// Every setting that a reload cannot change, in a form that is only good for comparing.
    pub(super) fn fixed_part(&self) -> String {
        let mut radio = self.clone();
        for channel in &mut radio.channels {
            (channel.in_charge, channel.written_at) = (None, 0..0);
        }
        // `emission` stands for the permit, which may hold a long waveform.
        radio.source.set_permit(None);
        format!("{radio:?}")
    }

    /// The tuning that hears `channel`, and the channel's number in that tuning's detector.
    pub(crate) fn place_of(&self, channel: usize) -> (usize, usize) {
        let place = |(number, tuning): (usize, &Tuning)| {
            Some((
                number,
                tuning.channels.iter().position(|&one| one == channel)?,
            ))
        };
        self.tunings
            .iter()
            .enumerate()
            .find_map(place)
            .expect("every channel has a tuning")
    }

    /// The detector for one tuning, at the rate in force.
    pub(crate) fn detector(
        &self,
        tuning: &Tuning,
        sample_rate_hz: f64,
    ) -> Result<idlewave_detector::Detector, idlewave_detector::Error> {
        let channels = tuning.channels.iter().map(|&index| {
            let channel = &self.channels[index];
            // A whole-band channel follows the rate that the device settled on.
            let is_whole_band = channel.bandwidth_hz == self.sample_rate_hz;
            let bandwidth_hz = if is_whole_band {
                sample_rate_hz
            } else {
                channel.bandwidth_hz
            };
            let offset_hz = channel.frequency_hz - tuning.frequency_hz;
            idlewave_detector::Channel::new(offset_hz, bandwidth_hz).with_min_gap(channel.min_gap_s)
        });
        let mut config = idlewave_detector::Config::new(sample_rate_hz, channels.collect());
        config.fft_size = self.fft_size;
        self.detection.apply(&mut config);
        idlewave_detector::Detector::new(&config)
    }

    /// Refuses what only the detector can judge, such as a channel narrower than a bin.
    pub(super) fn check_detectors(&self) -> Result<(), Problem> {
        self.tunings.iter().try_for_each(|tuning| {
            let detector = self.detector(tuning, self.sample_rate_hz);
            detector
                .map(drop)
                .map_err(|error| detector_problem(self, tuning, &error))
        })
    }
}

fn detector_problem(radio: &Radio, tuning: &Tuning, error: &idlewave_detector::Error) -> Problem {
    use idlewave_detector::Error::{OutsideBand, TooNarrow, WindowTooLong};
    let (OutsideBand { channel, .. } | TooNarrow { channel, .. } | WindowTooLong { channel, .. }) =
        error
    else {
        return Problem::new(error);
    };
    // The detector knows its channels only by number.
    let what = error
        .to_string()
        .replacen(&format!("channel {channel} "), "", 1);
    radio.channels[tuning.channels[*channel]].problem(what)
}
