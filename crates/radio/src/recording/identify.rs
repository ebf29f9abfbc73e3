//! Opens a recording and works out what it holds: from the user's word first, then from its
//! own header or metadata, then from its name.

use std::fmt::Display;
use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use idlewave_files::compression;
use idlewave_files::sigmf::Metadata;
use idlewave_files::signature::{self, Wanted};

use super::config::{Origin, Origins, RecordingConfig};
use super::format::{Container, Encoding, Format, KNOWN_FORMATS};
use super::layout::{Layout, Part};
use super::names::{self, Hints};
use super::stream::Stream;
use super::{archive, guess, portapack, sdriq, sigmf, wav};
use crate::Error;

/// The samples' file, at the start of its first part.
pub(super) struct Input {
    pub(super) name: String,
    /// `None` where the samples have no file of their own.
    pub(super) path: Option<PathBuf>,
    pub(super) stream: Stream,
    pub(super) layout: Layout,
    /// Where the layout is from.
    pub(super) origin: Origin,
}

impl Input {
    pub(super) fn unreadable(&self, error: io::Error) -> Error {
        Error::Recording(format!("cannot read {}: {error}", self.name))
    }
}

/// The input, with a sample rate in its layout.
pub(super) fn open(config: &RecordingConfig) -> Result<(Input, Origins), Error> {
    let hints = names::hints(&config.path);
    let plain_path = names::unpacked(&config.path);
    let asked = config.format.map(|Format(container)| container);
    let metadata = sigmf::metadata_path(&plain_path);
    let is_archive = names::extension(&plain_path) == "sigmf" && config.path.exists();
    let describes_it = || {
        let found = read_metadata(&metadata);
        found.is_ok_and(|found| found.data_path(&metadata) == plain_path)
    };
    let is_pair = match (asked, hints.container) {
        _ if is_archive || config.path == Path::new("-") => false,
        (Some(Container::Sigmf), _) | (None, Some(Container::Sigmf)) => true,
        // With a raw format given, samples that have lost their metadata can still be read.
        (Some(_), Some(Container::Sigmf)) => metadata.exists(),
        (None, _) => metadata.exists() && (!config.path.exists() || describes_it()),
        _ => false,
    };
    let mut input = match is_pair {
        true => open_pair(config, &metadata)?,
        false => open_single(config, asked, hints.container)?,
    };
    let origins = settle(&mut input, config, &hints)?;
    Ok((input, origins))
}

/// Chooses among the rates and frequencies that were found.
fn settle(input: &mut Input, config: &RecordingConfig, hints: &Hints) -> Result<Origins, Error> {
    let (layout, own) = (&mut input.layout, input.origin);
    let beside = portapack::rate_and_centre(&names::unpacked(&config.path));
    let first = |given, stated, beside, named| {
        let origins = [Origin::Given, own, Origin::Metadata, Origin::Name];
        let values: [Option<f64>; 4] = [given, stated, beside, named];
        (values.into_iter().zip(origins)).find_map(|(value, origin)| Some((value?, origin)))
    };
    let (given_hz, named_hz) = (config.sample_rate_hz, hints.sample_rate_hz);
    let Some((rate_hz, sample_rate)) = first(given_hz, layout.sample_rate_hz, beside.0, named_hz)
    else {
        let doubt = hints.doubt.as_ref().map(|doubt| format!(", and {doubt}"));
        return Err(Error::UnknownSampleRate(format!(
            "{} does not state its sample rate{}",
            input.name,
            doubt.unwrap_or_default()
        )));
    };
    if let Some(stated_hz) = layout.sample_rate_hz.or(beside.0)
        && (rate_hz / stated_hz - 1.0).abs() > 1e-6
    {
        layout.warnings.push(format!(
            "the file states {stated_hz} samples a second, but is read at {rate_hz} as asked"
        ));
    }
    // A WAV header has 32 bits for the frequency, and above 4.3 GHz keeps only the remainder.
    let has_wrapped = |stated_hz: &f64| {
        let beyond_hz = hints.frequency_hz.unwrap_or(0.0) - stated_hz;
        let turns = (beyond_hz / 2f64.powi(32)).round();
        turns >= 1.0 && (beyond_hz - turns * 2f64.powi(32)).abs() <= 1e3
    };
    let stated_hz = layout.frequency_hz.filter(|hz| !has_wrapped(hz));
    let centre = first(config.frequency_hz, stated_hz, beside.1, hints.frequency_hz);
    (layout.sample_rate_hz, layout.frequency_hz) = (Some(rate_hz), centre.map(|it| it.0));
    Ok(Origins {
        format: match config.format {
            Some(Format(Container::Raw(_))) => Origin::Given,
            _ => own,
        },
        sample_rate,
        frequency: centre.map(|it| it.1),
    })
}

fn read_metadata(path: &Path) -> Result<Metadata, String> {
    let unreadable = |error| format!("cannot read the SigMF metadata: {error}");
    sigmf::read(File::open(path).map_err(unreadable)?)
}

