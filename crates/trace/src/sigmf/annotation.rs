//! The annotations of a `.sigmf-meta` file, and idlewave's extension.

use std::io::Read;

use idlewave_files::sigmf::{self, Metadata};
use serde::de::{Deserializer, Error};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::text::{Problem, whole_text};

pub(super) const NAME: &str = "idlewave";
pub(super) const CHANNELS_KEY: &str = "idlewave:channels";
const LIMIT_MIB: u64 = 1024;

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

pub(super) fn read_metadata(source: impl Read) -> Result<Metadata, Problem> {
    Metadata::parse(&whole_text(source, LIMIT_MIB)?.0).map_err(Problem::new)
}

/// In the order of the file.
pub(super) fn annotations_in(
    metadata: &Metadata,
) -> impl Iterator<Item = Result<Annotation, Problem>> {
    let numbered = metadata.annotations.iter().zip(1_u64..);
    numbered.map(|(raw, number)| {
        serde_json::from_str(raw.get()).map_err(|error| {
            Problem::new(format!("annotation {number} is malformed ({error} of it)"))
        })
    })
}

fn optional_sample<'de, D: Deserializer<'de>>(field: D) -> Result<Option<u64>, D::Error> {
    let refuse = || D::Error::custom("samples are counted in whole numbers from 0");
    let value = Option::<Value>::deserialize(field)?;
    value
        .map(|value| sigmf::count(&value).ok_or_else(refuse))
        .transpose()
}

fn sample<'de, D: Deserializer<'de>>(field: D) -> Result<u64, D::Error> {
    optional_sample(field)?.ok_or_else(|| D::Error::missing_field("core:sample_start"))
}
