//! One radio with its channels, as the daemon runs it.

use std::path::Path;
use std::time::Duration;

use idlewave_engine::{ChannelConfig, LinkConfig, Tuning, VacateOn};
use idlewave_radio::{Error, TransmitConfig};

use super::problem::Problem;
use super::sensing::Detection;
use super::{Channel, Source};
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
    pub(crate) link: Option<LinkConfig>,
    /// The channel of each of its permit's emissions.
    pub(crate) transmits_on: Vec<usize>,
    pub(crate) transmit_warnings: Vec<String>,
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

    pub(crate) fn transmits(&self) -> bool {
        !self.transmits_on.is_empty()
    }

    /// Has a device keep its duty cycle beside `store`, whose lock then guards that too.
    pub(crate) fn keep_duty_beside(&mut self, store: &Path) {
        if let Source::Device(device) = &mut self.source {
            let mut path = store.as_os_str().to_owned();
            path.push(".duty.json");
            device.duty_ledger = Some(path.into());
        }
    }

    /// The share of any window that its transmitter may be keyed for, and that window.
    pub(crate) fn duty_cap(&self) -> Option<(f64, f64)> {
        let emission = self.emission.as_ref()?;
        Some((emission.duty_cycle?, emission.duty_window_s))
    }

    pub(crate) fn has_same_permit(&self, other: &Self) -> bool {
        self.emission == other.emission
    }

    /// Every setting that a reload cannot change, in a form that is only good for comparing.
    pub(super) fn fixed_part(&self) -> String {
        let mut radio = self.clone();
        for channel in &mut radio.channels {
            (channel.in_charge, channel.written_at) = (None, 0..0);
            channel.vacate_on = VacateOn::default();
            channel.policies.clear();
        }
        // `emission` stands for the permit, which may hold a long waveform.
        radio.source.set_permit(None);
        format!("{radio:?}")
    }

    /// Its part of the engine's settings; the rest are the defaults.
    pub(crate) fn engine_config(&self) -> idlewave_engine::Config {
        let channels = self.channels.iter().map(|one| ChannelConfig::clone(one));
        let mut config = idlewave_engine::Config::new(0.0, self.sample_rate_hz, channels.collect());
        (config.radio, config.tunings) = (self.name.clone(), self.tunings.clone());
        (config.link, config.seed) = (self.link.clone(), self.source.seed());
        config.detector.fft_size = self.fft_size;
        self.detection.apply(&mut config.detector);
        config
    }

    /// The detector for one tuning, at the rate in force.
    pub(crate) fn detector(
        &self,
        tuning: &Tuning,
        sample_rate_hz: f64,
    ) -> Result<idlewave_detector::Detector, idlewave_detector::Error> {
        self.engine_config().detector_for(tuning, sample_rate_hz)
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
    use idlewave_detector::Error::{Masked, OutsideBand, TooNarrow, WindowTooLong};
    let (Masked { channel }
    | OutsideBand { channel, .. }
    | TooNarrow { channel, .. }
    | WindowTooLong { channel, .. }) = error
    else {
        return Problem::new(error);
    };
    // The detector knows its channels only by number.
    let what = error
        .to_string()
        .replacen(&format!("channel {channel} "), "", 1);
    radio.channels[tuning.channels[*channel]].problem(what)
}
