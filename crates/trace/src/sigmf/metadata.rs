//! A `.sigmf-meta` file, with the parts that are not ours kept as they are.

use std::collections::BTreeMap;
use std::io::Read;

use serde::de::{DeserializeOwned, Deserializer, Error};
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;
use serde_json::{Map, Value};

use crate::text::{Problem, whole_text};

pub(super) const NAME: &str = "idlewave";
pub(super) const CHANNELS_KEY: &str = "idlewave:channels";
const LIMIT_MIB: u64 = 1024;

#[derive(Debug, Default)]
pub(super) struct Metadata {
    pub(super) global: Map<String, Value>,
    pub(super) captures: Vec<Map<String, Value>>,
    pub(super) annotations: Vec<Box<RawValue>>,
    pub(super) other: BTreeMap<String, Box<RawValue>>,
}

/// The fields of an annotation that concern us.
#[derive(Deserialize, Serialize)]
pub(super) struct Annotation {
    #[serde(rename = "core:sample_start", deserialize_with = "sample")]
    pub(super) start: u64,
    #[serde(
        rename = "core:sample_count",
        default,
        deserialize_with = "optional_sample"
    )]
    pub(super) count: Option<u64>,
    #[serde(rename = "core:freq_lower_edge", skip_deserializing)]
    pub(super) lower_hz: f64,
    #[serde(rename = "core:freq_upper_edge", skip_deserializing)]
    pub(super) upper_hz: f64,
    #[serde(rename = "core:label")]
    pub(super) label: Option<String>,
    #[serde(rename = "core:generator")]
    pub(super) generator: Option<String>,
}

impl Annotation {
    pub(super) fn is_ours(&self) -> bool {
        self.generator.as_deref() == Some(NAME)
    }
}

/// One entry of `idlewave:channels`.
#[derive(Debug, Deserialize, Serialize)]
pub(super) struct Coverage {
    pub(super) name: String,
    pub(super) sample_start: u64,
    pub(super) sample_count: u64,
    /// Starts and counts. A count of zero is time that the recording leaves out.
    pub(super) unknown: Vec<(u64, u64)>,
}

impl Metadata {
    pub(super) fn read(source: impl Read) -> Result<Self, Problem> {
        let (text, _) = whole_text(source, LIMIT_MIB)?;
        let mut other: BTreeMap<String, Box<RawValue>> = serde_json::from_str(&text)
            .map_err(|error| Problem::new(format!("it is not SigMF metadata ({error})")))?;
        if !other.contains_key("global") {
            return Err(Problem::new(
                "it is JSON but not SigMF metadata: it has no `global`",
            ));
        }
        Ok(Self {
            global: take(&mut other, "global")?,
            captures: take(&mut other, "captures")?,
            annotations: take(&mut other, "annotations")?,
            other,
        })
    }

    pub(super) fn sample_rate_hz(&self) -> Option<f64> {
        self.global.get("core:sample_rate")?.as_f64()
    }

    pub(super) fn capture_starts(&self) -> impl Iterator<Item = u64> {
        self.captures
            .iter()
            .filter_map(|capture| whole(capture.get("core:sample_start")?))
    }

    /// The number of the file's first sample. Some recorders state an offset and still count from 0.
    pub(super) fn first_sample(&self) -> u64 {
        let offset = self.global.get("core:offset").and_then(whole);
        offset
            .filter(|offset| self.capture_starts().all(|start| start >= *offset))
            .unwrap_or(0)
    }

    /// In the order of `annotations`.
    pub(super) fn parsed_annotations(&self) -> impl Iterator<Item = Result<Annotation, Problem>> {
        self.annotations
            .iter()
            .zip(1..)
            .map(|(raw, number): (_, u64)| {
                serde_json::from_str(raw.get()).map_err(|error| {
                    Problem::new(format!("annotation {number} is malformed ({error} of it)"))
                })
            })
    }
}

fn take<T: DeserializeOwned + Default>(
    parts: &mut BTreeMap<String, Box<RawValue>>,
    key: &str,
) -> Result<T, Problem> {
    let Some(raw) = parts.remove(key) else {
        return Ok(T::default());
    };
    serde_json::from_str(raw.get())
        .map_err(|error| Problem::new(format!("its `{key}` is malformed ({error} of it)")))
}

/// MATLAB writes a million as `1e+06`, which is still an integer to the schema.
pub(super) fn whole(value: &Value) -> Option<u64> {
    let float = value
        .as_f64()
        .filter(|float| *float >= 0.0 && float.fract() == 0.0);
    value.as_u64().or(float.map(|float| float as u64))
}

fn optional_sample<'de, D: Deserializer<'de>>(field: D) -> Result<Option<u64>, D::Error> {
    let refuse = || D::Error::custom("samples are counted in whole numbers from 0");
    let value = Option::<Value>::deserialize(field)?;
    value
        .map(|value| whole(&value).ok_or_else(refuse))
        .transpose()
}

fn sample<'de, D: Deserializer<'de>>(field: D) -> Result<u64, D::Error> {
    optional_sample(field)?.ok_or_else(|| D::Error::missing_field("core:sample_start"))
}
