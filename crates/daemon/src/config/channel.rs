//! `[[channel]]`: what to watch.

use std::fmt::Display;
use std::ops::{Deref, DerefMut, Range};

use idlewave_engine::{ChannelConfig, InCharge, VacateOn};
use idlewave_policy::Policy;
use serde::Deserialize;
use toml::Spanned;

use super::problem::{Problem, nearest};
use super::quantity::{Dbfs, Hertz, Seconds, SignedHertz};
use super::shapes::Parsed;
use super::{Mask, check_name};

/// Wide enough for the drift of cheap sub-GHz transmitters.
pub(super) const DEFAULT_BANDWIDTH_HZ: f64 = 200e3;
const MOST_CHANNELS: usize = 256;

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub(super) struct Table {
    name: Option<Spanned<String>>,
    frequency: Spanned<SignedHertz>,
    bandwidth: Option<Hertz>,
    min_gap: Option<Seconds>,
    noise_floor: Option<Dbfs>,
    #[serde(default)]
    mask: Vec<Spanned<Parsed<Mask>>>,
    radio: Option<Spanned<String>>,
    #[serde(default)]
    mode: Mode,
    policy: Option<Spanned<Parsed<InCharge>>>,
    #[serde(default)]
    vacate_on: VacateOn,
}

#[derive(Default, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Mode {
    #[default]
    Shadow,
    Active,
}

/// A channel's settings, and where to point when they are refused.
#[derive(Clone, Debug)]
pub(crate) struct Channel {
    settings: ChannelConfig,
    /// Empty for a channel that is there by default.
    pub(super) written_at: Range<usize>,
}

impl Deref for Channel {
    type Target = ChannelConfig;

    fn deref(&self) -> &ChannelConfig {
        &self.settings
    }
}

impl DerefMut for Channel {
    fn deref_mut(&mut self) -> &mut ChannelConfig {
        &mut self.settings
    }
}

impl Channel {
    pub(super) fn implied(name: String, frequency_hz: f64, bandwidth_hz: f64) -> Self {
        Self {
            settings: ChannelConfig::new(name, frequency_hz, bandwidth_hz),
            written_at: 0..0,
        }
    }

    pub(super) fn low_hz(&self) -> f64 {
        self.frequency_hz - self.bandwidth_hz / 2.0
    }

    pub(super) fn high_hz(&self) -> f64 {
        self.frequency_hz + self.bandwidth_hz / 2.0
    }

    pub(super) fn problem(&self, what: impl Display) -> Problem {
        Problem::at(
            self.written_at.clone(),
            format!("channel \"{}\" {what}", self.name),
        )
    }
}

/// The channels of each of the radios called `radios`.
pub(super) fn by_radio(
    tables: Vec<Table>,
    radios: &[String],
) -> Result<Vec<Vec<Channel>>, Problem> {
    if tables.len() > MOST_CHANNELS {
        let count = tables.len();
        return Err(Problem::new(format!(
            "{count} channels are over the limit of {MOST_CHANNELS}"
        )));
    }
    let mut channels = vec![Vec::new(); radios.len()];
    for (number, table) in tables.into_iter().enumerate() {
        let channel = table.check(number)?;
        let radio = match &table.radio {
            Some(name) => find("radio", name, radios)?,
            None if radios.len() == 1 => 0,
            None => {
                let first = &radios[0];
                let cure = format!("does not say which radio hears it; add radio = \"{first}\"");
                return Err(channel.problem(cure));
            }
        };
        channels[radio].push(channel);
    }
    Ok(channels)
}

/// The position of `name` among the `names` of some `kind` of thing.
pub(super) fn find(kind: &str, name: &Spanned<String>, names: &[String]) -> Result<usize, Problem> {
    let wanted = name.get_ref();
    names
        .iter()
        .position(|known| known == wanted)
        .ok_or_else(|| {
            let nearest = nearest(wanted, names.iter().map(String::as_str)).unwrap_or_default();
            let message = format!("no {kind} is called \"{wanted}\"; did you mean \"{nearest}\"?");
            Problem::at(name.span(), message)
        })
}

impl Table {
    /// Where it names the protective policy, in either mode.
    pub(super) fn protective_at(&self) -> Option<Range<usize>> {
        let policy = self.policy.as_ref()?;
        (policy.get_ref().0 == InCharge::Policy(Policy::Protective)).then(|| policy.span())
    }

    fn check(&self, number: usize) -> Result<Channel, Problem> {
        let in_charge = match (&self.mode, &self.policy) {
            (Mode::Shadow, _) => None,
            (Mode::Active, None) => Some(InCharge::Auto),
            (Mode::Active, Some(policy)) => Some(policy.get_ref().0),
        };
        let bandwidth_hz = self.bandwidth.map_or(DEFAULT_BANDWIDTH_HZ, |width| width.0);
        let name = self
            .name
            .as_ref()
            .map_or(Ok(number.to_string()), check_name)?;
        let mut settings = ChannelConfig::new(name, self.frequency.get_ref().0, bandwidth_hz);
        settings.min_gap_s = self.min_gap.map_or(settings.min_gap_s, |gap| gap.0);
        (settings.in_charge, settings.vacate_on) = (in_charge, self.vacate_on);
        settings.noise_floor_dbfs = self.noise_floor.map(|level| level.0);
        // A spur just outside it leaks in.
        let near_hz = settings.frequency_hz - bandwidth_hz..settings.frequency_hz + bandwidth_hz;
        for written in &self.mask {
            let mask = &written.get_ref().0;
            (mask.check_within(near_hz.clone(), "the channel and its surroundings"))
                .map_err(|what| Problem::at(written.span(), what))?;
            settings.masks_hz.push(mask.0.clone());
        }
        Ok(Channel {
            settings,
            written_at: self.frequency.span(),
        })
    }
}
