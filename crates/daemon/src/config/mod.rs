//! The configuration file: strict TOML in, checked settings out.
//!
//! - `radio_table`, `simulated`, `channel`, `sensing`, `cost`, `link`, `transmit`, `outputs`: tables as users
//!   write them, and their checks
//! - `radio`, `source`, `tuning`: a radio as the daemon runs it; `playback`: a trace that it plays
//! - `quantity`, `shapes`: values; `problem`: errors, with their line

mod channel;
mod cost;
mod link;
mod outputs;
mod playback;
mod problem;
mod quantity;
mod radio;
mod radio_table;
mod sensing;
mod shapes;
mod simulated;
mod source;
#[cfg(test)]
mod tests;
mod transmit;
mod tuning;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use idlewave_engine::{Live, Pricing};
use idlewave_monitor::http;
use idlewave_monitor::mqtt;
use serde::Deserialize;
use toml::Spanned;
use tracing::level_filters::LevelFilter;

pub(crate) use channel::Channel;
use idlewave_analysis::detect::{Mask, parse_dbfs};
pub(crate) use outputs::Store;
pub(crate) use radio::Radio;
pub(crate) use source::Source;

use crate::exit::BadConfiguration;
use problem::Problem;
use shapes::OneOrMany;

/// What runs when no file is named.
const DEMONSTRATION: &str = "[radio.simulated]\n[link]\npacket = \"10 ms\"\nload = \"10%\"";
/// Thousands of channels fit. Parsing takes many times a text's size in memory.
const LARGEST_BYTES: usize = 1 << 20;

#[derive(Clone, Debug)]
pub(crate) struct Config {
    pub(crate) radios: Vec<Radio>,
    pub(crate) live: Live,
    pub(crate) pricing: Pricing,
    pub(crate) store: Store,
    pub(crate) http: Option<http::Settings>,
    pub(crate) mqtt: Option<mqtt::Settings>,
    pub(crate) log_level: LevelFilter,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    radio: Option<OneOrMany<radio_table::Table>>,
    channel: Option<OneOrMany<channel::Table>>,
    #[serde(default)]
    sensing: sensing::SensingTable,
    #[serde(default)]
    recorder: sensing::RecorderTable,
    #[serde(default)]
    fit: sensing::FitTable,
    #[serde(default)]
    cost: cost::Table,
    link: Option<Spanned<link::Table>>,
    transmit: Option<Spanned<transmit::Table>>,
    #[serde(default)]
    store: outputs::StoreTable,
    #[serde(default)]
    http: outputs::HttpTable,
    mqtt: Option<Spanned<outputs::MqttTable>>,
    #[serde(default)]
    log: outputs::LogTable,
}

impl Config {
    /// Reads and checks `path`; without one, gives the simulated band. No radio is opened.
    pub(crate) fn load(path: Option<&Path>) -> Result<Self, BadConfiguration> {
        let Some(path) = path else {
            return Self::parse(DEMONSTRATION, Path::new("the built-in configuration"));
        };
        let text = idlewave_trace::read_text(path)
            .map_err(|error| BadConfiguration(format!("cannot read the configuration: {error}")))?;
        if text.len() > LARGEST_BYTES {
            return Err(BadConfiguration(format!(
                "{}: it is over the limit of {} MiB for a configuration; is it the right file?",
                path.display(),
                LARGEST_BYTES >> 20
            )));
        }
        Self::parse(&text, path)
    }

    fn parse(text: &str, path: &Path) -> Result<Self, BadConfiguration> {
        let folder = Folder(path.parent().unwrap_or(Path::new("")));
        toml::from_str(text)
            .map_err(|error| Problem::from_toml(&error, text, tables_with))
            .and_then(|file| Self::check(file, folder))
            .map_err(|problem| BadConfiguration(problem.describe(&path.to_string_lossy(), text)))
    }

