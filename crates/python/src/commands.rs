//! `read`, `fit`, `plan` and `compare`.

use std::fmt::Display;
use std::path::PathBuf;

use idlewave_analysis as analysis;
use idlewave_analysis::input::BandArgs;
use idlewave_analysis::plot::Chart;
use pyo3::prelude::*;
use serde::Serialize;

use crate::call::{apart, call};
use crate::keywords::{ForCompare, ForFit, ForPlan, Keywords, parse, reworded};
use crate::model::Hed;
use crate::source::Source;

/// A result as JSON, as text, and drawn as SVG.
pub(crate) type Shown = (String, String, Option<String>);

pub(crate) fn show(
    result: &(impl Display + Serialize),
    chart: Option<Chart>,
) -> anyhow::Result<Shown> {
    let svg = chart.as_ref().map(Chart::to_svg).transpose()?;
    Ok((
        serde_json::to_string(result)?,
        reworded(&result.to_string()),
        svg,
    ))
}

#[pyfunction]
pub(crate) fn read(py: Python<'_>, source: Source, keywords: Keywords) -> PyResult<Source> {
    let reading: BandArgs = parse(&keywords)?;
    call(py, || {
        apart(py, move || reading.traces(&source).map(Source::holding))
    })
}

#[pyfunction]
pub(crate) fn fit(py: Python<'_>, sources: Vec<Source>, keywords: Keywords) -> PyResult<Shown> {
    let (args, reading): ForFit = parse(&keywords)?;
    let job = move || {
        args.check(&Vec::from_iter(sources.iter().filter_map(Source::file)))?;
        let fitted = analysis::fit::run(&reading.load(&sources)?, &args)?;
        show(
            &fitted,
            Some(analysis::fit::view::survival_chart(&fitted.fit)),
        )
    };
    call(py, || apart(py, job))
}

#[pyfunction]
pub(crate) fn plan(
    py: Python<'_>,
    model: &Hed,
    model_file: Option<PathBuf>,
    trace: Option<Source>,
    keywords: Keywords,
) -> PyResult<Shown> {
    let (mut args, reading): ForPlan = parse(&keywords)?;
    let model = model.0.clone();
    args.trace = trace.as_ref().map(|trace| trace.file().unwrap_or_default());
    let job = move || {
        args.check(model_file.as_slice())?;
        let times = trace.map(|trace| reading.load(&[trace])).transpose()?;
        let plan = analysis::plan::run(model, times.as_ref(), &args)?;
        show(&plan, Some(analysis::plan::view::chart(&plan)))
    };
    call(py, || apart(py, job))
}

#[pyfunction]
pub(crate) fn compare(py: Python<'_>, source: Source, keywords: Keywords) -> PyResult<Shown> {
    let (args, reading): ForCompare = parse(&keywords)?;
    let job = move || {
        let file = source.file();
        args.check(file.as_slice())?;
        let times = reading.load(&[source])?;
        show(
            &analysis::compare::run(&times, file.as_deref(), &args)?,
            None,
        )
    };
    call(py, || apart(py, job))
}
