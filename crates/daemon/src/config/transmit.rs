//! `[transmit]`: the one table that can put a radio on the air.

use std::path::PathBuf;

use idlewave_radio::{Format, RecordingConfig, TransmitConfig, TransmitPermit};
use serde::Deserialize;
use toml::Spanned;

use super::channel::{Channel, find};
use super::problem::Problem;
use super::quantity::{Decibels, Fraction, Hertz, PositiveSeconds};
use super::shapes::Parsed;
use super::{Folder, Radio};

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub(super) struct Table {
    #[serde(default)]
    enabled: bool,
    channel: Option<Spanned<String>>,
    allowed: Option<[Hertz; 2]>,
    gain: Option<Decibels>,
    duty_cycle: Option<Fraction>,
    duty_window: Option<PositiveSeconds>,
    licence: Option<String>,
    antenna: Option<String>,
    file: Option<PathBuf>,
    format: Option<Parsed<Format>>,
    sample_rate: Option<Hertz>,
}

/// Gives the radio of the named channel its permit, if the table asks for one and earns it.
pub(super) fn permit(
    table: &Spanned<Table>,
    radios: &mut [Radio],
    folder: Folder<'_>,
) -> Result<(), Problem> {
    let problem = |message: &str| Problem::at(table.span(), message);
    let table = table.get_ref();
    if !table.enabled {
        return Ok(());
    }
    let lacking = [
        (
            table.allowed.is_none(),
            "allowed = [\"433.05 MHz\", \"434.79 MHz\"]",
        ),
        (table.gain.is_none(), "gain = 0"),
        (table.duty_cycle.is_none(), "duty-cycle = \"1%\""),
    ];
    let lacking: Vec<_> = lacking
        .iter()
        .filter(|key| key.0)
        .map(|key| key.1)
        .collect();
    let (Some(name), true) = (&table.channel, lacking.is_empty()) else {
        let channel = table.channel.is_none().then_some("channel = \"its name\"");
        let keys: Vec<_> = channel.into_iter().chain(lacking).collect();
        let keys = keys.join(", ");
        return Err(problem(&format!(
            "transmission has no defaults; add keys such as {keys}"
        )));
    };

    let places = radios
        .iter()
        .enumerate()
        .flat_map(|(radio, Radio { channels, .. })| {
            channels
                .iter()
                .enumerate()
                .map(move |(index, one)| (one.name.clone(), (radio, index)))
        });
    let (names, places): (Vec<_>, Vec<_>) = places.unzip();
    let (radio, index) = places[find("channel", name, &names)?];
    let radio = &mut radios[radio];
    let channel = &radio.channels[index];
    if channel.in_charge.is_none() {
        return Err(channel.problem("can transmit only in active mode; add mode = \"active\""));
    }
    if radio.tunings.len() > 1 {
        return Err(problem(
            "a radio that dwells on several bands cannot transmit",
        ));
    }
    let emission = table.request(channel, folder);
    let permit = TransmitPermit::new(&emission).map_err(|error| problem(&error.to_string()))?;
    if !radio.source.set_permit(Some(permit)) {
        return Err(problem("a recording cannot transmit"));
    }
    (radio.transmits_on, radio.emission) = (Some(index), Some(emission));
    Ok(())
}

impl Table {
    fn request(&self, channel: &Channel, folder: Folder<'_>) -> TransmitConfig {
        let mut config = TransmitConfig::new(channel.frequency_hz, channel.bandwidth_hz);
        config.enabled = self.enabled;
        config.allowed_hz = self.allowed.map(|[low, high]| low.0..=high.0);
        config.gain_db = self.gain.map(|gain| gain.0);
        config.duty_cycle = self.duty_cycle.map(|cap| cap.0);
        config.duty_window_s = self
            .duty_window
            .map_or(config.duty_window_s, |window| window.0);
        config.licence = self.licence.clone();
        config.antenna = self.antenna.clone();
        config.file = self.file.as_ref().map(|path| {
            let mut file = RecordingConfig::new(folder.resolve(path));
            file.format = self.format.as_ref().map(|format| format.0);
            file.sample_rate_hz = self.sample_rate.map(|rate| rate.0);
            file
        });
        config
    }
}