fn open_pair(config: &RecordingConfig, path: &Path) -> Result<Input, Error> {
    let bad = |reason: String| trouble(path.display(), reason);
    let metadata = read_metadata(path).map_err(bad)?;
    let encoding = sigmf::encoding(&metadata, config, &path.display().to_string())?;
    let plain = metadata.data_path(path);
    let packed = compression::EXTENSIONS.map(|extension| names::appended(&plain, extension));
    let packed = packed.into_iter().find(|it| !plain.exists() && it.exists());
    let data_path = packed.unwrap_or(plain);
    let name = data_path.display().to_string();
    let unreadable = |error: io::Error| {
        bad(format!(
            "cannot read its samples, which belong beside it in {name}: {error}"
        ))
    };
    let mut stream = Stream::open(&data_path).map_err(unreadable)?;
    if stream.is_pipe() {
        return Err(trouble(&name, "SigMF samples must be in a regular file"));
    }
    stream.peek(1).map_err(unreadable)?;
    let bytes = match stream.plain_bytes() {
        Some(bytes) => bytes,
        None => io::copy(&mut stream, &mut io::sink()).map_err(unreadable)?,
    };
    stream.move_to(0).map_err(unreadable)?;
    Ok(Input {
        layout: sigmf::layout(&metadata, encoding, bytes, config).map_err(bad)?,
        name,
        path: Some(data_path),
        stream,
        origin: Origin::Metadata,
    })
}

fn open_single(
    config: &RecordingConfig,
    asked: Option<Container>,
    named: Option<Container>,
) -> Result<Input, Error> {
    let mut path = Some(config.path.clone()).filter(|path| path != Path::new("-"));
    let name = (path.as_ref()).map_or("standard input".into(), |it| it.display().to_string());
    let unreadable = |error: io::Error| Error::Recording(format!("cannot read {name}: {error}"));
    let bad = |reason: String| trouble(&name, reason);
    let mut stream = Stream::open(&config.path).map_err(unreadable)?;
    let container = asked.or(named);
    // Opening must not wait for a radio's tool to start, nor for more of a header than it has.
    let is_raw_pipe = stream.is_pipe() && matches!(container, Some(Container::Raw(_)));
    let head = if is_raw_pipe || stream.is_terminal() {
        Vec::new()
    } else {
        let is_wav = wav::is_wav(stream.peek(12).map_err(unreadable)?);
        let wanted = if is_wav { 12 } else { signature::HEAD_BYTES };
        stream.peek(wanted).map_err(unreadable)?.to_vec()
    };
    if let Some(reason) = signature::refusal(&head, Wanted::Samples) {
        return Err(bad(reason));
    }
    let (mut layout, origin) = if signature::is_tar(&head) {
        let (metadata, place) = archive::find_recording(&mut stream).map_err(bad)?;
        let encoding = sigmf::encoding(&metadata, config, &name)?;
        stream.move_to(place.start).map_err(unreadable)?;
        path = None;
        let layout = sigmf::layout(&metadata, encoding, place.end - place.start, config);
        (layout.map_err(bad)?, Origin::Metadata)
    } else if wav::is_wav(&head) || container == Some(Container::Wav) {
        (wav::layout(&mut stream).map_err(bad)?, Origin::Header)
    } else if let Some(layout) = sdriq::layout(&head) {
        stream.skip(sdriq::HEADER_BYTES as u64);
        (layout, Origin::Header)
    } else {
        let reason = match container {
            Some(Container::Raw(encoding)) => Ok(encoding),
            Some(Container::Sigmf) => Err("it is no SigMF archive, which tar -xf could unpack"),
            Some(Container::Sdriq) => {
                Err("its SDRangel header is damaged, or of an old form: mend it with rescuesdriq")
            }
            _ => return Err(unknown_format(&name, &mut stream)),
        };
        let encoding = reason.map_err(|reason| trouble(&name, reason))?;
        (Layout::raw(encoding), Origin::Name)
    };
    // The user's word also overrides a header, which is still skipped.
    if let Some(Container::Raw(encoding)) = asked {
        layout.encoding = encoding;
    }
    if let (Some(bytes), [Part::Samples(length @ None)]) =
        (stream.plain_bytes(), &mut layout.parts[..])
    {
        *length = Some(bytes.saturating_sub(stream.position()));
    }
    Ok(Input {
        name,
        path,
        stream,
        layout,
        origin,
    })
}

fn unknown_format(name: &str, stream: &mut Stream) -> Error {
    let wanted = if stream.is_pipe() { 0 } else { 1 << 17 };
    stream.blocks = false;
    let likely = stream.peek(wanted).ok().and_then(guess::likely_format);
    let advice = match likely.map(Encoding::usual_name) {
        Some(likely) => format!("If they are IQ, they look like {likely}"),
        None => format!("It can be {KNOWN_FORMATS}"),
    };
    Error::UnknownFormat(format!(
        "{name}: the format of its samples is unknown. {advice}"
    ))
}

fn trouble(name: impl Display, reason: impl Display) -> Error {
    Error::Recording(format!("{name}: {reason}"))
}
