//! `[[channel]]`: what to watch.

use std::fmt::Display;
use std::ops::{Deref, DerefMut, Range};

use idlewave_analysis::input::schedule_file;
use idlewave_engine::{ChannelConfig, CustomPolicy, InCharge, VacateOn};
use idlewave_policy::Policy;
use serde::Deserialize;
use toml::Spanned;

use super::Folder;
use super::problem::{Problem, nearest};
use super::quantity::{Dbfs, Hertz, Seconds, SignedHertz};
use super::shapes::{Names, Parsed};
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
    policy: Option<Spanned<String>>,
    #[serde(alias = "schedules")]
    schedule: Option<Spanned<Names>>,
    #[serde(default)]
    vacate_on: VacateOn,
}

#[derive(Default, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Mode {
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
    folder: Folder<'_>,
) -> Result<Vec<Vec<Channel>>, Problem> {
    if tables.len() > MOST_CHANNELS {
        let count = tables.len();
        return Err(Problem::new(format!(
            "{count} channels are over the limit of {MOST_CHANNELS}"
        )));
    }
    let mut channels = vec![Vec::new(); radios.len()];
    for (number, table) in tables.into_iter().enumerate() {
        let channel = table.check(number, folder)?;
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
        (policy.get_ref() == Policy::Protective.name()).then(|| policy.span())
    }

    /// The user's own schedules, and the policy that is chosen.
    fn policies(&self, folder: Folder<'_>) -> Result<(Vec<CustomPolicy>, InCharge), Problem> {
        let listed = self
            .schedule
            .iter()
            .flat_map(|names| names.get_ref().all().iter().map(|one| (one, names.span())));
        let chosen = self
            .policy
            .as_ref()
            .filter(|name| name.get_ref().ends_with(".json"));
        let mut own = Vec::new();
        for (path, at) in listed.chain(chosen.map(|path| (path.get_ref(), path.span()))) {
            let (name, schedule) = schedule_file::read(&folder.resolve(path.as_ref()))
                .map_err(|error| Problem::at(at.clone(), format!("{error:#}")))?;
            let policy = CustomPolicy::schedule(name, schedule);
            own.retain(|earlier| *earlier != policy);
            if own
                .iter()
                .any(|earlier: &CustomPolicy| earlier.name() == name)
            {
                return Err(Problem::at(
                    at,
                    format!("two schedules are called {name}; rename one file"),
                ));
            }
            own.push(policy);
        }
        let names: Vec<_> = own.iter().map(CustomPolicy::name).collect();
        let choice = match (&self.policy, &names[..]) {
            (Some(_), [.., last]) if chosen.is_some() => InCharge::Named(*last),
            (Some(written), _) => {
                match names.iter().find(|one| one.as_str() == written.get_ref()) {
                    Some(&name) => InCharge::Named(name),
                    None => written
                        .get_ref()
                        .parse()
                        .map_err(|error| Problem::at(written.span(), error))?,
                }
            }
            (None, &[only]) => InCharge::Named(only),
            (None, _) => InCharge::Auto,
        };
        Ok((own, choice))
    }

    fn check(&self, number: usize, folder: Folder<'_>) -> Result<Channel, Problem> {
        let (policies, choice) = self.policies(folder)?;
        let in_charge = matches!(self.mode, Mode::Active).then_some(choice);
        let bandwidth_hz = self.bandwidth.map_or(DEFAULT_BANDWIDTH_HZ, |width| width.0);
        let name = self
            .name
            .as_ref()
            .map_or(Ok(number.to_string()), check_name)?;
        let mut settings = ChannelConfig::new(name, self.frequency.get_ref().0, bandwidth_hz);
        settings.min_gap_s = self.min_gap.map_or(settings.min_gap_s, |gap| gap.0);
        settings.policies = policies;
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
