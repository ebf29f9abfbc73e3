//! IQ files and pipes as a source, in constant memory and with one copy, the kernel's.

mod format;
mod identify;
mod layout;
mod names;
mod sigmf;
mod wav;

use std::io::{self, ErrorKind, Read, Seek, SeekFrom};
use std::path::PathBuf;

use rustix::event::{PollFd, PollFlags, Timespec, poll};

pub use format::Format;
use identify::Input;
use layout::Part;

use crate::error::{positive, require};
use crate::health::Ledger;
use crate::pacer::Pacer;
use crate::{Delivery, Error, GapCause, Health, Settings, Source};

/// Large enough to make system calls rare, small enough to stay in the second-level cache.
const BLOCK_BYTES: usize = 128 << 10;
/// The most that Linux grants any user. A radio's tool that writes into the default 64 kB has
/// under 2 ms of slack at 20 MS/s.
const PIPE_BYTES: usize = 1 << 20;
const PIPE_PATIENCE: Timespec = Timespec {
    tv_sec: 0,
    tv_nsec: 200_000_000,
};

/// Starts on a page. From where `malloc` would put it, 16 bytes further, the kernel's copy takes
/// six times as long on AMD's Zen 3.
#[repr(align(4096))]
struct Buffer([u8; BLOCK_BYTES]);

/// Which recording to read, and how. What is given here overrides what the file says.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct RecordingConfig {
    /// The file, either file of a SigMF pair, or `-` for standard input.
    pub path: PathBuf,
    /// How the samples are stored.
    pub format: Option<Format>,
    /// Complex samples a second.
    pub sample_rate_hz: Option<f64>,
    /// The centre frequency. Of a SigMF recording with several, it picks the one to read.
    pub frequency_hz: Option<f64>,
    /// Recorded seconds for each real one. `None`, the default, is as fast as possible.
    pub speed: Option<f64>,
    /// Start over at the end, after a gap of one sample so that no period spans the seam.
    pub repeat: bool,
}

impl RecordingConfig {
    /// Reads the file once, as fast as possible, as it describes itself.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        Self {
            path: path.into(),
            format: None,
            sample_rate_hz: None,
            frequency_hz: None,
            speed: None,
            repeat: false,
        }
    }
}

/// A recording as a source. One that is cut short delivers its whole samples, and then
/// [`Error::Truncated`].
pub struct Recording {
    input: Input,
    settings: Settings,
    ledger: Ledger,
    pacer: Pacer,
    repeat: bool,
    /// What is left of the part in hand, and the number of the next.
    part: Part,
    next_part: usize,
    buffer: Box<Buffer>,
    floats: Vec<f32>,
    /// The start of a sample whose rest has not been read yet.
    fragment: Vec<u8>,
    heard_anything: bool,
}

impl Recording {
    /// Opens the recording and reads its header. From a pipe that is not declared raw, that
    /// waits for the header to come.
    pub fn open(config: &RecordingConfig) -> Result<Self, Error> {
        if let Some(rate_hz) = config.sample_rate_hz {
            positive("the sample rate", rate_hz)?;
        }
        let input = identify::open(config)?;
        let (name, layout) = (&input.name, &input.layout);
        let sample_rate_hz = layout.sample_rate_hz.ok_or_else(|| {
            Error::UnknownSampleRate(format!("{name} does not state its sample rate"))
        })?;
        require(!config.repeat || input.start.is_some(), || {
            format!("{name} is a pipe, and cannot be repeated")
        })?;
        if input.start.is_none() {
            // A terminal or a socket refuses, and so does a user's quota. Each works as it is.
            let _ = rustix::pipe::fcntl_setpipe_size(&input.file, PIPE_BYTES);
        }
        for warning in &layout.warnings {
            tracing::warn!("{name}: {warning}");
        }
        let pacer = Pacer::new(sample_rate_hz, config.speed)?;
        let block_samples = pacer.block_samples(BLOCK_BYTES / layout.encoding.sample_bytes());
        Ok(Self {
            settings: Settings {
                description: name.clone(),
                sample_rate_hz,
                frequency_hz: layout.frequency_hz,
                format: layout.encoding.to_string(),
                block_samples,
                latency_s: pacer.latency_s(block_samples),
                warnings: layout.warnings.clone(),
                ..Settings::default()
            },
            input,
            ledger: Ledger::default(),
            pacer,
            repeat: config.repeat,
            part: Part::Header(0),
            next_part: 0,
            buffer: Box::new(Buffer([0; BLOCK_BYTES])),
            floats: Vec::new(),
            fragment: Vec::new(),
            heard_anything: false,
        })
    }

