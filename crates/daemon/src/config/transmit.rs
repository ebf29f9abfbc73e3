//! `[transmit]`: the one table that can put a radio on the air.

use std::path::PathBuf;

use idlewave_radio::{Emission, Format, RecordingConfig, TransmitConfig, TransmitPermit};
use serde::{Deserialize, Deserializer, de};
use toml::Spanned;

use super::channel::{Channel, find};
use super::problem::Problem;
use super::quantity::{Decibels, Fraction, Hertz, PositiveSeconds};
use super::shapes::{Names, Parsed};
use super::{Folder, Radio};

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub(super) struct Table {
    #[serde(default)]
    enabled: bool,
    #[serde(alias = "channels")]
    channel: Option<Spanned<Names>>,
    allowed: Option<[Hertz; 2]>,
    gain: Option<Decibels>,
    duty_cycle: Option<Cap>,
    duty_window: Option<PositiveSeconds>,
    licence: Option<String>,
    antenna: Option<String>,
    file: Option<PathBuf>,
    format: Option<Parsed<Format>>,
    sample_rate: Option<Hertz>,
}

#[derive(Clone, Copy)]
struct Cap {
    share: f64,
    is_percentage: bool,
}

impl<'de> Deserialize<'de> for Cap {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let value = toml::Value::deserialize(deserializer)?;
        let is_percentage = value.as_str().is_some_and(|text| text.contains('%'));
        let Fraction(share) =
            Fraction::deserialize(value).map_err(|error| de::Error::custom(error.message()))?;
        Ok(Self {
            share,
            is_percentage,
        })
    }
}

/// Gives the radio of the named channels its permit, if the table asks for one and earns it.
/// `packet_s` is the least that a channel's own policy sends, and `is_link_named` whether the link
/// names its channels.
pub(super) fn permit(
    table: &Spanned<Table>,
    radios: &mut [Radio],
    (packet_s, is_link_named): (Option<f64>, bool),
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
    let names = table
        .channel
        .clone()
        .or_else(|| table.allowed_links(radios));
    let (Some(names), true) = (&names, lacking.is_empty()) else {
        let channel = names.is_none().then_some("channel = \"its name\"");
        let keys: Vec<_> = channel.into_iter().chain(lacking).collect();
        let keys = keys.join(", ");
        return Err(problem(&format!(
            "transmission has no defaults; add keys such as {keys}"
        )));
    };

    let (radio, indices) = place(names, radios)?;
    let radio = &mut radios[radio];
    let link = radio.link.as_mut().filter(|link| link.in_charge.is_some());
    let mut link = link.filter(|link| link.channels.iter().any(|one| indices.contains(one)));
    if let Some(link) = &mut link {
        let forbidden = link.channels.iter().find(|one| !indices.contains(one));
        if let Some(&index) = forbidden.filter(|_| is_link_named) {
            return Err(radio.channels[index]
                .problem("is one of the link's, but not one of those under [transmit]"));
        }
        link.channels.retain(|one| indices.contains(one));
    }
    let is_linked = |index| {
        link.as_ref()
            .is_some_and(|link| link.channels.contains(index))
    };
    if let Some(&index) = indices
        .iter()
        .find(|&one| radio.channels[*one].in_charge.is_none() && !is_linked(one))
    {
        return Err(radio.channels[index].problem(
            "can transmit only in active mode; add mode = \"active\" to it or to [link]",
        ));
    }
    let packet_s = link.map(|link| link.settings.packet_s).or(packet_s);
    let channels: Vec<_> = indices.iter().map(|&one| &radio.channels[one]).collect();
    if radio.tunings.len() > 1 {
        return Err(problem(
            "a radio that dwells on several bands cannot transmit",
        ));
    }
    let mut emission = table.request(&channels, folder);
    emission.packet_s = packet_s;
    let permit = TransmitPermit::new(&emission).map_err(|error| problem(&error.to_string()))?;
    if (table.duty_cycle).is_some_and(|cap| cap.share == 1.0 && !cap.is_percentage) {
        let warning = "duty-cycle = 1 means 100%, which is no cap at all: write \"1%\" for one \
                       percent, or \"100%\" if you mean it";
        radio.transmit_warnings.push(warning.into());
    }
    radio.transmit_warnings.extend(permit.warnings());
    if !radio.source.set_permit(Some(permit)) {
        return Err(problem("a recording cannot transmit"));
    }
    (radio.transmits_on, radio.emission) = (indices, Some(emission));
    Ok(())
}

/// The one radio that has all these channels, and their places among its own. There is at least one.
fn place(written: &Spanned<Names>, radios: &[Radio]) -> Result<(usize, Vec<usize>), Problem> {
    let problem = |message| Problem::at(written.span(), message);
    let places = radios.iter().enumerate().flat_map(|(radio, one)| {
        let channels = one.channels.iter().enumerate();
        channels.map(move |(index, channel)| (channel.name.clone(), (radio, index)))
    });
    let (known, places): (Vec<_>, Vec<_>) = places.unzip();
    let names = written.get_ref().all();
    let (mut sender, mut indices) = (None, Vec::new());
    for name in names {
        let name = Spanned::new(written.span(), name.clone());
        let (radio, index) = places[find("channel", &name, &known)?];
        if *sender.get_or_insert(radio) != radio {
            return Err(problem("only one radio can transmit; name channels of one"));
        }
        if indices.contains(&index) {
            return Err(problem("a channel is named twice"));
        }
        indices.push(index);
    }
    let radio = sender.ok_or_else(|| problem("name at least one channel to transmit on"))?;
    Ok((radio, indices))
}

impl Table {
    /// The channels of an active link that lie within `allowed`, or else all of them, to be refused.
    fn allowed_links(&self, radios: &[Radio]) -> Option<Spanned<Names>> {
        let mut links = radios
            .iter()
            .filter_map(|radio| Some((radio, radio.link.as_ref()?)));
        let (radio, link) = links.find(|(_, link)| link.in_charge.is_some())?;
        let all = link.channels.iter().map(|&index| &radio.channels[index]);
        let is_allowed = |one: &&Channel| {
            self.allowed
                .is_some_and(|[low, high]| low.0 <= one.low_hz() && one.high_hz() <= high.0)
        };
        let is_any = all.clone().any(|one| is_allowed(&one));
        let names = all
            .filter(|one| is_allowed(one) || !is_any)
            .map(|one| one.name.clone());
        Some(Spanned::new(0..0, Names::Several(names.collect())))
    }

    fn request(&self, channels: &[&Channel], folder: Folder<'_>) -> TransmitConfig {
        let mut config = TransmitConfig::new(channels[0].frequency_hz, channels[0].bandwidth_hz);
        let emission = |one: &&Channel| Emission::new(one.frequency_hz, one.bandwidth_hz);
        config.other_emissions = channels[1..].iter().map(emission).collect();
        config.enabled = self.enabled;
        config.allowed_hz = self.allowed.map(|[low, high]| low.0..=high.0);
        config.gain_db = self.gain.map(|gain| gain.0);
        config.duty_cycle = self.duty_cycle.map(|cap| cap.share);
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
