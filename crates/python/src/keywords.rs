//! Keywords are the commands' flags, with underscores, and go through the same parsers.

use idlewave_analysis::flags::{Flag, Flags};
use idlewave_analysis::input::{BandArgs, TraceArgs};
use idlewave_analysis::{compare, detect, fit, link, plan};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;

/// Each keyword with its value as text. One with several values comes several times.
pub(crate) type Keywords = Vec<(String, String)>;

pub(crate) type ForDetect = (detect::Args, detect::RecordingArgs);
pub(crate) type ForFit = (fit::Args, TraceArgs);
pub(crate) type ForPlan = (plan::Args, TraceArgs);
pub(crate) type ForCompare = (compare::Args, TraceArgs);
pub(crate) type ForLink = (link::Args, BandArgs);

/// A slip of the hand is at least this like the keyword that was meant.
const LIKENESS: f64 = 0.8;

/// A function's keywords: name, whether it is about a table's reading, and help.
#[pyfunction]
pub(crate) fn keywords(function: &str) -> Vec<(String, bool, String)> {
    let flags = match function {
        "detect" => ForDetect::flags(),
        "fit" => ForFit::flags(),
        "plan" => ForPlan::flags(),
        "compare" => ForCompare::flags(),
        "link" => ForLink::flags(),
        _ => BandArgs::flags(),
    };
    let describe = |flag: Flag| {
        let default = flag.default.map(|value| format!(" [default: {value}]"));
        let help = reworded(&flag.help) + &default.unwrap_or_default();
        (keyword(&flag.name), flag.heading.is_some(), help)
    };
    flags.into_iter().map(describe).collect()
}

fn keyword(flag: &str) -> String {
    flag.replace('-', "_")
}

/// Holds them to the same rules as a command line.
pub(crate) fn parse<T: Flags>(given: &Keywords) -> PyResult<T> {
    let (flags, mut args) = (T::flags(), T::default());
    let count = |flag: &str| given.iter().filter(|one| one.0 == keyword(flag)).count();
    for (name, text) in given {
        let flag = flags.iter().find(|flag| keyword(&flag.name) == *name);
        let flag = flag.ok_or_else(|| unknown(name, &flags))?;
        let invalid =
            |cause: &str| PyValueError::new_err(format!("{name}={text}: {}", reworded(cause)));
        if count(&flag.name) > 1 && !flag.is_repeated {
            return Err(PyTypeError::new_err(format!("`{name}` takes one value")));
        }
        if !flag.choices.is_empty() && !flag.choices.contains(&text.as_str()) {
            return Err(invalid(&format!("choose from {}", flag.choices.join(", "))));
        }
        if let Some(other) = flag.excludes.iter().find(|other| count(other) > 0) {
            return Err(invalid(&format!("it cannot be used with --{other}")));
        }
        if let Some(other) = flag.requires.iter().find(|other| count(other) == 0) {
            return Err(invalid(&format!("it needs --{other}")));
        }
        (args.set(&flag.name, text).transpose()).map_err(|cause| invalid(&cause))?;
    }
    match flags
        .iter()
        .find(|flag| flag.is_required && count(&flag.name) == 0)
    {
        Some(flag) => Err(PyTypeError::new_err(format!(
            "`{}` is required",
            keyword(&flag.name)
        ))),
        None => Ok(args),
    }
}

fn unknown(name: &str, flags: &[Flag]) -> PyErr {
    let names: Vec<_> = flags.iter().map(|flag| keyword(&flag.name)).collect();
    let likeness = |known: &&String| strsim::jaro_winkler(name, known);
    let nearest = names
        .iter()
        .max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
    PyTypeError::new_err(match nearest.filter(|one| likeness(one) >= LIKENESS) {
        Some(nearest) => format!("there is no keyword `{name}`; did you mean `{nearest}`?"),
        None => format!(
            "there is no keyword `{name}`; choose from {}",
            names.join(", ")
        ),
    })
}

/// A message for the command line, with `--min-gap` as `` `min_gap` ``.
pub(crate) fn reworded(message: &str) -> String {
    let reword = |word: &str| {
        let bare = word.trim_start_matches(['(', '`', '"']);
        let opening = &word[..word.len() - bare.len()];
        let Some(flag) = bare
            .strip_prefix("--")
            .filter(|it| it.starts_with(char::is_alphabetic))
        else {
            return word.to_owned();
        };
        let end = flag.find(|c: char| !c.is_alphanumeric() && c != '-');
        let (name, rest) = flag.split_at(end.unwrap_or(flag.len()));
        let mark = if opening.ends_with('`') { "" } else { "`" };
        format!("{opening}{mark}{}{mark}{rest}", keyword(name))
    };
    message.split(' ').map(reword).collect::<Vec<_>>().join(" ")
}
