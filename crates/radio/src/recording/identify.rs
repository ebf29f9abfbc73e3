//! Opens a recording and works out what it holds: from the user's word first, then from its
//! own header or metadata, then from its name.

use std::fs::File;
use std::io::{self, Seek};
use std::os::fd::AsFd;
use std::os::unix::fs::FileExt;
use std::path::Path;

use super::format::{Container, Format, KNOWN_FORMATS};
use super::layout::{Layout, Part};
use super::sigmf::{self, Metadata};
use super::{RecordingConfig, names, wav};
use crate::Error;

/// Files that are mistaken for samples, by their first bytes.
const PACKED: [(&[u8], &str); 5] = [
    (b"\x1f\x8b\x08\x08", "gzip"),
    (b"\x1f\x8b\x08\x00\x00\x00\x00\x00", "gzip"),
    (b"\xfd7zXZ\0", "xz"),
    (b"\x28\xb5\x2f\xfd", "zstd"),
    (b"PK\x03\x04", "zip"),
];

pub(super) struct Input {
    pub(super) name: String,
    pub(super) file: File,
    /// Where a regular file's parts begin. `None` for a pipe.
    pub(super) start: Option<u64>,
    pub(super) layout: Layout,
}

pub(super) fn open(config: &RecordingConfig) -> Result<Input, Error> {
    let path = config.path.as_path();
    let hints = names::hints(path);
    let asked = config.format.map(|Format(container)| container);
    let metadata = sigmf::metadata_path(path);
    let is_sigmf = match (asked, hints.container) {
        (Some(Container::Sigmf), _) => true,
        // With a raw format given, samples that have lost their metadata can still be read.
        (Some(_), Some(Container::Sigmf)) => metadata.exists(),
        (None, Some(Container::Sigmf)) => true,
        (None, _) => metadata.exists() && (!path.exists() || describes(&metadata, path)),
        _ => false,
    };
    let mut input = match is_sigmf {
        true => open_sigmf(config, &metadata, asked)?,
        false => open_single(path, asked, hints.container)?,
    };
    let layout = &mut input.layout;
    if let Some((given, stated)) = config.sample_rate_hz.zip(layout.sample_rate_hz)
        && (given / stated - 1.0).abs() > 1e-6
    {
        layout.warnings.push(format!(
            "the file states {stated} samples a second, but is read at {given} as asked"
        ));
    }
    layout.sample_rate_hz =
        (config.sample_rate_hz.or(layout.sample_rate_hz)).or(hints.sample_rate_hz);
    layout.frequency_hz = (config.frequency_hz.or(layout.frequency_hz)).or(hints.frequency_hz);
    Ok(input)
}

/// Whether the metadata is that of a dataset with a name of its own.
fn describes(metadata: &Path, path: &Path) -> bool {
    Metadata::read(metadata).is_ok_and(|parsed| parsed.data_path(metadata) == path)
}

fn open_sigmf(
    config: &RecordingConfig,
    path: &Path,
    asked: Option<Container>,
) -> Result<Input, Error> {
    if config.path.extension().is_some_and(|e| e == "sigmf") && config.path.is_file() {
        let cure = "this is a SigMF archive: unpack it with tar -xf, and name the .sigmf-meta file";
        return Err(trouble(&config.path.display(), cure));
    }
    let bad = |reason: String| trouble(&path.display(), reason);
    let metadata = Metadata::read(path).map_err(bad)?;
    let encoding = match asked {
        Some(Container::Raw(encoding)) => encoding,
        _ => metadata.encoding().map_err(bad)?,
    };
    let data_path = metadata.data_path(path);
    let name = data_path.display().to_string();
    let (file, bytes) = open_file(&data_path).map_err(|error| {
        bad(format!(
            "cannot read its samples, which belong beside it in {name}: {error}"
        ))
    })?;
    let bytes = bytes.ok_or_else(|| trouble(&name, "SigMF samples must be in a regular file"))?;
    Ok(Input {
        layout: metadata.layout(encoding, bytes, config).map_err(bad)?,
        name,
        file,
        start: Some(0),
    })
}

fn open_single(
    path: &Path,
    asked: Option<Container>,
    named: Option<Container>,
) -> Result<Input, Error> {
    let name = match path == Path::new("-") {
        true => "standard input".to_owned(),
        false => path.display().to_string(),
    };
    let unreadable = |error: io::Error| Error::Recording(format!("cannot read {name}: {error}"));
    let (mut file, bytes) = open_file(path).map_err(unreadable)?;
    let mut start = [0; 12];
    // A pipe cannot be peeked at, and leaves the zeros.
    let _ = file.read_at(&mut start, 0);
    if let Some((_, kind)) = PACKED.iter().find(|(magic, _)| start.starts_with(magic)) {
        let cure =
            format!("this is a {kind} file: unpack it, or pipe its samples to standard input");
        return Err(trouble(&name, cure));
    }
    let unknown = || {
        Error::UnknownFormat(format!(
            "{name}: the format of its samples is unknown. It can be {KNOWN_FORMATS}"
        ))
    };
    let mut layout = match asked.or(named) {
        Some(Container::Raw(encoding)) if !wav::is_wav(&start) => Layout::raw(encoding),
        None if bytes.is_some() && !wav::is_wav(&start) => return Err(unknown()),
        None if bytes.is_none() => {
            let mut riff = [0; 12];
            if io::IsTerminal::is_terminal(&file)
                || io::Read::read_exact(&mut file, &mut riff).is_err()
                || !wav::is_wav(&riff)
            {
                return Err(unknown());
            }
            let mut whole = io::Read::chain(&riff[..], &mut file);
            wav::layout(&mut whole, None).map_err(|reason| trouble(&name, reason))?
        }
        _ => wav::layout(&mut file, bytes).map_err(|reason| trouble(&name, reason))?,
    };
    // The user's word also overrides a header, which is still skipped.
    if let Some(Container::Raw(encoding)) = asked {
        layout.encoding = encoding;
    }
    let start = bytes
        .map(|_| file.stream_position())
        .transpose()
        .map_err(unreadable)?;
    if let (Some(bytes), Some(start), [Part::Samples(length @ None)]) =
        (bytes, start, &mut layout.parts[..])
    {
        *length = Some(bytes.saturating_sub(start));
    }
    Ok(Input {
        name,
        file,
        start,
        layout,
    })
}

/// The file, and its length if it is a regular one.
fn open_file(path: &Path) -> io::Result<(File, Option<u64>)> {
    let file = match path == Path::new("-") {
        true => File::from(io::stdin().as_fd().try_clone_to_owned()?),
        false => File::open(path)?,
    };
    let metadata = file.metadata()?;
    if metadata.is_dir() {
        return Err(io::ErrorKind::IsADirectory.into());
    }
    Ok((file, metadata.is_file().then_some(metadata.len())))
}

fn trouble(name: &dyn std::fmt::Display, reason: impl std::fmt::Display) -> Error {
    Error::Recording(format!("{name}: {reason}"))
}
