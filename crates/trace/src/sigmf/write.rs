//! Bursts written into a recording's SigMF metadata.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

use idlewave_files::sigmf::{self, Metadata};
use serde_json::{Value, json};

use super::annotation::{Annotation, CHANNELS_KEY, Coverage, NAME, annotations_in, read_metadata};
use super::dataset::{Dataset, Link, folder_of};
use crate::State;
use crate::text::{Input, Problem};

/// Annotations that cannot be written. The message names the file and the cause.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct AnnotationsError(String);

#[derive(Debug)]
struct AnnotatedChannel {
    name: String,
    offsets_hz: Range<f64>,
    seen: Option<Range<u64>>,
    bursts: Vec<Range<u64>>,
    unknown: Vec<Range<u64>>,
}

/// Collects bursts, at 16 bytes each, and saves them as a `.sigmf-meta` file.
///
/// Metadata that the destination already holds, or else the recording's own, is kept whole: only
/// idlewave's earlier annotations are replaced. A destination that holds anything else is refused.
///
/// SigMF finds samples only beside their metadata, so in another folder it links to them.
#[derive(Debug)]
pub struct Annotations {
    destination: PathBuf,
    metadata: Metadata,
    link: Option<Link>,
    /// The first samples of the annotations that are kept, and their places in the metadata.
    kept: Vec<(u64, usize)>,
    channels: Vec<AnnotatedChannel>,
}

impl Annotations {
    /// Checks the destination now, and writes nothing until [`save`](Self::save).
    pub fn new(
        destination: impl Into<PathBuf>,
        dataset: &Dataset,
    ) -> Result<Self, AnnotationsError> {
        let destination = destination.into();
        let occupied =
            fs::metadata(&destination).is_ok_and(|found| found.is_file() && found.len() > 0);
        let refuse = |problem: Problem, path: &Path| {
            let cure = if occupied {
                "; it was left untouched, so choose another name"
            } else {
                ""
            };
            AnnotationsError(format!(
                "cannot add annotations to {}{cure}",
                problem.in_file(path)
            ))
        };
        if !dataset.has_sigmf_datatype() {
            return Err(AnnotationsError(format!(
                "SigMF cannot describe samples of type {}; convert the recording to cf32 first",
                dataset.datatype
            )));
        }
        if destination.is_dir() || !folder_of(&destination).is_dir() {
            return Err(refuse(
                Problem::new("it must be a file in a folder that exists"),
                &destination,
            ));
        }
        let (mut metadata, kept) = match occupied
            .then(|| destination.clone())
            .or_else(|| dataset.own_metadata())
        {
            Some(base) => load(&base).map_err(|problem| refuse(problem, &base))?,
            None => Default::default(),
        };
        let is_own = dataset
            .own_metadata()
            .is_some_and(|own| own.canonicalize().ok() == destination.canonicalize().ok());
        if occupied && !is_own && !dataset.is_described_by(&metadata, &destination) {
            return Err(refuse(
                Problem::new("it describes another recording"),
                &destination,
            ));
        }
        let link = dataset.link_for(&destination);
        dataset.complete(&mut metadata, &destination);
        Ok(Self {
            destination,
            metadata,
            link,
            kept,
            channels: Vec::new(),
        })
    }

    /// Adds a channel. They are numbered from 0 in the order added.
    pub fn add_channel(&mut self, name: &str, offset_hz: f64, bandwidth_hz: f64) {
        self.channels.push(AnnotatedChannel {
            name: name.to_owned(),
            offsets_hz: offset_hz - bandwidth_hz / 2.0..offset_hz + bandwidth_hz / 2.0,
            seen: None,
            bursts: Vec::new(),
            unknown: Vec::new(),
        });
    }

    /// Adds a channel's next span, counted in samples from the file's first. Neighbours of one
    /// state merge. Time that the file leaves out is an empty unknown span.
    ///
    /// # Panics
    /// If the channel was not added.
    pub fn add(&mut self, channel: usize, state: State, samples: Range<u64>) {
        let channel = &mut self.channels[channel];
        let after_gap = channel
            .unknown
            .last()
            .is_some_and(|gap| gap.end == samples.start);
        channel.seen.get_or_insert(samples.clone()).end = samples.end;
        let (spans, may_merge) = match state {
            State::Busy if !samples.is_empty() => (&mut channel.bursts, !after_gap),
            State::Unknown => (&mut channel.unknown, true),
            _ => return,
        };
        match spans.last_mut() {
            Some(last) if may_merge && last.end == samples.start => last.end = samples.end,
            _ => spans.push(samples),
        }
    }

