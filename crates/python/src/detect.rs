//! `detect`, on a file or on an array.

use std::path::PathBuf;

use anyhow::{Context, ensure};
use idlewave_analysis::detect::{Detection, Row, Sink};
use idlewave_radio::{Samples, Settings};
use idlewave_trace::{Level, Period, Timeline, Trace};
use pyo3::buffer::PyBuffer;
use pyo3::prelude::*;
use serde::Serialize;
use serde_json::Value;

use crate::call::{apart, call, interruption};
use crate::keywords::{ForDetect, Keywords, parse};
use crate::source::Source;

/// Keywords that mean nothing without a file.
const FOR_FILES: [&str; 4] = ["format", "trust_format", "swap_iq", "annotate"];

/// The periods as traces, and the command's JSON.
type Detected = (Source, String);

struct Gathered<I> {
    /// Each channel's name, `min-gap` and resolution.
    channels: Vec<(String, f64, f64)>,
    periods: Vec<(usize, Period, Option<Level>)>,
    json: String,
    interruption: I,
}

fn gather(detection: &Detection) -> Gathered<impl FnMut() -> anyhow::Result<()> + Send + use<>> {
    let channels = (detection.config().channels.iter()).zip(detection.resolutions_s());
    let about = channels
        .enumerate()
        .map(|(index, (channel, resolution_s))| {
            (index.to_string(), channel.min_gap_s, resolution_s)
        });
    Gathered {
        channels: about.collect(),
        periods: Vec::new(),
        json: String::new(),
        interruption: interruption(),
    }
}

impl<I: FnMut() -> anyhow::Result<()>> Sink for Gathered<I> {
    fn write(
        &mut self,
        channel: usize,
        period: &Period,
        level: Option<Level>,
    ) -> anyhow::Result<()> {
        self.periods.push((channel, *period, level));
        Ok(())
    }

    fn progress(&mut self, _: u64) -> anyhow::Result<()> {
        (self.interruption)()
    }

    fn finish(&mut self, summary: &Value) -> anyhow::Result<()> {
        #[derive(Serialize)]
        struct Json<'a> {
            periods: Vec<Row<'a>>,
            #[serde(flatten)]
            summary: &'a Value,
        }
        let rows = self.periods.iter();
        let rows = rows
            .map(|(channel, period, level)| Row::new(&self.channels[*channel].0, period, *level));
        let periods = rows.collect();
        self.json = serde_json::to_string(&Json { periods, summary })?;
        Ok(())
    }
}

impl<I> Gathered<I> {
    fn detected(self) -> Detected {
        let trace = |(index, (name, min_gap_s, resolution_s))| {
            let own = self.periods.iter().filter(|one| one.0 == index);
            let mut trace = Trace::new(name, Timeline::Periods(own.map(|one| one.1).collect()));
            (trace.min_gap_s, trace.resolution_s) = (Some(min_gap_s), Some(resolution_s));
            trace
        };
        let traces = self.channels.into_iter().enumerate().map(trace).collect();
        (Source::of(traces), self.json)
    }
}

#[pyfunction]
pub(crate) fn detect_file(py: Python<'_>, path: PathBuf, keywords: Keywords) -> PyResult<Detected> {
    let (args, reading): ForDetect = parse(&keywords)?;
    call(py, || {
        args.check(std::slice::from_ref(&path))?;
        let (mut recording, path) = apart(py, move || Ok((reading.open(&path)?, path)))?;
        py.detach(move || {
            let detection = Detection::of_recording(&recording, &path, &args)?;
            let mut gathered = gather(&detection);
            let outcome = detection.read(&mut recording, &mut gathered);
            // As the command prints them, the periods before a file's fault are kept.
            match outcome {
                Err(fault)
                    if fault.is::<idlewave_radio::Error>() && !gathered.periods.is_empty() =>
                {
                    tracing::warn!("{fault}");
                }
                outcome => outcome?,
            }
            Ok(gathered.detected())
        })
    })
}

/// `blocks` yields arrays of interleaved I and Q, so that a mapped file is never all in memory.
#[pyfunction]
pub(crate) fn detect_samples(blocks: &Bound<'_, PyAny>, keywords: Keywords) -> PyResult<Detected> {
    let (py, (args, reading)) = (blocks.py(), parse::<ForDetect>(&keywords)?);
    call(py, || {
        for (name, _) in &keywords {
            ensure!(
                !FOR_FILES.contains(&name.as_str()),
                "`{name}` is for a file, and not for an array"
            );
        }
        args.check(&[])?;
        let mut settings = Settings::default();
        settings.sample_rate_hz = reading
            .sample_rate
            .context("an array needs `sample_rate`")?;
        (settings.frequency_hz, settings.format) = (reading.frequency, "cf32_le".to_owned());
        let mut detection = Detection::new(settings, &args)?;
        let mut gathered = gather(&detection);
        for block in blocks.try_iter()? {
            let floats = PyBuffer::<f32>::get(&block?)?.to_vec(py)?;
            let samples = bytemuck::try_cast_slice(&floats)
                .ok()
                .context("a sample lacks its Q")?;
            py.detach(|| detection.push(Samples::Cf32(samples), &mut gathered))?;
        }
        py.detach(|| detection.finish(None, &mut gathered))?;
        Ok(gathered.detected())
    })
}
