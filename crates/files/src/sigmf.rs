//! SigMF metadata: its core fields read leniently, and all the rest kept as it is.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::de::DeserializeOwned;
use serde_json::value::RawValue;
use serde_json::{Map, Value};

/// `global`, or one capture.
pub type Fields = Map<String, Value>;

const NUMBERS: [&str; 2] = ["core:sample_rate", "core:frequency"];
const COUNTS: [&str; 6] = [
    "core:num_channels",
    "core:offset",
    "core:trailing_bytes",
    "core:sample_start",
    "core:global_index",
    "core:header_bytes",
];

/// A `.sigmf-meta` file.
#[derive(Debug, Default)]
pub struct Metadata {
    /// What holds for the whole recording.
    pub global: Fields,
    /// In the file's order.
    pub captures: Vec<Fields>,
    /// Unparsed, since there may be millions.
    pub annotations: Vec<Box<RawValue>>,
    /// Any other keys at the top.
    pub other: BTreeMap<String, Box<RawValue>>,
}

impl Metadata {
    /// The error is a sentence about the file.
    pub fn parse(text: &str) -> Result<Self, String> {
        let mut other: BTreeMap<String, Box<RawValue>> = serde_json::from_str(text)
            .map_err(|error| format!("it is not SigMF metadata ({error})"))?;
        if !other.contains_key("global") {
            return Err("it is JSON but not SigMF metadata: it has no `global`".into());
        }
        Ok(Self {
            global: take(&mut other, "global")?,
            captures: take(&mut other, "captures")?,
            annotations: take(&mut other, "annotations")?,
            other,
        })
    }

    /// Refuses a field that locates samples and is no number, which would pass for absent.
    pub fn check_numbers(&self) -> Result<(), String> {
        let fields = std::iter::once(&self.global).chain(&self.captures);
        for (key, value) in fields.flatten().filter(|(_, value)| !value.is_null()) {
            if NUMBERS.contains(&key.as_str()) && number(value).is_none() {
                return Err(format!("its {key}, {value}, is no number"));
            }
            if COUNTS.contains(&key.as_str()) && count(value).is_none() {
                return Err(format!("its {key}, {value}, is no count"));
            }
        }
        Ok(())
    }

    /// If it is stated, and above zero.
    pub fn sample_rate_hz(&self) -> Option<f64> {
        number(self.global.get("core:sample_rate")?).filter(|hz| *hz > 0.0)
    }

    /// The first sample of each capture.
    pub fn capture_starts(&self) -> impl Iterator<Item = u64> {
        let start = |capture| count_in(capture, "core:sample_start").unwrap_or(0);
        self.captures.iter().map(start)
    }

    /// The number of the file's first sample. Some recorders state an offset and still count from 0.
    pub fn first_sample(&self) -> u64 {
        count_in(&self.global, "core:offset")
            .filter(|offset| self.capture_starts().all(|start| start >= *offset))
            .unwrap_or(0)
    }

    /// Where the samples belong, if the metadata is at `place`.
    pub fn data_path(&self, place: &Path) -> PathBuf {
        let named = self.global.get("core:dataset").and_then(Value::as_str);
        match named.and_then(|name| Path::new(name).file_name()) {
            Some(name) => place.with_file_name(name),
            None => place.with_extension("sigmf-data"),
        }
    }
}

fn take<T: DeserializeOwned + Default>(
    parts: &mut BTreeMap<String, Box<RawValue>>,
    key: &str,
) -> Result<T, String> {
    let Some(raw) = parts.remove(key) else {
        return Ok(T::default());
    };
    let part: Option<T> = serde_json::from_str(raw.get())
        .map_err(|error| format!("its `{key}` is malformed ({error} of it)"))?;
    Ok(part.unwrap_or_default())
}

/// Some writers quote their numbers.
fn number(value: &Value) -> Option<f64> {
    let number = value.as_f64().or_else(|| value.as_str()?.parse().ok());
    number.filter(|number| number.is_finite())
}

/// MATLAB writes a million as `1e+06`, which is still an integer to the schema.
pub fn count(value: &Value) -> Option<u64> {
    let whole = number(value).filter(|x| x.fract() == 0.0 && (0.0..=2f64.powi(62)).contains(x))?;
    Some(value.as_u64().unwrap_or(whole as u64))
}

/// The whole number under `key`.
pub fn count_in(fields: &Fields, key: &str) -> Option<u64> {
    count(fields.get(key)?)
}

/// A capture's centre frequency.
pub fn frequency_hz(capture: &Fields) -> Option<f64> {
    number(capture.get("core:frequency")?)
}
