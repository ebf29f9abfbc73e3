//! The channels to rank: a named plan, or a grid.

use std::ops::Range;
use std::str::FromStr;

use anyhow::ensure;
use idlewave_detector::Channel;

use super::sweep::describe;
use crate::units;

const MOST_CHANNELS: u32 = 4096;

pub(super) struct PlanChannel {
    pub(super) name: String,
    pub(super) frequency_hz: f64,
    bandwidth_hz: f64,
}

impl PlanChannel {
    fn range_hz(&self) -> Range<f64> {
        self.frequency_hz - self.bandwidth_hz / 2.0..self.frequency_hz + self.bandwidth_hz / 2.0
    }

    pub(super) fn seen_from(&self, centre_hz: f64) -> Channel {
        Channel::new(self.frequency_hz - centre_hz, self.bandwidth_hz)
    }
}

#[derive(Clone, Copy, clap::ValueEnum)]
pub(super) enum ChannelPlan {
    /// Wi-Fi at 2.4 GHz, channels 1 to 13
    #[value(alias = "wi-fi", alias = "wifi-2.4", alias = "wifi2.4")]
    Wifi,
    /// IEEE 802.15.4 at 2.4 GHz (Zigbee, Thread), channels 11 to 26
    #[value(name = "802.15.4", alias = "zigbee", alias = "thread")]
    Ieee802154,
    /// LoRaWAN's eight usual uplink channels and RX2, named by their frequencies
    Eu868,
    /// LoRaWAN's uplink channels 0 to 71, and downlink channels down-0 to down-7
    Us915,
}

impl ChannelPlan {
    pub(super) fn channels(self) -> Vec<PlanChannel> {
        let grid = |first_hz, spacing_hz, count, width_hz| Grid {
            first_hz,
            spacing_hz,
            count,
            width_hz,
        };
        match self {
            Self::Wifi => grid(2412e6, 5e6, 13, 20e6).numbered("", 1),
            Self::Ieee802154 => grid(2405e6, 5e6, 16, 2e6).numbered("", 11),
            Self::Eu868 => [
                grid(867.1e6, 200e3, 8, 125e3),
                grid(869.525e6, 0.0, 1, 125e3),
            ]
            .iter()
            .flat_map(Grid::channels)
            .map(|one| PlanChannel {
                name: (one.frequency_hz / 1e6).to_string(),
                ..one
            })
            .collect(),
            Self::Us915 => [
                grid(902.3e6, 200e3, 64, 125e3).numbered("", 0),
                grid(903e6, 1.6e6, 8, 500e3).numbered("", 64),
                grid(923.3e6, 600e3, 8, 500e3).numbered("down-", 0),
            ]
            .into_iter()
            .flatten()
            .collect(),
        }
    }
}

/// Evenly spaced channels.
#[derive(Clone)]
pub(super) struct Grid {
    first_hz: f64,
    spacing_hz: f64,
    count: u32,
    width_hz: f64,
}

impl Grid {
    /// Named 0, 1, ...
    pub(super) fn channels(&self) -> Vec<PlanChannel> {
        self.numbered("", 0)
    }

    fn numbered(&self, prefix: &str, first: u32) -> Vec<PlanChannel> {
        let channel = |index: u32| PlanChannel {
            name: format!("{prefix}{}", first + index),
            frequency_hz: self.first_hz + f64::from(index) * self.spacing_hz,
            bandwidth_hz: self.width_hz,
        };
        (0..self.count).map(channel).collect()
    }
}

impl FromStr for Grid {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let parts: Vec<&str> = text.split(':').collect();
        let (&[first, spacing @ width, count] | &[first, spacing, count, width]) = &parts[..]
        else {
            return Err("write the first centre, the spacing and the number of channels, like 433.1M:200k:8".into());
        };
        let count = (count.trim().parse().ok())
            .filter(|count| (1..=MOST_CHANNELS).contains(count))
            .ok_or(format!(
                "the number of channels is {count:?}, but must be from 1 to {MOST_CHANNELS}"
            ))?;
        Ok(Self {
            first_hz: units::parse_offset(first)?,
            spacing_hz: units::parse_frequency(spacing)?,
            count,
            width_hz: units::parse_frequency(width)?,
        })
    }
}

/// From the lowest edge to the highest.
pub(super) fn span_hz(channels: &[PlanChannel]) -> Option<Range<f64>> {
    let ranges = channels.iter().map(PlanChannel::range_hz);
    ranges.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end))
}

/// Drops the channels of which more than a tenth lies outside the range, and returns their number.
pub(super) fn keep_within(
    channels: &mut Vec<PlanChannel>,
    range_hz: &Range<f64>,
) -> anyhow::Result<usize> {
    let (count, Some(span_hz)) = (channels.len(), span_hz(channels)) else {
        return Ok(0);
    };
    channels.retain(|channel| {
        let own = channel.range_hz();
        own.end.min(range_hz.end) - own.start.max(range_hz.start) >= 0.9 * channel.bandwidth_hz
    });
    ensure!(
        !channels.is_empty(),
        "none of the channels to rank ({}) lies in the range surveyed ({})",
        describe(&span_hz),
        describe(range_hz)
    );
    Ok(count - channels.len())
}
