//! Which of a file's channels the user means.

use idlewave_core::units::parse_frequency;

use super::options::ReadOptions;
use crate::text::{Problem, quoted};

/// A frequency in Hz. A bare number is in the unit that puts it at 100 kHz or more: MHz or Hz.
pub(super) fn frequency_in(text: &str) -> Option<f64> {
    let value = parse_frequency(text).ok()?;
    let is_bare = text.ends_with(|c: char| c.is_ascii_digit());
    Some(
        if is_bare && value < 1e5 {
            value * 1e6
        } else {
            value
        }
        .round(),
    )
}

impl ReadOptions {
    pub(super) fn wanted(&self) -> impl Iterator<Item = &String> {
        self.channel.iter().chain(&self.channels)
    }

    /// For each of `names`, whether it is to be read. `868.1MHz` and `868100000` find `868.1`.
    pub(crate) fn choose(&self, names: &[String]) -> Result<Vec<bool>, Problem> {
        let mut chosen = vec![self.wanted().next().is_none(); names.len()];
        for wanted in self.wanted() {
            let hz = frequency_in(wanted);
            let is_tuned = |name: &String| hz.is_some() && frequency_in(name) == hz;
            let place = (names.iter().position(|name| name == wanted))
                .or_else(|| names.iter().position(is_tuned));
            chosen[place.ok_or_else(|| no_such_channel(wanted, names))?] = true;
        }
        Ok(chosen)
    }

    /// Leaves those of `channels` that are to be read.
    pub(crate) fn keep_chosen<T>(
        &self,
        channels: &mut Vec<T>,
        name: impl Fn(&T) -> String,
    ) -> Result<(), Problem> {
        let names = Vec::from_iter(channels.iter().map(name));
        let mut chosen = self.choose(&names)?.into_iter();
        channels.retain(|_| chosen.next() == Some(true));
        Ok(())
    }
}

fn no_such_channel(wanted: &str, names: &[String]) -> Problem {
    let names: Vec<String> = names.iter().take(32).map(|name| quoted(name)).collect();
    Problem::new(format!(
        "it has no channel {}; give --channel one of {}",
        quoted(wanted),
        names.join(", ")
    ))
}
