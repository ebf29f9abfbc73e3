//! `link`, with Python's policies beside ours.

use anyhow::ensure;
use idlewave_analysis::link::{self as analysis, Entrant};
use idlewave_policy::link::{Link, Run};
use pyo3::prelude::*;

use crate::call::{apart, call, interruption};
use crate::commands::{Shown, show};
use crate::keywords::{ForLink, Keywords, parse};
use crate::policy::Own;
use crate::source::Source;

enum Policy {
    Ours(&'static str),
    Own(Own),
}

impl Entrant for Policy {
    fn name(&self) -> &str {
        match self {
            Self::Ours(name) => name,
            Self::Own(own) => &own.name,
        }
    }

    fn start(&self, link: &Link) -> anyhow::Result<Run> {
        Python::attach(|py| match self {
            // Tuning a baseline can take seconds.
            &Self::Ours(name) => {
                let link = link.clone();
                apart(py, move || name.start(&link))
            }
            Self::Own(own) => own.start(py, link),
        })
    }

    fn advance(&self, run: &mut Run, steps: usize) -> anyhow::Result<bool> {
        match self {
            Self::Ours(_) => Ok(run.advance(steps)),
            // Taking the GIL for each step would wait out another thread's turn each time.
            Self::Own(own) => Python::attach(|_| own.advance(run, steps)),
        }
    }
}

/// `own` holds each policy's name, its maker, and whether it is an agent.
#[pyfunction]
pub(crate) fn link(
    py: Python<'_>,
    source: Source,
    keywords: Keywords,
    own: Vec<(String, Py<PyAny>, bool)>,
) -> PyResult<Shown> {
    let (args, reading): ForLink = parse(&keywords)?;
    let has_ours = own.is_empty() || keywords.iter().any(|(name, _)| name == "policy");
    let ours = args.policies().into_iter().filter(|_| has_ours);
    let own =
        (own.into_iter()).map(|(name, make, is_agent)| Policy::Own(Own::new(name, make, is_agent)));
    let policies: Vec<_> = ours.map(Policy::Ours).chain(own).collect();
    call(py, || {
        for (index, policy) in policies.iter().enumerate() {
            let name = policy.name();
            ensure!(
                policies[..index].iter().all(|other| other.name() != name),
                "two policies are called `{name}`; give each a `name` of its own"
            );
        }
        args.check(source.file().as_slice())?;
        let band = apart(py, move || reading.read(&source))?;
        let mut interruption = interruption();
        py.detach(|| {
            show(
                &analysis::run(band, &policies, &args, &mut |_, _| interruption())?,
                None,
            )
        })
    })
}
