//! SigMF metadata: the sample type, and how the captures lie in the file and in time.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use serde::{Deserialize, Deserializer};

use super::RecordingConfig;
use super::format::Encoding;
use super::layout::{Layout, Part};
use crate::error::mhz;

const LARGEST_METADATA: u64 = 256 << 20;
/// Recorders date a capture by the host's clock, which wanders this far from the count.
const DATE_JITTER_S: f64 = 0.002;
/// Tunings this close, as a share of the sample rate, show the same channels.
const SAME_TUNING: f64 = 1e-3;

#[derive(Deserialize)]
pub(super) struct Metadata {
    global: Global,
    #[serde(default)]
    captures: Vec<Capture>,
}

#[derive(Deserialize)]
struct Global {
    #[serde(rename = "core:datatype")]
    datatype: String,
    #[serde(rename = "core:sample_rate", default, deserialize_with = "number")]
    sample_rate_hz: Option<f64>,
    #[serde(rename = "core:num_channels", default, deserialize_with = "count")]
    channels: Option<u64>,
    #[serde(rename = "core:offset", default, deserialize_with = "count")]
    offset: Option<u64>,
    #[serde(rename = "core:trailing_bytes", default, deserialize_with = "count")]
    trailing_bytes: Option<u64>,
    #[serde(rename = "core:dataset")]
    dataset: Option<PathBuf>,
}

#[derive(Clone, Default, Deserialize)]
struct Capture {
    #[serde(rename = "core:sample_start", default, deserialize_with = "count")]
    start: Option<u64>,
    #[serde(rename = "core:global_index", default, deserialize_with = "count")]
    global_index: Option<u64>,
    #[serde(rename = "core:header_bytes", default, deserialize_with = "count")]
    header_bytes: Option<u64>,
    #[serde(rename = "core:frequency", default, deserialize_with = "number")]
    frequency_hz: Option<f64>,
    #[serde(rename = "core:datetime")]
    datetime: Option<String>,
}

/// Some writers quote their numbers.
fn number<'de, D: Deserializer<'de>>(input: D) -> Result<Option<f64>, D::Error> {
    let value = serde_json::Value::deserialize(input)?;
    let number = value.as_f64().or_else(|| value.as_str()?.parse().ok());
    match number.filter(|number| number.is_finite()) {
        None if !value.is_null() => Err(serde::de::Error::custom(format!("{value} is no number"))),
        number => Ok(number),
    }
}

/// And some write whole numbers as `1000.0`.
fn count<'de, D: Deserializer<'de>>(input: D) -> Result<Option<u64>, D::Error> {
    match number(input)? {
        Some(x) if x < 0.0 || x.fract() != 0.0 || x > 2f64.powi(62) => {
            Err(serde::de::Error::custom(format!("{x} is no count")))
        }
        number => Ok(number.map(|x| x as u64)),
    }
}

/// The metadata file that goes with either file of a pair, or with their common stem.
pub(super) fn metadata_path(path: &Path) -> PathBuf {
    let mut appended = path.as_os_str().to_owned();
    appended.push(".sigmf-meta");
    match Path::new(&appended).exists() {
        true => appended.into(),
        false => path.with_extension("sigmf-meta"),
    }
}

impl Metadata {
    pub(super) fn read(path: &Path) -> Result<Self, String> {
        let mut text = Vec::new();
        File::open(path)
            .and_then(|file| file.take(LARGEST_METADATA + 1).read_to_end(&mut text))
            .map_err(|error| format!("cannot read the SigMF metadata: {error}"))?;
        if text.len() as u64 > LARGEST_METADATA {
            return Err("SigMF metadata of more than 256 MB is not read".into());
        }
        // A byte-order mark is honoured. A legacy code page can only spoil free text.
        let (text, ..) = encoding_rs::UTF_8.decode(&text);
        serde_json::from_str(&text).map_err(|error| format!("not valid SigMF metadata: {error}"))
    }

    pub(super) fn data_path(&self, metadata_path: &Path) -> PathBuf {
        match self.global.dataset.as_deref().and_then(Path::file_name) {
            Some(name) => metadata_path.with_file_name(name),
            None => metadata_path.with_extension("sigmf-data"),
        }
    }

    pub(super) fn encoding(&self) -> Result<Encoding, String> {
        let name = self.global.datatype.trim().to_ascii_lowercase();
        if name.starts_with('r') {
            return Err(format!(
                "core:datatype is {name}: real values, not IQ samples"
            ));
        }
        if let Some(channels @ 2..) = self.global.channels {
            return Err(format!(
                "the recording interleaves {channels} channels: split it into one file for each"
            ));
        }
        Encoding::named(&name).ok_or_else(|| {
            format!("core:datatype is {name:?}, not a SigMF type such as cu8, ci16_le or cf32_le")
        })
    }

