//! What an engine watches, and how.

use std::ops::Range;
use std::str::FromStr;

use idlewave_detector::Detector;
use idlewave_policy::Policy;
use idlewave_policy::access::Name;

use crate::{CustomPolicy, Error, LinkConfig, Pricing, VacateOn};

/// One radio's channels, and the settings that they share.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Config {
    /// The radio's name in a status.
    pub radio: String,
    /// The channels, which are known by their index here.
    pub channels: Vec<ChannelConfig>,
    /// The centre frequencies that the radio visits. Each channel belongs to one.
    pub tunings: Vec<Tuning>,
    /// The sample rate that is asked for, and the detector's settings. Its channels are ignored.
    pub detector: idlewave_detector::Config,
    /// The live test.
    pub live: Live,
    /// What sensing and interference are worth.
    pub pricing: Pricing,
    /// Packets across its channels.
    pub link: Option<LinkConfig>,
    /// For the policies that draw at random. Give each real radio its own, or two will act alike.
    pub seed: u64,
}

impl Config {
    /// Default settings, for a radio that stays at `centre_hz`.
    pub fn new(centre_hz: f64, sample_rate_hz: f64, channels: Vec<ChannelConfig>) -> Self {
        Self {
            radio: String::new(),
            tunings: vec![Tuning::new(centre_hz, (0..channels.len()).collect())],
            channels,
            detector: idlewave_detector::Config::new(sample_rate_hz, Vec::new()),
            live: Live::default(),
            pricing: Pricing::default(),
            link: None,
            seed: 0,
        }
    }

    /// The detector for one tuning, at the rate that the radio settled on.
    ///
    /// # Panics
    /// If the tuning lists a channel that there is not.
    pub fn detector_for(
        &self,
        tuning: &Tuning,
        sample_rate_hz: f64,
    ) -> Result<Detector, idlewave_detector::Error> {
        let channels = tuning.channels.iter().map(|&index| {
            let channel = &self.channels[index];
            // A whole-band channel follows the rate in force.
            let bandwidth_hz = if channel.bandwidth_hz == self.detector.sample_rate_hz {
                sample_rate_hz
            } else {
                channel.bandwidth_hz
            };
            let offset_hz = channel.frequency_hz - tuning.frequency_hz;
            idlewave_detector::Channel::new(offset_hz, bandwidth_hz)
                .with_min_gap(channel.min_gap_s)
                .with_noise_floor(channel.noise_floor_dbfs)
        });
        let mut config = self.detector.clone();
        (config.sample_rate_hz, config.channels) = (sample_rate_hz, channels.collect());
        let masks = (tuning.channels.iter()).flat_map(|&index| &self.channels[index].masks_hz);
        let centre_hz = tuning.frequency_hz;
        config.masks_hz = Vec::from_iter(masks.map(|hz| hz.start - centre_hz..hz.end - centre_hz));
        config.keep_levels = true;
        Detector::new(&config)
    }

    /// Each tuning's detector, and each channel's place in them.
    pub(crate) fn detectors(
        &self,
        sample_rate_hz: f64,
    ) -> Result<(Vec<Detector>, Vec<Place>), Error> {
        let mut places = Vec::new();
        for (tuning, Tuning { channels, .. }) in self.tunings.iter().enumerate() {
            let slots = channels.iter().enumerate();
            places.extend(slots.map(|(slot, &channel)| (channel, Place { tuning, slot })));
        }
        places.sort_by_key(|&(channel, _)| channel);
        let (listed, places): (Vec<_>, _) = places.into_iter().unzip();
        if self.tunings.is_empty() || !listed.into_iter().eq(0..self.channels.len()) {
            return Err(Error::Tunings);
        }
        let detectors = self.tunings.iter();
        let detectors = detectors.map(|tuning| self.detector_for(tuning, sample_rate_hz));
        Ok((detectors.collect::<Result<_, _>>()?, places))
    }
}

