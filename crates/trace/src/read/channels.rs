//! Which of a file's channels the user means.

use std::ops::RangeInclusive;

use idlewave_core::units::parse_frequency;

use super::options::ReadOptions;
use crate::text::{Problem, quoted};

/// A carrier frequency that has no unit, in Hz. Up to 10 GHz, its size shows MHz, kHz or Hz.
pub(super) fn by_size(value: f64) -> f64 {
    match value {
        ..1e5 => value * 1e6,
        ..1e7 => value * 1e3,
        _ => value,
    }
}

/// In whole Hz.
pub(super) fn frequency_in(text: &str) -> Option<f64> {
    let value = parse_frequency(text).ok()?;
    let is_bare = text.ends_with(|c: char| c.is_ascii_digit());
    Some(if is_bare { by_size(value) } else { value }.round())
}

/// What a channel answers to.
#[derive(Debug)]
pub(super) struct Identity {
    pub(super) name: String,
    pub(super) band_hz: Option<RangeInclusive<f64>>,
}

impl Identity {
    /// `868.1MHz` and `868100000` also find a channel that is called `868.1`.
    pub(super) fn named(name: String) -> Self {
        let band_hz = frequency_in(&name).map(|hz| hz..=hz);
        Self { name, band_hz }
    }
}

impl ReadOptions {
    pub(super) fn wanted(&self) -> impl Iterator<Item = &String> {
        self.channel.iter().chain(&self.channels)
    }

    /// For each of `channels`, whether it is to be read.
    pub(super) fn choose(&self, channels: &[Identity]) -> Result<Vec<bool>, Problem> {
        let mut chosen = vec![self.wanted().next().is_none(); channels.len()];
        for wanted in self.wanted() {
            let is_tuned = |it: &Identity| {
                let tuned = it.band_hz.as_ref().zip(frequency_in(wanted));
                tuned.is_some_and(|(band_hz, hz)| band_hz.contains(&hz))
            };
            let place = (channels.iter().position(|it| it.name == *wanted))
                .or_else(|| channels.iter().position(is_tuned));
            chosen[place.ok_or_else(|| no_such_channel(wanted, channels))?] = true;
        }
        Ok(chosen)
    }

    /// Leaves those of `channels` that are to be read.
    pub(crate) fn keep_chosen<T>(
        &self,
        channels: &mut Vec<T>,
        name: impl Fn(&T) -> String,
    ) -> Result<(), Problem> {
        let identities = Vec::from_iter(channels.iter().map(name).map(Identity::named));
        let mut chosen = self.choose(&identities)?.into_iter();
        channels.retain(|_| chosen.next() == Some(true));
        Ok(())
    }
}

fn no_such_channel(wanted: &str, channels: &[Identity]) -> Problem {
    let names: Vec<String> = channels
        .iter()
        .take(32)
        .map(|it| quoted(&it.name))
        .collect();
    Problem::new(format!(
        "it has no channel {}; give --channel one of {}",
        quoted(wanted),
        names.join(", ")
    ))
}
