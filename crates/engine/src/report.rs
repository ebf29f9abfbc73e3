//! What a pipeline tells a channel's analyser, besides spans.

use std::collections::BTreeMap;
use std::sync::Arc;

use idlewave_detector::{Detector, Health};
use idlewave_policy::access::{Belief, Name, Refusal};
use idlewave_policy::{Scorer, Sensing};

use crate::config::{ChannelConfig, Live};
use crate::status::{Sensings, WindowDesign};

/// A channel's levels and scores as of now: from [`Pipeline::report`](crate::Pipeline::report),
/// for [`Analyser::update`](crate::Analyser::update). Only the newest matters.
pub struct Report {
    pub(crate) health: Health,
    /// Its error rates follow the noise.
    pub(crate) design: Design,
    /// The shortest interval that the radio can keep in active mode.
    pub(crate) shortest_interval_s: f64,
    /// How late a permission takes effect, if it rests on the recorder.
    pub(crate) late_s: f64,
    pub(crate) progress: BTreeMap<Name, Progress>,
    /// The round in which the scores were earned.
    pub(crate) round: u64,
    /// Only while someone is watching.
    pub(crate) sensings: Vec<Sensings>,
}

/// What a policy has learnt and earned.
#[derive(Clone, Default)]
pub(crate) struct Progress {
    pub(crate) scorer: Scorer,
    /// Whether it takes windows, as against listening without a pause.
    pub(crate) has_sensed: bool,
    pub(crate) belief: Belief,
    /// Why a step that had no meaning was last refused.
    pub(crate) fault: Option<Refusal>,
    /// As JSON.
    pub(crate) saved: Option<Arc<str>>,
}

/// What the detector made of a channel's settings.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Design {
    pub(crate) window: WindowDesign,
    pub(crate) resolution_s: f64,
}

impl Design {
    pub(crate) fn new(detector: &Detector, slot: usize) -> Self {
        let window = detector.window(slot);
        Self {
            window: WindowDesign {
                duration_s: window.duration_s,
                false_alarm: window.false_alarm,
                detection: window.detection,
            },
            resolution_s: detector.resolution_s(slot),
        }
    }

    /// How the channel's secondary users listen.
    pub(crate) fn sensing(&self, channel: &ChannelConfig, live: &Live) -> Sensing {
        let window = self.window;
        Sensing::default()
            .with_window(window.duration_s, window.false_alarm, window.detection)
            .with_min_gap_s(channel.min_gap_s)
            .with_search_rate_per_s(live.busy_interval_s.recip())
            .with_recheck(true)
            .with_resume(true)
    }
}
