//! `[radio]`: a source of samples, and how it is tuned.

use std::path::PathBuf;
use std::time::Duration;

use idlewave_engine::Tuning;
use idlewave_radio::{Error, Format, Recording, RecordingConfig, SoapyConfig, Source as _};
use serde::Deserialize;
use toml::Spanned;

use super::channel::{Channel, DEFAULT_BANDWIDTH_HZ};
use super::problem::Problem;
use super::quantity::{Hertz, PositiveSeconds, Speed, within};
use super::sensing::Detection;
use super::shapes::{Gains, Parsed};
use super::source::is_pipe;
use super::{Folder, Radio, Source, check_name, simulated, tuning};

/// Every supported radio can do this.
const DEFAULT_RATE_HZ: f64 = 2e6;
const DEFAULT_CHANNEL_HZ: f64 = 433.92e6;
const HANG_TIMEOUT_S: f64 = 10.0;
/// Opening a USRP loads its FPGA, which is slow over USB 2.
const UHD_HANG_TIMEOUT_S: f64 = 180.0;
const RETUNE_CURE: &str =
    "move it, raise sample-rate, or leave out the radio's frequency to have one chosen";

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub(super) struct Table {
    name: Option<Spanned<String>>,
    device: Option<Spanned<String>>,
    file: Option<Spanned<PathBuf>>,
    simulated: Option<simulated::Table>,
    frequency: Option<Hertz>,
    sample_rate: Option<Hertz>,
    gain: Option<Gains>,
    antenna: Option<String>,
    bandwidth: Option<Hertz>,
    #[serde(default)]
    ppm: f64,
    #[serde(default)]
    stream_args: String,
    format: Option<Parsed<Format>>,
    #[serde(default)]
    repeat: bool,
    #[serde(default)]
    swap_iq: bool,
    #[serde(default)]
    trust_format: bool,
    speed: Option<Spanned<Speed>>,
    dwell: Option<Spanned<PositiveSeconds>>,
    fft_size: Option<usize>,
    hang_timeout: Option<Spanned<PositiveSeconds>>,
}

pub(super) fn names(tables: &[Table]) -> Result<Vec<String>, Problem> {
    let mut names = Vec::new();
    for (number, table) in tables.iter().enumerate() {
        let name = table
            .name
            .as_ref()
            .map_or(Ok(number.to_string()), check_name)?;
        if names.contains(&name) {
            let at = table.name.as_ref().map_or(0..0, Spanned::span);
            return Err(Problem::at(
                at,
                format!("two radios are called \"{name}\"; rename one"),
            ));
        }
        names.push(name);
    }
    Ok(names)
}

/// A source with its rate and tunings.
type Tuned = (Source, f64, Vec<Tuning>);

impl Table {
    /// With no `channels`, the radio gets default ones, which carry its name if it is `one_of_many`.
    pub(super) fn check(
        self,
        name: &str,
        mut channels: Vec<Channel>,
        one_of_many: bool,
        detection: &Detection,
        folder: Folder<'_>,
    ) -> Result<Radio, Problem> {
        let are_implied = channels.is_empty();
        let (source, sample_rate_hz, tunings) = match (&self.device, &self.file, &self.simulated) {
            (Some(device), None, None) => self.device(device, &mut channels)?,
            (None, Some(file), None) => self.recording(file, &mut channels, folder)?,
            (None, None, Some(band)) => self.simulation(band, &mut channels, folder)?,
            (device, file, _) => {
                let at = file
                    .as_ref()
                    .map(Spanned::span)
                    .or(device.as_ref().map(Spanned::span));
                let rule = "[radio] takes exactly one source: device = \"driver=rtlsdr\", \
                            file = \"capture.cu8\", or a [radio.simulated] table";
                return Err(Problem::at(at.unwrap_or(0..0), rule));
            }
        };
        for key in self.ignored_keys(&source) {
            tracing::warn!(
                radio = name,
                "radio \"{name}\": {key} under [radio] has no effect on this kind of source"
            );
        }
        if are_implied && one_of_many {
            channels
                .iter_mut()
                .for_each(|one| one.name = format!("{name}.{}", one.name));
        }
        let radio = Radio {
            name: name.to_owned(),
            source,
            sample_rate_hz,
            channels,
            tunings,
            dwell_s: self
                .dwell
                .as_ref()
                .map_or(Ok(f64::INFINITY), |dwell| within(dwell, 0.1))?,
            link: None,
            transmits_on: Vec::new(),
            transmit_warnings: Vec::new(),
            emission: None,
            hang_timeout: Duration::from_secs_f64(self.hang_timeout_s()?),
            fft_size: self.fft_size,
            detection: detection.clone(),
        };
        radio.check_detectors()?;
        Ok(radio)
    }

