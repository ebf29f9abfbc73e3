//! What is amiss with a channel. Each is shown while it lasts, and logged the first time.

use std::collections::{BTreeMap, BTreeSet};

use idlewave_detector::{Health, Side};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Topic {
    DcSpike,
    Leakage,
    SnrWall,
    Plan,
    ShortBursts,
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

    pub(super) fn note_detector(&mut self, channel: &str, health: &Health) {
        let leakage = health.leaking_neighbour.map(|side| {
            let side = if side == Side::Below { "below" } else { "above" };
            format!("a strong signal {side} it leaks in and is recorded as busy time; narrow or move the channel, or lower the gain")
        });
        self.set(channel, Topic::Leakage, leakage);
        let wall = health.snr_wall_db.filter(|_| health.beyond_snr_wall).map(|wall_db| {
            format!("its noise is too unsteady for any window to find a signal under {wall_db:.0} dB; raise snr under [sensing]")
        });
        self.set(channel, Topic::SnrWall, wall);
    }

    pub(super) fn note_plan(&mut self, channel: &str, warning: Option<String>) {
        self.set(channel, Topic::Plan, warning);
    }

    pub(super) fn note_short_bursts(&mut self, channel: &str, warning: Option<String>) {
        self.set(channel, Topic::ShortBursts, warning);
    }

    pub(super) fn standing(&self) -> impl Iterator<Item = String> {
        self.standing.values().cloned()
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
