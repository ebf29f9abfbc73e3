//! What a function reads: a file, or traces in memory.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use idlewave_analysis::input;
use idlewave_trace::{
    Band, BoundedIdle, Censored, Clock, IdleGroup, Period, ReadError, ReadOptions, State, Timeline,
    Trace, Traces, read_band, read_traces,
};
use pyo3::buffer::PyBuffer;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyByteArray;

use crate::bytes;

/// A period as start, end, and its codes in `STATES` and `CENSORED`.
type Row = [i64; 4];

/// A trace as plain values: name, min-gap and resolution; its rows, or else its idle times; and a
/// store's groups and bounds.
type Unpacked<Rows, Times> = (
    (String, Option<f64>, Option<f64>),
    (Option<Rows>, Option<Times>),
    (Vec<(f64, i64, u64)>, Vec<(f64, f64, u64)>),
);
type Bytes<'py> = Bound<'py, PyByteArray>;

#[pyclass(frozen, from_py_object, module = "idlewave._native")]
#[derive(Clone)]
pub(crate) struct Source {
    /// For traces in memory, what messages call them.
    path: PathBuf,
    held: Option<Arc<Traces>>,
}

impl Source {
    pub(crate) fn holding(traces: Traces) -> Self {
        Self {
            path: "the trace".into(),
            held: Some(Arc::new(traces)),
        }
    }

    pub(crate) fn of(channels: Vec<Trace>) -> Self {
        let mut traces = Traces::default();
        traces.channels = channels;
        Self::holding(traces)
    }

    pub(crate) fn file(&self) -> Option<PathBuf> {
        self.held.is_none().then(|| self.path.clone())
    }
}

#[pymethods]
impl Source {
    #[new]
    fn new(path: PathBuf) -> Self {
        Self { path, held: None }
    }

    #[staticmethod]
    fn of_idle_times(py: Python<'_>, times_s: PyBuffer<f64>) -> PyResult<Self> {
        let mut source = Self::of(vec![Trace::new("0", idle_times(py, &times_s)?)]);
        source.path = "the array".into();
        Ok(source)
    }

    fn unpack<'py>(&self, py: Python<'py>) -> Vec<Unpacked<Bytes<'py>, Bytes<'py>>> {
        let row = |one: &Period| -> Row {
            let state = State::ALL.iter().position(|&state| state == one.state);
            [
                one.start_ns,
                one.end_ns,
                state.unwrap_or_default() as i64,
                one.censored as i64,
            ]
        };
        let unpack = |trace: &Trace| {
            let timeline = match &trace.timeline {
                Timeline::Periods(all) => {
                    (Some(bytes(py, &Vec::from_iter(all.iter().map(row)))), None)
                }
                Timeline::IdleTimes(times_s) => (None, Some(bytes(py, times_s))),
            };
            let groups =
                (trace.summarised.iter()).map(|one| (one.mean_s, one.censored as i64, one.count));
            let bounds = (trace.bounded.iter()).map(|one| (one.lo_s, one.hi_s, one.count));
            let about = (trace.name.clone(), trace.min_gap_s, trace.resolution_s);
            (about, timeline, (groups.collect(), bounds.collect()))
        };
        self.held
            .iter()
            .flat_map(|held| &held.channels)
            .map(unpack)
            .collect()
    }

    /// Undoes `unpack`, for `pickle`.
    #[staticmethod]
    fn pack(
        py: Python<'_>,
        channels: Vec<Unpacked<PyBuffer<i64>, PyBuffer<f64>>>,
        notes: Vec<String>,
        is_local_time: bool,
    ) -> PyResult<Self> {
        let period = |&[start_ns, end_ns, state, censored]: &Row| {
            let (state, censored) = (decode(State::ALL, state)?, decode(Censored::ALL, censored)?);
            Ok(Period {
                state,
                start_ns,
                end_ns,
                censored,
            })
        };
        let mut traces = Traces::default();
        for ((name, min_gap_s, resolution_s), timeline, (groups, bounds)) in channels {
            let timeline = match timeline {
                (Some(rows), _) => {
                    let rows = rows.to_vec(py)?;
                    Timeline::Periods(
                        rows.as_chunks()
                            .0
                            .iter()
                            .map(period)
                            .collect::<PyResult<_>>()?,
                    )
                }
                (_, Some(times_s)) => idle_times(py, &times_s)?,
                _ => Timeline::Periods(Vec::new()),
            };
            let mut trace = Trace::new(name, timeline);
            (trace.min_gap_s, trace.resolution_s) = (min_gap_s, resolution_s);
            for (mean_s, censored, count) in groups {
                let censored = decode(Censored::ALL, censored)?;
                trace.summarised.push(IdleGroup {
                    mean_s,
                    censored,
                    count,
                });
            }
            let bounded = |(lo_s, hi_s, count)| BoundedIdle { lo_s, hi_s, count };
            trace.bounded.extend(bounds.into_iter().map(bounded));
            traces.channels.push(trace);
        }
        traces.notes = notes;
        if is_local_time {
            traces.clock = Clock::AS_WRITTEN;
        }
        Ok(Self::holding(traces))
    }

    /// Any other clock follows from the times themselves.
    #[getter]
    fn is_local_time(&self) -> bool {
        self.held.iter().any(|held| held.clock == Clock::AS_WRITTEN)
    }

    #[getter]
    fn notes(&self) -> Vec<String> {
        self.held
            .iter()
            .flat_map(|held| held.notes.clone())
            .collect()
    }
}

fn decode<T: Copy, const N: usize>(all: [T; N], code: i64) -> PyResult<T> {
    let known = all.get(code as usize).copied();
    known.ok_or_else(|| PyValueError::new_err("the pickled trace is damaged"))
}

fn idle_times(py: Python<'_>, times_s: &PyBuffer<f64>) -> PyResult<Timeline> {
    let times_s = times_s.to_vec(py)?;
    match times_s
        .iter()
        .position(|time_s| !(0.0..f64::INFINITY).contains(time_s))
    {
        None => Ok(Timeline::IdleTimes(times_s)),
        Some(index) => Err(PyValueError::new_err(format!(
            "the idle time at index {index} is {}, but must be finite, and zero or more",
            times_s[index]
        ))),
    }
}

impl input::Source for Source {
    fn path(&self) -> &Path {
        &self.path
    }

    fn traces(&self, options: &ReadOptions) -> Result<Traces, ReadError> {
        match &self.held {
            Some(held) => held.select(&self.path, options),
            None => read_traces(&self.path, options),
        }
    }

    fn band(&self, options: &ReadOptions) -> Result<Band, ReadError> {
        match &self.held {
            Some(held) => held.select_band(&self.path, options),
            None => read_band(&self.path, options),
        }
    }
}
