//! What a survey gives.

use std::ops::Range;

use idlewave_core::{Offer, Period};

use super::occupancy::Occupancy;
use crate::Health;

/// A transmitter, or several that share a channel.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Emitter {
    /// Its centre.
    pub frequency_hz: f64,
    /// Its width: that which holds 95% of its power, divided by 0.95.
    pub bandwidth_hz: f64,
    /// Its power while on, over that of the noise in its own width.
    pub snr_db: f64,
    /// Its bursts, once gaps under `min_gap_s` are closed. One that never paused has 1.
    pub bursts: u64,
    /// The share of `observed_s` in those bursts.
    pub busy_share: f64,
    /// How long it was listened to.
    pub observed_s: f64,
    /// Longer than the pauses inside its packets, and shorter than those between them.
    pub min_gap_s: f64,
    /// The time from one transmission to the next, if that is regular.
    pub period_s: Option<f64>,
}

/// What looks like an emitter in a spectrum, and is none.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Artefact {
    /// What it is.
    pub kind: ArtefactKind,
    /// Its centre.
    pub frequency_hz: f64,
    /// Its width.
    pub bandwidth_hz: f64,
    /// Its power over that of the noise in its own width.
    pub snr_db: f64,
}

/// The kinds of [`Artefact`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum ArtefactKind {
    /// A steady tone that is weak enough to be the receiver's own.
    Spur,
    /// A stronger signal, mirrored about the centre by the receiver's IQ imbalance.
    Image {
        /// That signal's centre.
        of_hz: f64,
    },
    /// A steady rise of the floor, which is low or has bursts on top of it.
    RaisedNoise,
}

/// What the recorder made of one of the channels to rank.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ChannelRecord {
    /// They tile its time, counted from the stream's first sample. That at other tunings is
    /// unknown. The earliest are dropped once all channels together have a million.
    pub periods: Vec<Period>,
    /// Its levels at the end, and every warning that it had. `None` if no tuning heard it.
    pub health: Option<Health>,
}

/// The result of a [`Survey`](super::Survey).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Findings {
    /// Lowest frequency first.
    pub emitters: Vec<Emitter>,
    /// Lowest frequency first.
    pub artefacts: Vec<Artefact>,
    /// The airtime of each of [`SurveyConfig::channels`](super::SurveyConfig::channels), as a
    /// [`Detector`](crate::Detector) records it.
    pub offers: Vec<Offer>,
    /// The same channels' periods and warnings.
    pub records: Vec<ChannelRecord>,
    /// Where traffic comes and goes that is too weak to list.
    pub faint_hz: Vec<Range<f64>>,
    /// The largest lasting rise of the whole band, which was taken for noise. 0 without any.
    pub noise_rise_db: f64,
    /// When and where the emitters were on.
    pub occupancy: Occupancy,
    /// The first noise-like rise about a tuning's centre that is either an emitter that never
    /// pauses or all that the receiver passes, so `offers` may be too high.
    pub plateau_hz: Option<Range<f64>>,
    /// The length of the stream.
    pub elapsed_s: f64,
    /// The part of it that was observed, at any tuning.
    pub observed_s: f64,
    /// How many samples had I or Q at the end of the converter's range.
    pub clipped_samples: u64,
}
