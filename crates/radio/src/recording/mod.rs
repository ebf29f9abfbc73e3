//! IQ files and pipes as a source, in constant memory and with one copy, the kernel's.
//!
//! - `config`, `format`: what the caller asks for, and how samples are stored.
//! - `stream`: the bytes of a file or pipe, unpacked.
//! - `identify` finds the container. `wav`, `sdriq`, `sigmf` and `archive` each reduce theirs to a
//!   `layout`, and `names` and `portapack` fill in what it lacks.
//! - `inspect` checks the samples against their format, by `guess`.

mod archive;
mod config;
mod format;
mod guess;
mod identify;
mod inspect;
mod layout;
mod names;
mod portapack;
mod sdriq;
mod sigmf;
mod stream;
mod wav;

use std::io::{self, ErrorKind, Read};
use std::path::Path;

pub use config::{Origin, Origins, RecordingConfig};
pub use format::Format;
use identify::Input;
use layout::Part;

use crate::counter::SampleCounter;
use crate::error::{positive, require};
use crate::pacer::Pacer;
use crate::{Delivery, Error, GapCause, Health, Settings, Source};

/// Large enough to make system calls rare, small enough to stay in the second-level cache.
const BLOCK_BYTES: usize = 128 << 10;

/// Starts on a page. From where `malloc` would put it, 16 bytes further, the kernel's copy takes
/// six times as long on AMD's Zen 3.
#[repr(align(4096))]
struct Buffer([u8; BLOCK_BYTES]);

/// A recording as a source. One that is cut short delivers its whole samples, and then
/// [`Error::Truncated`].
pub struct Recording {
    input: Input,
    origins: Origins,
    /// Where the parts begin.
    start: u64,
    total_samples: Option<u64>,
    /// A pipe's first bytes, until there are enough to check against the format.
    unjudged: Option<Vec<u8>>,
    swap_iq: bool,
    settings: Settings,
    counter: SampleCounter,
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

// The unpacker may keep an `io::Error`, which hides that nothing here is shared.
impl std::panic::UnwindSafe for Recording {}
impl std::panic::RefUnwindSafe for Recording {}

impl Recording {
    /// Opens the recording and reads its header. From a pipe that is not declared raw, that
    /// waits for the header to come.
    pub fn open(config: &RecordingConfig) -> Result<Self, Error> {
        if let Some(rate_hz) = config.sample_rate_hz {
            positive("the sample rate", rate_hz)?;
        }
        let (mut input, origins) = identify::open(config)?;
        let (start, is_pipe) = (input.stream.position(), input.stream.is_pipe());
        require(!config.repeat || !is_pipe, || {
            format!("{} is a pipe, and cannot be repeated", input.name)
        })?;
        let total_samples = match is_pipe {
            true => None,
            false => inspect::file(&mut input, config.trust_format)?,
        };
        input.stream.blocks = false;
        let (name, layout) = (&input.name, &input.layout);
        let sample_rate_hz = layout.sample_rate_hz.unwrap_or_default();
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
            origins,
            start,
            total_samples,
            unjudged: (is_pipe && !config.trust_format).then(Vec::new),
            swap_iq: config.swap_iq,
            counter: SampleCounter::default(),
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

    /// Where the format, the rate and the frequency were found.
    pub fn origins(&self) -> Origins {
        self.origins
    }

    /// The length of one pass, gaps included. `None` for a pipe or a compressed file.
    pub fn total_samples(&self) -> Option<u64> {
        self.total_samples
    }

    /// The file that holds the samples as SigMF can describe them. `None` for a pipe, an archive,
    /// a compressed file or a WAV file of many chunks.
    pub fn samples_file(&self) -> Option<&Path> {
        self.total_samples.and(self.input.path.as_deref())
    }

    /// The length of a WAV or `.sdriq` header. 0 where there is no
    /// [`samples_file`](Self::samples_file).
    pub fn header_bytes(&self) -> u64 {
        self.samples_file().map_or(0, |_| self.start)
    }

    /// The place in the file, in samples, of the stream's sample `index`. The two differ after
    /// time that the file leaves out, and SigMF annotations count in the former.
    pub fn file_sample(&self, index: u64) -> u64 {
        let (mut rest, mut left_out) = (index, 0);
        for (length, in_file) in self.input.layout.lengths() {
            let passed = length.min(rest);
            left_out += if in_file { 0 } else { passed };
            rest -= passed;
        }
        index - left_out
    }

    /// Moves to the next part that takes time. False at the end.
    fn advance(&mut self) -> io::Result<bool> {
        let sample_bytes = self.input.layout.encoding.sample_bytes() as u64;
        while self.part.is_spent() {
            let (stream, mut next) = (&mut self.input.stream, None);
            match self.input.layout.parts.get(self.next_part) {
                Some(&Part::Chunks(riff_end)) => next = wav::next_samples(stream, riff_end)?,
                Some(&part) => {
                    stream.skip(part.skipped_bytes(sample_bytes));
                    self.part = part;
                }
                None if self.repeat && self.heard_anything => {
                    stream.move_to(self.start)?;
                    self.fragment.clear();
                    (self.part, self.next_part) = (Part::Missing(1), 0);
                    break;
                }
                None => return Ok(false),
            }
            if next == Some(Part::Samples(None)) {
                self.warn("it is longer than its header states, and all of it is read");
            }
            match next {
                Some(samples) => self.part = samples,
                None => self.next_part += 1,
            }
        }
        Ok(true)
    }

    fn warn(&mut self, warning: &str) {
        if !self.settings.warnings.iter().any(|given| given == warning) {
            tracing::warn!("{}: {warning}", self.input.name);
            self.settings.warnings.push(warning.to_owned());
        }
    }

    /// Reads on from the fragment, and returns how many bytes came: 0 at the end of the file.
    fn fill(&mut self, most: Option<u64>) -> io::Result<usize> {
        let block_bytes = self.settings.block_samples * self.input.layout.encoding.sample_bytes();
        let bytes = &mut self.buffer.0[..block_bytes];
        let (head, room) = bytes.split_at_mut(self.fragment.len());
        head.copy_from_slice(&self.fragment);
        let wanted = most.unwrap_or(u64::MAX).min(room.len() as u64) as usize;
        let read = self.input.stream.read(&mut room[..wanted])?;
        if let Some(unjudged) = &mut self.unjudged {
            unjudged.extend(&room[..read]);
        }
        Ok(read)
    }

    /// Checks a pipe's first bytes against the format, once there are `enough`.
    fn judge(&mut self, enough: usize) -> Result<(), Error> {
        let bytes = self.unjudged.take_if(|bytes| bytes.len() >= enough);
        bytes.map_or(Ok(()), |bytes| inspect::judge(&self.input, &bytes))
    }

    /// `owed` is the bytes that the header promised and the file lacks.
    fn end(&mut self, owed: u64) -> Result<Delivery<'static>, Error> {
        self.judge(0)?;
        let (name, encoding) = (&self.input.name, self.input.layout.encoding);
        let whole = self.file_sample(self.counter.position());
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

    /// A pipe that has nothing yet is no fault.
    fn wait_or_fail(&self, error: io::Error) -> Result<Delivery<'static>, Error> {
        match error.kind() {
            ErrorKind::WouldBlock | ErrorKind::Interrupted => Ok(Delivery::Waiting),
            _ => Err(self.input.unreadable(error)),
        }
    }