    /// Complex samples a second.
    pub fn sample_rate_hz(&self) -> f64 {
        self.settings.sample_rate_hz
    }

    /// The length of one pass, gaps included. `None` for a pipe.
    pub fn total_samples(&self) -> Option<u64> {
        self.input.start?;
        Some(self.lengths().fold(0, |sum, (n, _)| sum.saturating_add(n)))
    }

    /// The length of a WAV file's header. 0 for other files, and for a pipe.
    pub fn header_bytes(&self) -> u64 {
        self.input.start.unwrap_or(0)
    }

    /// The place in the file, in samples, of the stream's sample `index`. The two differ after
    /// time that the file leaves out, and SigMF annotations count in the former.
    pub fn file_sample(&self, index: u64) -> u64 {
        let (mut rest, mut left_out) = (index, 0);
        for (length, in_file) in self.lengths() {
            let passed = length.min(rest);
            left_out += if in_file { 0 } else { passed };
            rest -= passed;
        }
        index - left_out
    }

    /// Each part's length in samples, and whether they are in the file.
    fn lengths(&self) -> impl Iterator<Item = (u64, bool)> {
        let sample_bytes = self.input.layout.encoding.sample_bytes() as u64;
        self.input.layout.parts.iter().map(move |part| match *part {
            Part::Header(_) => (0, true),
            Part::Samples(bytes) => (bytes.unwrap_or(0) / sample_bytes, true),
            Part::Elsewhere(samples) => (samples, true),
            Part::Missing(samples) => (samples, false),
        })
    }

    /// Moves to the next part that takes time. False at the end.
    fn advance(&mut self) -> io::Result<bool> {
        let sample_bytes = self.input.layout.encoding.sample_bytes() as u64;
        while let Part::Header(_) | Part::Samples(Some(0)) | Part::Elsewhere(0) | Part::Missing(0) =
            self.part
        {
            let Some(&part) = self.input.layout.parts.get(self.next_part) else {
                let (Some(start), true) = (self.input.start, self.repeat && self.heard_anything)
                else {
                    return Ok(false);
                };
                self.input.file.seek(SeekFrom::Start(start))?;
                self.fragment.clear();
                (self.part, self.next_part) = (Part::Missing(1), 0);
                break;
            };
            (self.part, self.next_part) = (part, self.next_part + 1);
            let skipped = match part {
                Part::Header(bytes) => bytes,
                Part::Elsewhere(samples) => samples * sample_bytes,
                Part::Samples(_) | Part::Missing(_) => 0,
            };
            if skipped > 0 {
                self.input.file.seek_relative(skipped as i64)?;
            }
        }
        Ok(true)
    }