    /// Writes the file. One that exists is replaced only once the new one is whole.
    pub fn save(mut self) -> Result<(), AnnotationsError> {
        if let Some(link) = &self.link {
            link.make(&mut self.metadata);
        }
        let first = self.metadata.first_sample();
        let coverage: Vec<Coverage> = self
            .channels
            .iter()
            .map(|channel| channel.coverage(first))
            .collect();
        self.metadata
            .global
            .insert(CHANNELS_KEY.into(), json!(coverage));
        self.replace_destination().map_err(|error| {
            AnnotationsError(format!(
                "cannot write {}: {error}",
                self.destination.display()
            ))
        })
    }

    fn replace_destination(&self) -> io::Result<()> {
        let existing = fs::metadata(&self.destination).ok();
        if existing.as_ref().is_none_or(|found| !found.is_file()) {
            return self.write(&File::create(&self.destination)?);
        }
        // A rename would get round a file's write protection.
        let permissions = File::options()
            .append(true)
            .open(&self.destination)?
            .metadata()?
            .permissions();
        let target = self.destination.canonicalize()?;
        let draft = tempfile::NamedTempFile::new_in(folder_of(&target))?;
        self.write(draft.as_file())?;
        draft.as_file().set_permissions(permissions)?;
        draft.as_file().sync_all()?;
        draft
            .persist(target)
            .map(drop)
            .map_err(|failure| failure.error)
    }

    fn write(&self, file: &File) -> io::Result<()> {
        let mut out = BufWriter::new(file);
        let indented = |value: Value| format!("{value:#}").replace('\n', "\n  ");
        writeln!(
            out,
            "{{\n  \"global\": {},",
            indented(json!(self.metadata.global))
        )?;
        writeln!(
            out,
            "  \"captures\": {},",
            indented(json!(self.metadata.captures))
        )?;
        for (key, raw) in &self.metadata.other {
            writeln!(out, "  {}: {raw},", json!(key))?;
        }
        write!(out, "  \"annotations\": [")?;
        self.write_annotations(&mut out)?;
        writeln!(out, "\n  ]\n}}")?;
        out.flush()
    }

    /// SigMF wants them in order of their first samples.
    fn write_annotations(&self, out: &mut impl Write) -> io::Result<()> {
        let first = self.metadata.first_sample();
        let mut kept = self.kept.iter().peekable();
        let mut bursts: Vec<_> = self
            .channels
            .iter()
            .map(|channel| channel.bursts.iter().peekable())
            .collect();
        for separator in std::iter::once("").chain(std::iter::repeat(",")) {
            let starts = bursts.iter_mut().enumerate().filter_map(|(index, rest)| {
                Some((rest.peek()?.start.saturating_add(first), index))
            });
            let ours = starts.min();
            if let Some((_, index)) =
                kept.next_if(|(start, _)| ours.is_none_or(|ours| *start <= ours.0))
            {
                write!(
                    out,
                    "{separator}\n    {}",
                    self.metadata.annotations[*index]
                )?;
            } else if let Some((start, index)) = ours {
                let (channel, centre_hz) = (&self.channels[index], self.centre_hz(start));
                let annotation = Annotation {
                    start,
                    count: bursts[index].next().map(|burst| burst.end - burst.start),
                    lower_hz: centre_hz + channel.offsets_hz.start,
                    upper_hz: centre_hz + channel.offsets_hz.end,
                    label: Some(channel.name.clone()),
                    generator: Some(NAME.into()),
                };
                write!(out, "{separator}\n    {}", json!(annotation))?;
            } else {
                break;
            }
        }
        Ok(())
    }

    /// The frequency of the capture that holds `sample`.
    fn centre_hz(&self, sample: u64) -> f64 {
        let captures = &self.metadata.captures;
        let begun = captures.partition_point(|capture| {
            sigmf::count_in(capture, "core:sample_start") <= Some(sample)
        });
        captures[..begun]
            .iter()
            .rev()
            .find_map(sigmf::frequency_hz)
            .unwrap_or(0.0)
    }
}

impl AnnotatedChannel {
    fn coverage(&self, first: u64) -> Coverage {
        let counted = |span: &Range<u64>| {
            (
                span.start.saturating_add(first),
                span.end.saturating_sub(span.start),
            )
        };
        let (sample_start, sample_count) = counted(&self.seen.clone().unwrap_or_default());
        Coverage {
            name: self.name.clone(),
            sample_start,
            sample_count,
            unknown: self.unknown.iter().map(counted).collect(),
        }
    }
}

fn load(path: &Path) -> Result<(Metadata, Vec<(u64, usize)>), Problem> {
    let input = Input::open(path)?.decoded()?;
    if !input.is_json() {
        return Err(Problem::new("it is not SigMF metadata"));
    }
    let metadata = read_metadata(input)?;
    let mut kept = Vec::new();
    for (index, annotation) in annotations_in(&metadata).enumerate() {
        let annotation = annotation?;
        if !annotation.is_ours() {
            kept.push((annotation.start, index));
        }
    }
    kept.sort_unstable();
    Ok((metadata, kept))
}