    fn check(file: File, folder: Folder<'_>) -> Result<Self, Problem> {
        let tables = file
            .radio
            .map(|tables| tables.0)
            .filter(|tables| !tables.is_empty());
        let tables = tables.ok_or_else(|| {
            Problem::new(
                "there is no [radio] table; add one with device = \"driver=rtlsdr\", \
                 or with file = \"capture.cu8\", or write [radio.simulated]",
            )
        })?;
        let names = radio_table::names(&tables)?;
        let channels = file.channel.map_or(Vec::new(), |all| all.0);
        let protective_at = channels.iter().find_map(channel::Table::protective_at);
        let channels = channel::by_radio(channels, &names, folder)?;
        let detection = sensing::Detection::new(&file.sensing, &file.recorder);
        let mut radios = Vec::new();
        for ((table, name), channels) in tables.into_iter().zip(&names).zip(channels) {
            radios.push(table.check(name, channels, names.len() > 1, &detection, folder)?);
        }
        require_distinct_channels(&radios)?;
        let pricing = file.cost.check(protective_at)?;
        if let Some(table) = &file.link {
            link::seat(table, &mut radios)?;
        }
        if let Some(table) = file.transmit {
            let packet_s = pricing.max_collisions.and(pricing.packet_s);
            let is_link_named = file
                .link
                .is_some_and(|link| link.get_ref().names_channels());
            transmit::permit(&table, &mut radios, (packet_s, is_link_named), folder)?;
        }
        Ok(Self {
            live: sensing::live(
                &file.sensing,
                &file.fit,
                radios.iter().flat_map(|radio| &radio.channels),
            )?,
            pricing,
            store: file.store.check(&radios, folder)?,
            http: file.http.check(folder)?,
            mqtt: file
                .mqtt
                .map(|table| outputs::check_mqtt(table, folder))
                .transpose()?,
            log_level: file.log.level(),
            radios,
        })
    }

    /// The tables in which `new` differs by more than a running daemon can take over.
    pub(crate) fn needs_restart_for(&self, new: &Self) -> Vec<&'static str> {
        let radios = |config: &Self| {
            config
                .radios
                .iter()
                .map(Radio::fixed_part)
                .collect::<Vec<_>>()
        };
        [
            (
                "[radio], [[channel]], [sensing], [recorder], [link] or [transmit]",
                radios(self) != radios(new),
            ),
            ("[sensing] or [fit]", self.live != new.live),
            ("the store's path", self.store.path != new.store.path),
            ("[http]", self.http != new.http),
            ("[mqtt]", self.mqtt != new.mqtt),
        ]
        .into_iter()
        .filter_map(|(tables, differ)| differ.then_some(tables))
        .collect()
    }

    /// What the engine of one of its radios runs on.
    pub(crate) fn engine_for(&self, radio: &Radio) -> idlewave_engine::Config {
        let mut config = radio.engine_config();
        (config.live, config.pricing) = (self.live, self.pricing);
        config
    }

    pub(crate) fn channels(&self) -> impl Iterator<Item = &Channel> {
        self.radios.iter().flat_map(|radio| &radio.channels)
    }
}

/// The tables that have this key. Serde lists no keys, so each table is tried with it.
fn tables_with(key: &str) -> Vec<&'static str> {
    let tables = "[radio] [[channel]] [sensing] [recorder] [fit] [cost] [link] [transmit] [store] [http] [mqtt] [log]";
    let is_bare = !key.is_empty()
        && key
            .chars()
            .all(|one| one.is_ascii_lowercase() || one == '-');
    let has_key = |table: &&str| {
        let error = toml::from_str::<File>(&format!("{table}\n{key} = 0")).err();
        is_bare && error.is_none_or(|error| !error.message().starts_with("unknown field"))
    };
    tables.split(' ').filter(has_key).collect()
}

fn require_distinct_channels(radios: &[Radio]) -> Result<(), Problem> {
    let mut names = BTreeSet::new();
    match radios
        .iter()
        .flat_map(|radio| &radio.channels)
        .find(|one| !names.insert(&one.name))
    {
        Some(twin) => Err(twin.problem("has the name of another channel; give each its own")),
        None => Ok(()),
    }
}

/// The configuration's folder. Paths in it start here, wherever the daemon is started.
#[derive(Clone, Copy)]
struct Folder<'a>(&'a Path);

impl Folder<'_> {
    fn resolve(self, path: &Path) -> PathBuf {
        match (path.strip_prefix("~"), std::env::home_dir()) {
            (Ok(rest), Some(home)) => home.join(rest),
            _ if path == Path::new("-") => path.to_owned(),
            _ => self.0.join(path),
        }
    }
}

/// A name ends up in tables, topics and files, so it is one short line.
fn check_name(name: &Spanned<String>) -> Result<String, Problem> {
    let text = name.get_ref();
    let is_plain = !text.contains(char::is_control) && text.trim() == text;
    if is_plain && (1..=64).contains(&text.chars().count()) {
        return Ok(text.clone());
    }
    let rule = "a name is 1 to 64 characters on one line, with no space at either end";
    Err(Problem::at(name.span(), rule))
}