    /// Reads on from the fragment. `None` if a pipe has nothing yet, 0 at the end of the file.
    fn fill(&mut self, most: Option<u64>) -> io::Result<Option<usize>> {
        if self.input.start.is_none() {
            let mut pipe = [PollFd::new(&self.input.file, PollFlags::IN)];
            if matches!(
                poll(&mut pipe, Some(&PIPE_PATIENCE)),
                Ok(0) | Err(rustix::io::Errno::INTR)
            ) {
                return Ok(None);
            }
        }
        let block_bytes = self.settings.block_samples * self.input.layout.encoding.sample_bytes();
        let bytes = &mut self.buffer.0[..block_bytes];
        let (head, room) = bytes.split_at_mut(self.fragment.len());
        head.copy_from_slice(&self.fragment);
        let wanted = most.unwrap_or(u64::MAX).min(room.len() as u64) as usize;
        match self.input.file.read(&mut room[..wanted]) {
            Err(error) if error.kind() == ErrorKind::Interrupted => Ok(None),
            result => result.map(Some),
        }
    }

    /// `owed` is the bytes that the header promised and the file lacks.
    fn end(&self, owed: u64) -> Result<Delivery<'static>, Error> {
        let (name, encoding) = (&self.input.name, self.input.layout.encoding);
        let whole = self.file_sample(self.ledger.position());
        if !self.fragment.is_empty() {
            Err(Error::Truncated(format!(
                "{name} is cut mid-sample: it ends after {whole} whole samples and {} of the {} \
                 bytes of the next. It is truncated, or its format is not {encoding}",
                self.fragment.len(),
                encoding.sample_bytes()
            )))
        } else if owed > 0 {
            Err(Error::Truncated(format!(
                "{name} is truncated: it ends after {whole} samples, at least {} short of its \
                 stated length",
                owed.div_ceil(encoding.sample_bytes() as u64)
            )))
        } else if !self.heard_anything {
            Err(Error::Recording(format!("{name} holds no samples")))
        } else {
            Ok(Delivery::End)
        }
    }

    fn unreadable(&self, error: io::Error) -> Error {
        Error::Recording(format!("cannot read {}: {error}", self.input.name))
    }

    fn pass_gap(&mut self, cause: GapCause) -> Delivery<'static> {
        let mut length = 0;
        if let Part::Elsewhere(left) | Part::Missing(left) = &mut self.part {
            length = self.pacer.gap_piece(*left);
            *left -= length;
        }
        self.pacer
            .wait_for(self.ledger.position().saturating_add(length));
        self.ledger.gap(length, cause)
    }
}

impl Source for Recording {
    fn read(&mut self) -> Result<Delivery<'_>, Error> {
        let sample_bytes = self.input.layout.encoding.sample_bytes();
        let whole_bytes = loop {
            if !self.advance().map_err(|error| self.unreadable(error))? {
                return self.end(0);
            }
            let Part::Samples(left) = self.part else {
                return Ok(self.pass_gap(self.part.gap_cause().unwrap_or(GapCause::Splice)));
            };
            let read = match self.fill(left).map_err(|error| self.unreadable(error))? {
                None => return Ok(Delivery::Waiting),
                Some(0) => return self.end(left.unwrap_or(0)),
                Some(read) => read,
            };
            self.part = Part::Samples(left.map(|left| left - read as u64));
            let filled = self.fragment.len() + read;
            let whole_bytes = filled - filled % sample_bytes;
            self.fragment.clear();
            self.fragment.extend(&self.buffer.0[whole_bytes..filled]);
            if whole_bytes > 0 {
                break whole_bytes;
            }
        };
        self.heard_anything = true;
        let bytes = &mut self.buffer.0[..whole_bytes];
        let samples = self.input.layout.encoding.decode(bytes, &mut self.floats);
        let end = self.ledger.position().saturating_add(samples.len() as u64);
        Ok(self.ledger.block(samples, self.pacer.wait_for(end)))
    }

    fn settings(&self) -> Option<&Settings> {
        Some(&self.settings)
    }

    fn health(&self) -> &Health {
        &self.ledger.health
    }

    fn retune(&mut self, _frequency_hz: f64) -> Result<(), Error> {
        Err(Error::Configuration(format!(
            "{} is a recording and cannot be retuned: keep every channel inside its band",
            self.input.name
        )))
    }
}