    pub(super) fn layout(
        mut self,
        encoding: Encoding,
        data_bytes: u64,
        config: &RecordingConfig,
    ) -> Result<Layout, String> {
        let mut layout = Layout::raw(encoding);
        layout.sample_rate_hz = self.global.sample_rate_hz.filter(|&hz| hz > 0.0);
        let rate_hz = config
            .sample_rate_hz
            .or(layout.sample_rate_hz)
            .unwrap_or(1.0);
        self.normalise_captures()?;
        let same = |a: f64, b: f64| (a - b).abs() <= SAME_TUNING * rate_hz;
        let tunings = || self.captures.iter().filter_map(|c| c.frequency_hz);
        let asked = config
            .frequency_hz
            .and_then(|hz| tunings().find(|&t| same(t, hz)));
        layout.frequency_hz = asked.or(tunings().next());

        let sample_bytes = encoding.sample_bytes() as u64;
        let mut rest = data_bytes.saturating_sub(self.global.trailing_bytes.unwrap_or(0));
        layout.parts.clear();
        for (i, capture) in self.captures.iter().enumerate() {
            let header = capture.header_bytes.unwrap_or(0);
            let next = self.captures.get(i + 1);
            rest = rest.saturating_sub(header);
            let bytes = next.map_or(rest, |next| {
                capture.samples_to(next).saturating_mul(sample_bytes)
            });
            let here =
                (capture.frequency_hz.zip(layout.frequency_hz)).is_none_or(|(a, b)| same(a, b));
            layout.parts.push(Part::Header(header));
            layout.parts.push(match here {
                true => Part::Samples(Some(bytes)),
                false => Part::Elsewhere(bytes.min(rest) / sample_bytes),
            });
            rest = rest.saturating_sub(bytes);
            let missing = next.map_or(0, |next| capture.missing_before(next, rate_hz));
            layout.parts.push(Part::Missing(missing));
        }
        if let Some(followed) = layout.frequency_hz
            && let Some(other) = tunings().find(|&hz| !same(hz, followed))
        {
            layout.warnings.push(format!(
                "the recording changes frequency: its captures at {} are read, and the others \
                 count as unknown time. Give another of its frequencies, such as {}, to read those",
                mhz(followed),
                mhz(other)
            ));
        }
        Ok(layout)
    }

    /// Leaves captures that are in order, count from the file's first sample and cover it.
    fn normalise_captures(&mut self) -> Result<(), String> {
        if !self.captures.is_sorted_by_key(|capture| capture.start) {
            return Err("the captures are not in the order of their core:sample_start".into());
        }
        let first = self.captures.first().cloned().unwrap_or_default();
        // Indices are absolute by the specification, but not every writer knows.
        let offset = self
            .global
            .offset
            .filter(|&offset| first.start >= Some(offset));
        for capture in &mut self.captures {
            capture.start = Some(capture.start.unwrap_or(0) - offset.unwrap_or(0));
        }
        if self
            .captures
            .first()
            .is_none_or(|first| first.start != Some(0))
        {
            let lead = Capture {
                start: Some(0),
                global_index: (first.global_index)
                    .map(|index| index.saturating_sub(self.captures[0].start.unwrap_or(0))),
                ..Capture::default()
            };
            self.captures.insert(0, lead);
        }
        Ok(())
    }
}

impl Capture {
    fn samples_to(&self, next: &Self) -> u64 {
        next.start.unwrap_or(0) - self.start.unwrap_or(0)
    }

    /// Samples that were not recorded between the two. Where time runs backwards the break has
    /// no known length, and one sample marks it.
    fn missing_before(&self, next: &Self, rate_hz: f64) -> u64 {
        let recorded = self.samples_to(next) as f64;
        let (missing, tolerance) = if self.global_index.or(next.global_index).is_some() {
            let index = |capture: &Self| capture.global_index.or(capture.start).unwrap_or(0) as f64;
            (index(next) - index(self) - recorded, 0.0)
        } else if let Some(((from, step_a), (to, step_b))) = self.date().zip(next.date())
            && from != to
        {
            let elapsed_s = (to.duration_since(from))
                .map_or_else(|back| -back.duration().as_secs_f64(), |d| d.as_secs_f64());
            // A crystal may be off by 100 ppm.
            let tolerance = step_a.min(step_b) * rate_hz + 1e-4 * recorded;
            (elapsed_s * rate_hz - recorded, tolerance)
        } else {
            return 0;
        };
        match missing.abs() > tolerance {
            true => missing.round().clamp(1.0, 2f64.powi(53)) as u64,
            false => 0,
        }
    }

    /// The date, and how far off it may be for the digits that it has.
    fn date(&self) -> Option<(SystemTime, f64)> {
        let text = self.datetime.as_deref()?;
        let text = text.trim_end_matches("+00:00").trim_end_matches('Z');
        let decimals = text.split_once('.').map_or(0, |(_, digits)| digits.len());
        let step_s = 0.1f64.powi(decimals.min(9) as i32).max(DATE_JITTER_S);
        Some((humantime::parse_rfc3339_weak(text).ok()?, step_s * 0.999))
    }
}