    fn pass_gap(&mut self, cause: GapCause) -> Delivery<'static> {
        let mut length = 0;
        if let Part::Elsewhere(left) | Part::Missing(left) = &mut self.part {
            length = self.pacer.gap_piece(*left);
            *left -= length;
        }
        self.pacer
            .wait_for(self.counter.position().saturating_add(length));
        self.counter.gap(length, cause)
    }
}

impl Source for Recording {
    fn read(&mut self) -> Result<Delivery<'_>, Error> {
        let sample_bytes = self.input.layout.encoding.sample_bytes();
        let whole_bytes = loop {
            match self.advance() {
                Ok(true) => {}
                Ok(false) => return self.end(0),
                Err(error) => return self.wait_or_fail(error),
            }
            let Part::Samples(left) = self.part else {
                return Ok(self.pass_gap(self.part.gap_cause().unwrap_or(GapCause::Splice)));
            };
            let read = match self.fill(left) {
                Ok(0) if left.is_none() && self.fragment.is_empty() => {
                    self.part = Part::Header(0);
                    continue;
                }
                Ok(0) => return self.end(left.unwrap_or(0)),
                Ok(read) => read,
                Err(error) => return self.wait_or_fail(error),
            };
            self.judge(inspect::JUDGED_BYTES)?;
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
        if self.swap_iq {
            self.input.layout.encoding.swap_iq(bytes);
        }
        let samples = self.input.layout.encoding.decode(bytes, &mut self.floats);
        let end = self.counter.position().saturating_add(samples.len() as u64);
        Ok(self.counter.block(samples, self.pacer.wait_for(end)))
    }

    fn settings(&self) -> Option<&Settings> {
        Some(&self.settings)
    }

    fn health(&self) -> &Health {
        &self.counter.health
    }

    fn retune(&mut self, _frequency_hz: f64) -> Result<(), Error> {
        Err(Error::Configuration(format!(
            "{} is a recording and cannot be retuned: keep every channel inside its band",
            self.input.name
        )))
    }
}
