//! What is amiss with a channel. Each is shown while it lasts, and logged the first time.

use std::collections::{BTreeMap, BTreeSet};

use idlewave_core::units;
use idlewave_detector::{Health, Side};

use crate::ChannelConfig;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Topic {
    DcSpike,
    Leakage,
    Image,
    SteadySignal,
    SnrWall,
    WeakTraffic,
    RisenFloor,
    UnseenGaps,
    UnknownTime,
    Plan,
    Policy,
    ShortBursts,
}

impl Topic {
    fn name(self) -> &'static str {
        match self {
            Self::DcSpike => "dc-spike",
            Self::Leakage => "leakage",
            Self::Image => "iq-image",
            Self::SteadySignal => "steady-signal",
            Self::SnrWall => "snr-wall",
            Self::WeakTraffic => "weak-traffic",
            Self::RisenFloor => "risen-floor",
            Self::UnseenGaps => "unseen-gaps",
            Self::UnknownTime => "unknown-time",
            Self::Plan => "plan",
            Self::Policy => "policy-fault",
            Self::ShortBursts => "short-bursts",
        }
    }
}

#[derive(Default)]
pub(super) struct Warnings {
    standing: BTreeMap<Topic, String>,
    logged: BTreeSet<Topic>,
}

impl Warnings {
    pub(super) fn note_dc_spike(&mut self, channel: &str) {
        let text = "it covers the spike at the radio's centre; if it is narrow enough, leave out \
                    frequency under [radio] to have a clear tuning chosen";
        self.set(channel, Topic::DcSpike, Some(text.to_owned()));
    }

    pub(super) fn note_detector(&mut self, config: &ChannelConfig, health: &Health) {
        let channel = &config.name;
        let image = health.hears_image.then(|| {
            "the IQ image of a strong signal on the other side of the radio's centre is recorded as busy time; move frequency under [radio], or lower the gain".to_owned()
        });
        self.set(channel, Topic::Image, image);
        let (mask, floor) = ("mask under [[channel]]", "noise-floor under [[channel]]");
        let steady =
            (health.steady_signal).map(|one| one.warning(config.frequency_hz, mask, floor));
        self.set(channel, Topic::SteadySignal, steady);
        let leakage = health.leaking_neighbour.map(|side| {
            let side = if side == Side::Below { "below" } else { "above" };
            format!("a strong signal {side} it leaks in and is recorded as busy time; narrow or move the channel, or lower the gain")
        });
        self.set(channel, Topic::Leakage, leakage);
        let wall = health.snr_wall_db.filter(|_| health.beyond_snr_wall).map(|wall_db| {
            format!("its noise is too unsteady for any window to find a signal under {wall_db:.0} dB; raise snr under [sensing]")
        });
        self.set(channel, Topic::SnrWall, wall);
        let weak = health.weak_traffic.map(|share| {
            let share = units::percent(share);
            format!("the sensing windows hear traffic that is too weak to record in {share} of its idle time, which also raises the measured Pf; narrow the channel to the signal (`idlewave survey` finds it), or use a better antenna")
        });
        self.set(channel, Topic::WeakTraffic, weak);
        let risen = (health.floor_rises > 0).then(|| {
            "the whole band rose like noise and stayed up, and was then taken for the noise floor; if that was a transmission, state noise-floor under [[channel]]".to_owned()
        });
        self.set(channel, Topic::RisenFloor, risen);
        let gaps = health.shortest_gap_s.map(units::time).map(|gap| {
            format!("gaps under about {gap} may go unseen, although min-gap is shorter; a wider channel or a smaller fft-size under [radio] sees finer")
        });
        self.set(channel, Topic::UnseenGaps, gaps);
        let unknown = health.unknown_share.map(units::percent).map(|share| {
            format!("{share} of its samples are unknown time: they are constant, or the whole band's noise rose; fix the gain if it is automatic")
        });
        self.set(channel, Topic::UnknownTime, unknown);
    }

    pub(super) fn note_plan(&mut self, channel: &str, warning: Option<String>) {
        self.set(channel, Topic::Plan, warning);
    }

    pub(super) fn note_policy(&mut self, channel: &str, warning: Option<String>) {
        self.set(channel, Topic::Policy, warning);
    }

    pub(super) fn note_short_bursts(&mut self, channel: &str, warning: Option<String>) {
        self.set(channel, Topic::ShortBursts, warning);
    }

    pub(super) fn standing(&self) -> impl Iterator<Item = String> {
        self.standing.values().cloned()
    }

    pub(super) fn kinds(&self) -> impl Iterator<Item = String> {
        self.standing.keys().map(|topic| topic.name().to_owned())
    }

    fn set(&mut self, channel: &str, topic: Topic, text: Option<String>) {
        let Some(text) = text else {
            self.standing.remove(&topic);
            return;
        };
        if self.logged.insert(topic) {
            tracing::warn!(channel, "channel \"{channel}\": {text}");
        }
        self.standing.insert(topic, text);
    }
}