/// The tuning that hears a channel, and the channel's number in that tuning's detector.
#[derive(Clone, Copy)]
pub(crate) struct Place {
    pub(crate) tuning: usize,
    pub(crate) slot: usize,
}

/// One centre frequency, and the channels that it is there for.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Tuning {
    /// Where the radio is tuned.
    pub frequency_hz: f64,
    /// Indices into [`Config::channels`].
    pub channels: Vec<usize>,
}

impl Tuning {
    /// A tuning for these channels.
    pub fn new(frequency_hz: f64, channels: Vec<usize>) -> Self {
        Self {
            frequency_hz,
            channels,
        }
    }
}

/// A named stretch of spectrum.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ChannelConfig {
    /// Its name in logs, statuses and stored documents.
    pub name: String,
    /// Its centre.
    pub frequency_hz: f64,
    /// Its width.
    pub bandwidth_hz: f64,
    /// Shorter gaps belong to the burst around them.
    pub min_gap_s: f64,
    /// The noise in it, if the user has [stated](idlewave_detector::Channel::noise_floor_dbfs) that.
    pub noise_floor_dbfs: Option<f64>,
    /// Frequencies that are left out, such as the receiver's spurs, from it and any channel that
    /// overlaps it.
    pub masks_hz: Vec<Range<f64>>,
    /// The user's own policies, which run beside the others.
    pub policies: Vec<CustomPolicy>,
    /// Who gives permissions, in active mode. `None` is shadow mode, which gives none.
    pub in_charge: Option<InCharge>,
    /// What ends a permission, in active mode.
    pub vacate_on: VacateOn,
}

impl ChannelConfig {
    /// A channel in shadow mode, with the detector's default `min_gap_s`.
    pub fn new(name: impl Into<String>, frequency_hz: f64, bandwidth_hz: f64) -> Self {
        Self {
            name: name.into(),
            frequency_hz,
            bandwidth_hz,
            min_gap_s: idlewave_detector::Channel::new(0.0, bandwidth_hz).min_gap_s,
            noise_floor_dbfs: None,
            masks_hz: Vec::new(),
            policies: Vec::new(),
            in_charge: None,
            vacate_on: VacateOn::default(),
        }
    }

    /// Whether `frequency_hz` lies in it.
    pub fn covers(&self, frequency_hz: f64) -> bool {
        (frequency_hz - self.frequency_hz).abs() <= self.bandwidth_hz / 2.0
    }

    /// Whether both give the same name to the same stretch of spectrum.
    pub(crate) fn is_same_as(&self, other: &Self) -> bool {
        (&self.name, self.frequency_hz, self.bandwidth_hz)
            == (&other.name, other.frequency_hz, other.bandwidth_hz)
    }
}

/// Which policy an active channel follows.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum InCharge {
    /// Whichever is recommended.
    Auto,
    /// This one.
    Policy(Policy),
    /// This one of [`ChannelConfig::policies`].
    Named(Name),
}

impl FromStr for InCharge {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        match name {
            "auto" => Ok(Self::Auto),
            _ => name
                .parse()
                .map(Self::Policy)
                .map_err(|error| format!("{error}, or auto")),
        }
    }
}

/// The settings of the live test.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Live {
    /// The mean time between sensings of a busy channel. The default is the paper's 10 ms.
    pub busy_interval_s: f64,
    /// With a number of stages, `m-stage` takes part.
    pub stages: Option<usize>,
    /// The model's phases, which are left to BIC unless given.
    pub phases: Option<usize>,
}

impl Default for Live {
    fn default() -> Self {
        Self {
            busy_interval_s: 0.01,
            stages: None,
            phases: None,
        }
    }
}

impl Live {
    /// The policies that run side by side.
    pub(crate) fn policies(&self) -> Vec<Policy> {
        let takes_part = |policy: &Policy| *policy != Policy::MStage || self.stages.is_some();
        Policy::ALL.iter().copied().filter(takes_part).collect()
    }
}
