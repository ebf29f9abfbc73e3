//! What SigMF metadata says of the samples: their type, and how the captures lie in the file and
//! in time.

use std::io::Read;
use std::path::{Path, PathBuf};

use idlewave_files::date;
use idlewave_files::sigmf::{Fields, Metadata, count_in, frequency_hz};

use super::config::RecordingConfig;
use super::format::{Container, Encoding, Format};
use super::layout::{Layout, Part};
use crate::Error;
use crate::error::mhz;

const LARGEST_METADATA: u64 = 256 << 20;
/// Recorders date a capture by the host's clock, which wanders this far from the count.
const DATE_JITTER_S: f64 = 0.002;
/// Tunings this close, as a share of the sample rate, show the same channels.
const SAME_TUNING: f64 = 1e-3;

#[derive(Default)]
struct Capture {
    /// From the file's first sample.
    start: u64,
    global_index: Option<u64>,
    header_bytes: u64,
    frequency_hz: Option<f64>,
    /// In nanoseconds, and by how many seconds it may be off for the digits that it has.
    date: Option<(i64, f64)>,
}

/// The metadata file that goes with either file of a pair, or with their common stem.
pub(super) fn metadata_path(path: &Path) -> PathBuf {
    let appended = super::names::appended(path, "sigmf-meta");
    match appended.exists() {
        true => appended,
        false => path.with_extension("sigmf-meta"),
    }
}

pub(super) fn read(source: impl Read) -> Result<Metadata, String> {
    let mut text = Vec::new();
    (source.take(LARGEST_METADATA + 1).read_to_end(&mut text))
        .map_err(|error| format!("cannot read the SigMF metadata: {error}"))?;
    if text.len() as u64 > LARGEST_METADATA {
        return Err("SigMF metadata of more than 256 MB is not read".into());
    }
    // A byte-order mark is honoured. A legacy code page can only spoil free text.
    let metadata = Metadata::parse(&encoding_rs::UTF_8.decode(&text).0)?;
    metadata.check_numbers().map(|()| metadata)
}

/// The format that was asked for, or else the metadata's. `file` is for messages.
pub(super) fn encoding(
    metadata: &Metadata,
    config: &RecordingConfig,
    file: &str,
) -> Result<Encoding, Error> {
    let datatype = metadata.global.get("core:datatype");
    let name = datatype.and_then(|name| name.as_str()).unwrap_or("");
    let name = name.trim().to_ascii_lowercase();
    let channels = count_in(&metadata.global, "core:num_channels").unwrap_or(1);
    // A converter from WAV takes I and Q for two channels of real values.
    let paired = (name.strip_prefix('r').filter(|_| channels == 2))
        .and_then(|scalar| Encoding::named(&format!("c{scalar}")));
    let refuse = |reason: String| Err(Error::Recording(format!("{file}: {reason}")));
    match (config.format, paired) {
        (_, None) if channels > 1 && !name.starts_with('r') => refuse(format!(
            "the recording interleaves {channels} channels: split it into one file for each"
        )),
        (Some(Format(Container::Raw(encoding))), _) => Ok(encoding),
        (_, Some(encoding)) => Err(Error::UnknownFormat(format!(
            "{file}: it states two channels of real values. If they are I and Q, the format is {}",
            encoding.usual_name()
        ))),
        _ if name.starts_with('r') => refuse(format!(
            "core:datatype is {name}: real values, not IQ samples"
        )),
        _ => Encoding::named(&name).map(Ok).unwrap_or_else(|| {
            refuse(format!(
                "core:datatype is {name:?}, not a SigMF type such as cu8, ci16_le or cf32_le"
            ))
        }),
    }
}

pub(super) fn layout(
    metadata: &Metadata,
    encoding: Encoding,
    data_bytes: u64,
    config: &RecordingConfig,
) -> Result<Layout, String> {
    let mut layout = Layout::raw(encoding);
    layout.sample_rate_hz = metadata.sample_rate_hz();
    let rate_hz = (config.sample_rate_hz.or(layout.sample_rate_hz)).unwrap_or(1.0);
    let captures = captures(metadata)?;
    let same = |a: f64, b: f64| (a - b).abs() <= SAME_TUNING * rate_hz;
    let tunings = || captures.iter().filter_map(|c| c.frequency_hz);
    let asked = (config.frequency_hz).and_then(|hz| tunings().find(|&t| same(t, hz)));
    layout.frequency_hz = asked.or(tunings().next());

    let sample_bytes = encoding.sample_bytes() as u64;
    let trailing_bytes = count_in(&metadata.global, "core:trailing_bytes").unwrap_or(0);
    let mut rest = data_bytes.saturating_sub(trailing_bytes);
    layout.parts.clear();
    for (i, capture) in captures.iter().enumerate() {
        let next = captures.get(i + 1);
        rest = rest.saturating_sub(capture.header_bytes);
        let bytes = next.map_or(rest, |next| {
            (next.start - capture.start).saturating_mul(sample_bytes)
        });
        let here = (capture.frequency_hz.zip(layout.frequency_hz)).is_none_or(|(a, b)| same(a, b));
        layout.parts.push(Part::Header(capture.header_bytes));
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

/// Captures that are in order, count from the file's first sample and cover it.
fn captures(metadata: &Metadata) -> Result<Vec<Capture>, String> {
    if !metadata.capture_starts().is_sorted() {
        return Err("the captures are not in the order of their core:sample_start".into());
    }
    let offset = metadata.first_sample();
    let all = metadata.captures.iter().zip(metadata.capture_starts());
    let mut captures = Vec::from_iter(all.map(|(it, start)| Capture::new(it, start - offset)));
    let first = captures.first();
    if first.is_none_or(|first| first.start > 0) {
        let index = |first: &Capture| Some(first.global_index?.saturating_sub(first.start));
        let lead = Capture {
            global_index: first.and_then(index),
            ..Capture::default()
        };
        captures.insert(0, lead);
    }
    Ok(captures)
}

impl Capture {
    fn new(fields: &Fields, start: u64) -> Self {
        let date = |text: &str| {
            let fraction = text.split_once('.').map_or("", |(_, rest)| rest);
            let decimals = fraction.bytes().take_while(u8::is_ascii_digit).count();
            let step_s = 0.1f64.powi(decimals.min(9) as i32).max(DATE_JITTER_S);
            Some((date::parse_iso(text)?, step_s * 0.999))
        };
        Self {
            start,
            global_index: count_in(fields, "core:global_index"),
            header_bytes: count_in(fields, "core:header_bytes").unwrap_or(0),
            frequency_hz: frequency_hz(fields),
            date: (fields.get("core:datetime")).and_then(|text| date(text.as_str()?)),
        }
    }

    /// Samples that were not recorded between the two. Where time runs backwards the break has
    /// no known length, and one sample marks it.
    fn missing_before(&self, next: &Self, rate_hz: f64) -> u64 {
        let recorded = (next.start - self.start) as f64;
        let (missing, tolerance) = if self.global_index.or(next.global_index).is_some() {
            let index = |capture: &Self| capture.global_index.unwrap_or(capture.start) as f64;
            (index(next) - index(self) - recorded, 0.0)
        } else if let Some(((from, step_a), (to, step_b))) = self.date.zip(next.date)
            && from != to
        {
            let elapsed_s = to.saturating_sub(from) as f64 / 1e9;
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
}
