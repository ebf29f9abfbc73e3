//! The replay, stepped by Gymnasium.

use anyhow::{Context, ensure};
use idlewave_analysis::link::agent::{self, Episode};
use idlewave_policy::link::Link;
use pyo3::prelude::*;
use pyo3::types::PyByteArray;

use crate::bytes;
use crate::call::{apart, call};
use crate::keywords::{ForLink, Keywords, parse};
use crate::source::Source;

/// The observation, the mask of actions, and the time.
type Observed<'py> = (Bound<'py, PyByteArray>, Bound<'py, PyByteArray>, f64);

#[pyclass(module = "idlewave._native")]
pub(crate) struct Environment {
    link: Link,
    /// An episode's length.
    length_s: f64,
    episode: Option<Episode>,
}

#[pymethods]
impl Environment {
    #[new]
    fn new(
        py: Python<'_>,
        source: Source,
        keywords: Keywords,
        episode: Option<String>,
    ) -> PyResult<Self> {
        let (args, reading): ForLink = parse(&keywords)?;
        let job = move || {
            let length_s = episode
                .as_deref()
                .map(idlewave_core::units::parse_positive_time)
                .transpose();
            let length_s = length_s.map_err(anyhow::Error::msg).context("`episode`")?;
            args.check(&[])?;
            let link = args.link(&reading.read(&source)?)?;
            ensure!(
                link.settings().nodes == 1,
                "the environment has one node; give `nodes` when the agent is scored"
            );
            let length_s = length_s.unwrap_or(f64::INFINITY);
            Ok(Self {
                link,
                length_s,
                episode: None,
            })
        };
        call(py, || apart(py, job))
    }

    #[getter]
    fn channels(&self) -> Vec<String> {
        self.link.band().names().to_vec()
    }

    /// `training` has the seed of the packets, and where in the training part the episode lies, from
    /// 0 to 1. Without it, the episode is the test.
    fn reset<'py>(
        &mut self,
        py: Python<'py>,
        training: Option<(u64, f64)>,
    ) -> PyResult<Observed<'py>> {
        let room_s = (self.link.sending_s().start - self.length_s).max(0.0);
        let (link, length_s) = match training {
            Some((seed, place)) => (self.link.rehearsal(place * room_s, seed), self.length_s),
            None => (self.link.clone(), f64::INFINITY),
        };
        let episode = call(py, || apart(py, move || Episode::new(&link, length_s)))?;
        Ok(observe(py, self.episode.insert(episode)))
    }

    /// Also gives the reward, and whether the episode is over.
    fn step<'py>(&mut self, py: Python<'py>, action: i64) -> PyResult<(Observed<'py>, f64, bool)> {
        call(py, || {
            let episode = self
                .episode
                .as_mut()
                .context("call `reset` before `step`")?;
            let reward = episode.act(action)?;
            Ok((observe(py, episode), reward, episode.is_over()))
        })
    }
}

fn observe<'py>(py: Python<'py>, episode: &Episode) -> Observed<'py> {
    let view = episode.view();
    let (observation, mask) = (agent::observation(view), agent::action_mask(view));
    (bytes(py, &observation), bytes(py, &mask), view.now_s())
}
