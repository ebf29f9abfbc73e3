//! SigMF annotations as a trace: annotated time is busy, and the time between is idle.

use std::io::Read;

use idlewave_files::sigmf::Metadata;
use serde::Deserialize;

use super::annotation::{Annotation, CHANNELS_KEY, Coverage, annotations_in, read_metadata};
use crate::period::nanoseconds;
use crate::text::Problem;
use crate::{Period, ReadOptions, State, Tiler, Timeline, Trace, Traces};

/// A state from one sample up to another.
type Mark = (u64, u64, State);

pub(crate) fn read_sigmf(source: impl Read, options: &ReadOptions) -> Result<Traces, Problem> {
    let metadata = read_metadata(source)?;
    let rate_hz = metadata.sample_rate_hz().ok_or_else(|| {
        Problem::new("its `global` needs a positive number as `core:sample_rate`, to give the annotations times")
    })?;
    let annotations: Vec<Annotation> = annotations_in(&metadata).collect::<Result<_, _>>()?;
    let mut traces = Traces::default();
    let mut channels = match metadata.global.get(CHANNELS_KEY) {
        Some(listed) => {
            let listed = Vec::deserialize(listed).map_err(|error| {
                Problem::new(format!("its `{CHANNELS_KEY}` is malformed ({error})"))
            })?;
            our_channels(listed, &annotations, &mut traces.notes)
        }
        None => vec![(
            "0".to_owned(),
            foreign_marks(&metadata, &annotations, &mut traces.notes),
        )],
    };
    channels.retain(|(_, marks)| !marks.is_empty());
    if channels.is_empty() {
        return Err(Problem::new(
            "it has no annotations with a length; `detect` finds the bursts in a recording",
        ));
    }
    options.keep_chosen(&mut channels, |(name, _)| name.clone())?;
    let first = metadata.first_sample();
    let time_ns = |sample: u64| nanoseconds(sample.saturating_sub(first) as f64 / rate_hz);
    for (name, marks) in channels {
        traces
            .channels
            .push(Trace::new(name, Timeline::Periods(tile(marks, time_ns))));
    }
    Ok(traces)
}

fn burst(annotation: &Annotation) -> Option<Mark> {
    let count = annotation.count.filter(|count| *count > 0)?;
    Some((
        annotation.start,
        annotation.start.saturating_add(count),
        State::Busy,
    ))
}

fn our_channels(
    listed: Vec<Coverage>,
    annotations: &[Annotation],
    notes: &mut Vec<String>,
) -> Vec<(String, Vec<Mark>)> {
    let mut unused = annotations.len();
    let mut channels = Vec::new();
    for coverage in listed {
        let own = annotations.iter().filter(|annotation| {
            annotation.is_ours() && annotation.label.as_ref() == Some(&coverage.name)
        });
        let mut marks: Vec<Mark> = own.filter_map(burst).collect();
        unused = unused.saturating_sub(marks.len());
        let unknown = coverage.unknown.iter();
        marks
            .extend(unknown.map(|&(start, count)| {
                (start, start.saturating_add(count.max(1)), State::Unknown)
            }));
        let end = coverage.sample_start.saturating_add(coverage.sample_count);
        marks.extend([coverage.sample_start, end].map(|edge| (edge, edge, State::Idle)));
        channels.push((coverage.name, marks));
    }
    if unused > 0 {
        notes.push(format!(
            "only idlewave's own annotations are read, and {unused} others are left out"
        ));
    }
    channels
}

/// Nothing tells how much was looked at before the first annotation or after the last, nor how
/// much time passed between two captures.
fn foreign_marks(
    metadata: &Metadata,
    annotations: &[Annotation],
    notes: &mut Vec<String>,
) -> Vec<Mark> {
    let mut marks: Vec<Mark> = annotations.iter().filter_map(burst).collect();
    notes.push(format!(
        "{} annotations are taken as the bursts of one channel, and all time between them as idle",
        marks.len()
    ));
    if marks.len() < annotations.len() {
        notes.push(format!(
            "{} annotations without a length are left out",
            annotations.len() - marks.len()
        ));
    }
    let start = marks.iter().map(|mark| mark.0).min().unwrap_or(0);
    let end = marks.iter().map(|mark| mark.1).max().unwrap_or(0);
    let seams = metadata
        .capture_starts()
        .filter(|seam| start < *seam && *seam < end);
    marks.extend(seams.map(|seam| (seam, seam + 1, State::Unknown)));
    marks
}

fn tile(mut marks: Vec<Mark>, time_ns: impl Fn(u64) -> i64) -> Vec<Period> {
    marks.sort_by_key(|&(start, end, _)| (start, end));
    let (mut tiler, mut periods) = (Tiler::new(), Vec::new());
    let mut covered_ns = marks.first().map_or(0, |first| time_ns(first.0));
    for (start, end, state) in marks {
        periods.extend(tiler.push(State::Idle, covered_ns, time_ns(start)));
        periods.extend(tiler.push(state, time_ns(start), time_ns(end)));
        covered_ns = covered_ns.max(time_ns(end));
    }
    periods.extend(tiler.finish());
    periods
}
