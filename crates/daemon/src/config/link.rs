//! `[link]`: the user's packets across a radio's channels. Its keys are `idlewave link`'s flags.

use idlewave_engine::access::Hears;
use idlewave_engine::{LinkAnalyser, LinkConfig, VacateOn};
use idlewave_policy::link::{Load, Settings};
use serde::{Deserialize, Deserializer, de};
use toml::Spanned;

use super::Radio;
use super::channel::{Mode, find};
use super::problem::Problem;
use super::quantity::{Fraction, PositiveSeconds, Seconds};
use super::shapes::{Names, Parsed};

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub(super) struct Table {
    packet: Option<PositiveSeconds>,
    load: Option<WrittenLoad>,
    window: Option<Seconds>,
    max_wait: Option<Seconds>,
    max_collisions: Option<Fraction>,
    duty_cycle: Option<Fraction>,
    hears: Option<Parsed<Hears>>,
    switch_time: Option<Seconds>,
    turnaround: Option<Seconds>,
    latency: Option<Seconds>,
    min_gap: Option<Seconds>,
    nodes: Option<usize>,
    #[serde(default)]
    together: bool,
    train: Option<Seconds>,
    #[serde(default)]
    seed: u64,
    #[serde(alias = "channels")]
    channel: Option<Spanned<Names>>,
    #[serde(alias = "policies")]
    policy: Option<Spanned<Names>>,
    #[serde(default)]
    mode: Mode,
    #[serde(default)]
    vacate_on: VacateOn,
}

struct WrittenLoad(Load);

impl<'de> Deserialize<'de> for WrittenLoad {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let load = match toml::Value::deserialize(deserializer)? {
            toml::Value::String(text) => text.parse(),
            number => number.to_string().parse(),
        };
        load.map(Self).map_err(de::Error::custom)
    }
}

/// Gives a link to each radio that has one of its channels.
pub(super) fn seat(table: &Spanned<Table>, radios: &mut [Radio]) -> Result<(), Problem> {
    let link = table.get_ref().check(table)?;
    let all = radios.iter().flat_map(|radio| &radio.channels);
    let known: Vec<_> = all.map(|channel| channel.name.clone()).collect();
    let named = table.get_ref().channel.as_ref();
    for written in named.iter() {
        for name in written.get_ref().all() {
            find(
                "channel",
                &Spanned::new(written.span(), name.clone()),
                &known,
            )?;
        }
    }
    for radio in radios.iter_mut() {
        let is_used = |&index: &usize| match (named, &radio.channels[index]) {
            (Some(names), channel) => names.get_ref().all().contains(&channel.name),
            (None, channel) => link.in_charge.is_none() || channel.in_charge.is_none(),
        };
        let mut link = link.clone();
        link.channels = (0..radio.channels.len()).filter(is_used).collect();
        radio.link = Some(link).filter(|link| !link.channels.is_empty());
        (LinkAnalyser::new(&radio.engine_config(), |_| None))
            .map_err(|error| Problem::at(table.span(), error))?;
    }
    let rule = match radios.iter().filter(|radio| radio.link.is_some()).count() {
        0 => "the link has no channel; name some, and leave mode = \"active\" to the link alone",
        2.. if link.in_charge.is_some() => {
            "an active link needs the channels of one radio; name them"
        }
        _ => return Ok(()),
    };
    Err(Problem::at(table.span(), rule))
}

impl Table {
    pub(super) fn names_channels(&self) -> bool {
        self.channel.is_some()
    }

    fn check(&self, written: &Spanned<Self>) -> Result<LinkConfig, Problem> {
        let needs_packet = || {
            Problem::at(
                written.span(),
                "a link needs the length of its packets; add packet = \"10 ms\"",
            )
        };
        let mut settings = Settings::new(self.packet.ok_or_else(needs_packet)?.0);
        let seconds = |time: Option<Seconds>| time.map_or(0.0, |time| time.0);
        settings.load = self.load.as_ref().map(|load| load.0);
        settings.max_wait_s = seconds(self.max_wait);
        settings.max_collisions = self.max_collisions.map(|share| share.0);
        settings.duty_cycle = self.duty_cycle.map(|share| share.0);
        settings.hears = self.hears.as_ref().map_or(settings.hears, |hears| hears.0);
        settings.switch_time_s = seconds(self.switch_time);
        settings.turnaround_s = seconds(self.turnaround);
        (settings.latency_s, settings.min_gap_s) = (seconds(self.latency), seconds(self.min_gap));
        (settings.nodes, settings.together) = (self.nodes.unwrap_or(1), self.together);
        settings.seed = self.seed;

        let mut link = LinkConfig::new(settings, Vec::new());
        link.window_s = self.window.map(|window| window.0);
        link.training_s = self.train.map_or(link.training_s, |time| time.0);
        link.vacate_on = self.vacate_on;
        let mut first = "protective".to_owned();
        if let Some(written) = &self.policy {
            let names = written.get_ref().all();
            for name in names {
                find(
                    "policy for a link",
                    &Spanned::new(written.span(), name.clone()),
                    &link.policies,
                )?;
            }
            first = names.first().cloned().unwrap_or(first);
            if let Names::Several(names) = written.get_ref() {
                (link.policies).retain(|name| name == "lbt" || names.contains(name));
            }
        }
        link.in_charge = matches!(self.mode, Mode::Active).then_some(first);
        Ok(link)
    }
}