    /// They are no fault, so that a recording can stand in for a device by a change of one line.
    fn ignored_keys(&self, source: &Source) -> impl Iterator<Item = &'static str> {
        let is_device = matches!(source, Source::Device(_));
        let is_recording = matches!(source, Source::Recording(_));
        [
            ("gain", self.gain.is_some(), is_device),
            ("antenna", self.antenna.is_some(), is_device),
            ("bandwidth", self.bandwidth.is_some(), is_device),
            ("ppm", self.ppm != 0.0, is_device),
            ("stream-args", !self.stream_args.is_empty(), is_device),
            ("hang-timeout", self.hang_timeout.is_some(), is_device),
            ("format", self.format.is_some(), is_recording),
            ("repeat", self.repeat, is_recording),
            ("swap-iq", self.swap_iq, is_recording),
            ("trust-format", self.trust_format, is_recording),
            ("dwell", self.dwell.is_some(), !is_recording),
        ]
        .into_iter()
        .filter_map(|(key, is_written, applies)| (is_written && !applies).then_some(key))
    }

    fn device(
        &self,
        device: &Spanned<String>,
        channels: &mut Vec<Channel>,
    ) -> Result<Tuned, Problem> {
        if let Some(speed) = &self.speed {
            return Err(Problem::at(
                speed.span(),
                "a device runs in real time; remove speed",
            ));
        }
        let rate_hz = self.rate_hz();
        if channels.is_empty() {
            let (frequency_hz, bandwidth_hz) = match self.frequency {
                Some(Hertz(centre_hz)) => (centre_hz, rate_hz),
                None => (DEFAULT_CHANNEL_HZ, DEFAULT_BANDWIDTH_HZ),
            };
            channels.push(Channel::implied("0".into(), frequency_hz, bandwidth_hz));
        }
        let tunings = self.tunings(channels)?;
        let mut config = SoapyConfig::new(device.get_ref(), tunings[0].frequency_hz, rate_hz);
        config.gain = self.gain.as_ref().map(|gains| gains.0.clone());
        config.antenna = self.antenna.clone();
        config.bandwidth_hz = self.bandwidth.map(|width| width.0);
        config.ppm = self.ppm;
        config.stream_args = self.stream_args.clone();
        config.other_frequencies_hz = tunings[1..].iter().map(|one| one.frequency_hz).collect();
        config
            .check()
            .map_err(|error| Problem::at(device.span(), error))?;
        Ok((Source::Device(config), rate_hz, tunings))
    }

    fn recording(
        &self,
        file: &Spanned<PathBuf>,
        channels: &mut Vec<Channel>,
        folder: Folder<'_>,
    ) -> Result<Tuned, Problem> {
        let mut config = RecordingConfig::new(folder.resolve(file.get_ref()));
        config.format = self.format.as_ref().map(|format| format.0);
        config.sample_rate_hz = self.sample_rate.map(|rate| rate.0);
        config.frequency_hz = self.frequency.map(|centre| centre.0);
        config.speed = self.pace();
        config.repeat = self.repeat;
        (config.swap_iq, config.trust_format) = (self.swap_iq, self.trust_format);
        let (rate_hz, centre_hz) = probe(&config).map_err(|error| {
            let cure = match error {
                Error::UnknownFormat(_) => "; set format under [radio]",
                Error::WrongFormat(_) => "; set format or trust-format under [radio]",
                Error::UnknownSampleRate(_) => "; set sample-rate under [radio]",
                _ => "",
            };
            Problem::at(file.span(), format!("{error}{cure}"))
        })?;
        let cure = match centre_hz {
            Some(_) => "move it into the recording's band",
            None => "the recording does not say where it was tuned, so set frequency under [radio]",
        };
        let centre_hz = centre_hz.unwrap_or(0.0);
        if channels.is_empty() {
            channels.push(Channel::implied("0".into(), centre_hz, rate_hz));
        }
        let tuning = tuning::given(centre_hz, rate_hz, channels, cure)?;
        Ok((Source::Recording(config), rate_hz, vec![tuning]))
    }

    fn simulation(
        &self,
        band: &simulated::Table,
        channels: &mut Vec<Channel>,
        folder: Folder<'_>,
    ) -> Result<Tuned, Problem> {
        let rate_hz = self.rate_hz();
        if channels.is_empty() {
            *channels = band.channels(self.frequency.map(|centre| centre.0), rate_hz);
        }
        let tunings = self.tunings(channels)?;
        let config = band.check(
            tunings[0].frequency_hz,
            rate_hz,
            self.pace(),
            channels,
            folder,
        )?;
        Ok((Source::Simulated(config), rate_hz, tunings))
    }

    fn tunings(&self, channels: &[Channel]) -> Result<Vec<Tuning>, Problem> {
        match (self.frequency, &self.dwell) {
            (Some(_), Some(dwell)) => Err(Problem::at(
                dwell.span(),
                "a radio that dwells chooses its own tunings; remove frequency under [radio]",
            )),
            (Some(Hertz(centre_hz)), None) => Ok(vec![tuning::given(
                centre_hz,
                self.rate_hz(),
                channels,
                RETUNE_CURE,
            )?]),
            (None, dwell) => tuning::choose(self.rate_hz(), channels, dwell.is_some()),
        }
    }

    fn rate_hz(&self) -> f64 {
        self.sample_rate.map_or(DEFAULT_RATE_HZ, |rate| rate.0)
    }

    fn pace(&self) -> Option<f64> {
        let speed = self.speed.as_ref().map_or(1.0, |speed| speed.get_ref().0);
        speed.is_finite().then_some(speed)
    }

    fn hang_timeout_s(&self) -> Result<f64, Problem> {
        let is_uhd = self
            .device
            .as_ref()
            .is_some_and(|device| device.get_ref().contains("uhd"));
        match &self.hang_timeout {
            // A transmission keeps the radio's thread for two seconds and its turnaround.
            Some(timeout) => within(timeout, 4.0),
            None => Ok(if is_uhd {
                UHD_HANG_TIMEOUT_S
            } else {
                HANG_TIMEOUT_S
            }),
        }
    }
}

/// A recording's rate and centre.
fn probe(config: &RecordingConfig) -> Result<(f64, Option<f64>), Error> {
    // Looking into a pipe would use up its header.
    if is_pipe(config) {
        let unknown = || Error::UnknownSampleRate("a pipe's sample rate must be stated".into());
        return Ok((
            config.sample_rate_hz.ok_or_else(unknown)?,
            config.frequency_hz,
        ));
    }
    // Its warnings are logged when it is opened for good.
    let silence = tracing::subscriber::NoSubscriber::new();
    let recording = tracing::subscriber::with_default(silence, || Recording::open(config))?;
    Ok((
        recording.sample_rate_hz(),
        recording.settings().and_then(|found| found.frequency_hz),
    ))
}
