//! The recording that annotations describe.

use std::fs::File;
use std::path::{Path, PathBuf};

use idlewave_files::sigmf::Metadata;
use serde_json::{Map, Value, json};

use super::annotation::{NAME, read_metadata};

const SIGMF_VERSION: &str = "1.2.5";
const EXTENSION_VERSION: &str = "1.0.0";

/// The recording that is annotated.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Dataset {
    /// SigMF's name for the samples' type, such as `cu8`, `ci16_le` or `cf32_le`.
    pub datatype: String,
    /// Samples per second.
    pub sample_rate_hz: f64,
    /// The centre frequency. Without it, channel edges are offsets from the centre.
    pub frequency_hz: Option<f64>,
    /// The recording's file. If it is a `.sigmf-data` or `.sigmf-meta`, its metadata is kept.
    pub path: Option<PathBuf>,
    /// Bytes before the first sample, as in a WAV file.
    pub header_bytes: u64,
}

impl Dataset {
    /// A recording of which nothing else is known.
    pub fn new(datatype: impl Into<String>, sample_rate_hz: f64) -> Self {
        Self {
            datatype: datatype.into(),
            sample_rate_hz,
            frequency_hz: None,
            path: None,
            header_bytes: 0,
        }
    }

    pub(super) fn own_metadata(&self) -> Option<PathBuf> {
        let path = self.path.as_ref()?;
        let is_sigmf = path
            .extension()
            .is_some_and(|ending| ending == "sigmf-data" || ending == "sigmf-meta");
        Some(path.with_extension("sigmf-meta")).filter(|metadata| is_sigmf && metadata.is_file())
    }

    pub(super) fn has_sigmf_datatype(&self) -> bool {
        let scalar = self
            .datatype
            .trim_end_matches("_le")
            .trim_end_matches("_be");
        ["cf64", "cf32", "ci32", "cu32", "ci16", "cu16", "ci8", "cu8"].contains(&scalar)
    }

    /// Whether metadata found at `place` can be this recording's.
    pub(super) fn is_described_by(&self, metadata: &Metadata, place: &Path) -> bool {
        let text = |key| metadata.global.get(key).and_then(Value::as_str);
        let implied = place.with_extension("sigmf-data");
        let named = text("core:dataset")
            .map(PathBuf::from)
            .or(implied.exists().then_some(implied));
        let same_file = named.is_none_or(|named| {
            self.samples_file()
                .is_none_or(|ours| ours.file_name() == named.file_name())
        });
        same_file
            && text("core:datatype").is_none_or(|datatype| datatype == self.datatype)
            && metadata
                .sample_rate_hz()
                .is_none_or(|rate_hz| rate_hz == self.sample_rate_hz)
    }

    /// Adds what the schema and our annotations need, and changes nothing that is there.
    pub(super) fn complete(&self, metadata: &mut Metadata, place: &Path) {
        let global = &mut metadata.global;
        global
            .entry("core:datatype")
            .or_insert(json!(self.datatype));
        global
            .entry("core:sample_rate")
            .or_insert(json!(self.sample_rate_hz));
        global.entry("core:version").or_insert(json!(SIGMF_VERSION));
        let implied = place.with_extension("sigmf-data");
        if let Some(file) = self.samples_file()
            && let Some(name) = file
                .file_name()
                .filter(|name| Some(*name) != implied.file_name())
        {
            // The schema forbids these in a name.
            let name = name
                .to_str()
                .filter(|name| !name.contains(['\\', ':', '*', '?', '"', '<', '>', '|']));
            name.map(|name| global.entry("core:dataset").or_insert(json!(name)));
        }
        if let Value::Array(extensions) = global.entry("core:extensions").or_insert(json!([]))
            && !extensions.iter().any(|extension| extension["name"] == NAME)
        {
            extensions.push(json!({"name": NAME, "version": EXTENSION_VERSION, "optional": true}));
        }
        if metadata.captures.is_empty() {
            let mut capture = Map::new();
            capture.insert("core:sample_start".into(), json!(metadata.first_sample()));
            capture.extend(
                self.frequency_hz
                    .map(|hertz| ("core:frequency".into(), json!(hertz))),
            );
            if self.header_bytes > 0 {
                capture.insert("core:header_bytes".into(), json!(self.header_bytes));
            }
            metadata.captures.push(capture);
        }
    }

    /// The link that metadata at `place` needs, if the samples are not beside it.
    pub(super) fn link_for(&self, place: &Path) -> Option<Link> {
        let samples = self.samples_file()?;
        let beside = folder_of(place).join(samples.file_name()?);
        let samples = samples.canonicalize().ok()?;
        let is_there = beside.canonicalize().is_ok_and(|found| found == samples);
        let is_file = !place.exists() || place.is_file();
        (is_file && !is_there).then_some(Link { samples, beside })
    }

    fn samples_file(&self) -> Option<PathBuf> {
        let path = self.path.clone().filter(|path| path != Path::new("-"))?;
        if path.extension().is_none_or(|ending| ending != "sigmf-meta") {
            return Some(path);
        }
        let metadata = File::open(&path)
            .ok()
            .and_then(|file| read_metadata(file).ok());
        Some(metadata.unwrap_or_default().data_path(&path))
    }
}

/// A symbolic link to the samples, beside metadata in another folder.
#[derive(Debug)]
pub(super) struct Link {
    samples: PathBuf,
    beside: PathBuf,
}

impl Link {
    /// Where the name is taken or the file system has no links, the metadata stands alone.
    pub(super) fn make(&self, metadata: &mut Metadata) {
        let place = self.beside.display();
        match std::os::unix::fs::symlink(&self.samples, &self.beside) {
            Ok(()) => {
                metadata.global.shift_remove("core:metadata_only");
                tracing::info!("linked the recording as {place}, where SigMF readers look for it");
            }
            Err(error) => {
                metadata.global.shift_remove("core:dataset");
                metadata
                    .global
                    .insert("core:metadata_only".into(), json!(true));
                tracing::warn!(
                    "the annotations name no recording, since it cannot be linked as {place}: {error}"
                );
            }
        }
    }
}

pub(super) fn folder_of(path: &Path) -> &Path {
    let named = path
        .parent()
        .filter(|folder| !folder.as_os_str().is_empty());
    named.unwrap_or(Path::new("."))
}
