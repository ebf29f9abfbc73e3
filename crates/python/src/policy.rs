//! A Python object in a seat: a class with the trait's methods, or an agent's function.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use idlewave_analysis::link::agent;
use idlewave_policy::access::{self, Strategy};
use idlewave_policy::link::{Link, Run};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;

use crate::bytes;
use crate::view::{Event, Step, View};

/// What is left to do for a policy that has failed.
const GIVE_UP: access::Step = access::Step::Sleep {
    until_s: f64::INFINITY,
};

/// The trait's methods cannot fail, so an exception waits here until the replay pauses.
#[derive(Clone, Default)]
struct Failure(Arc<Mutex<Option<PyErr>>>);

impl Failure {
    fn lock(&self) -> MutexGuard<'_, Option<PyErr>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Nothing is called after a failure.
    fn guard<T>(&self, method: impl FnOnce(Python<'_>) -> PyResult<T>) -> Option<T> {
        if self.lock().is_some() {
            return None;
        }
        Python::attach(method)
            .map_err(|error| *self.lock() = Some(error))
            .ok()
    }
}

/// A user's policy.
pub(crate) struct Own {
    pub(crate) name: String,
    /// From a node's seed to its `next` and `hear`.
    make: Py<PyAny>,
    is_agent: bool,
    failure: Failure,
}

impl Own {
    pub(crate) fn new(name: String, make: Py<PyAny>, is_agent: bool) -> Self {
        let failure = Failure::default();
        Self {
            name,
            make,
            is_agent,
            failure,
        }
    }

    pub(crate) fn start(&self, py: Python<'_>, link: &Link) -> anyhow::Result<Run> {
        let seat = |seed| -> Box<dyn Strategy> {
            let methods = self
                .failure
                .guard(|_| self.make.call1(py, (seed,))?.extract(py));
            let (next, hear) = methods.unwrap_or_else(|| (py.None(), None));
            let (name, is_agent, failure) =
                (self.name.clone(), self.is_agent, self.failure.clone());
            Box::new(Seated {
                name,
                next,
                hear,
                is_agent,
                failure,
            })
        };
        Ok(link.start_with(seat)?)
    }

    pub(crate) fn advance(&self, run: &mut Run, steps: usize) -> anyhow::Result<bool> {
        let has_more = run.advance(steps);
        self.failure
            .lock()
            .take()
            .map_or(Ok(has_more), |error| Err(error.into()))
    }
}

struct Seated {
    name: String,
    next: Py<PyAny>,
    hear: Option<Py<PyAny>>,
    is_agent: bool,
    failure: Failure,
}

impl Seated {
    fn ask_policy(&self, py: Python<'_>, view: &access::View) -> PyResult<access::Step> {
        let (name, channels) = (&self.name, view.terms().channels);
        let answer = self.next.bind(py).call1((View(view.clone()),))?;
        let Ok(step) = answer.cast::<Step>() else {
            return Err(PyTypeError::new_err(format!(
                "`next` of `{name}` returned {answer:?}; return a step, such as Step.send(channel) \
                 or view.wait()"
            )));
        };
        match step.get() {
            step if step.channel().is_some_and(|channel| channel >= channels) => {
                Err(PyValueError::new_err(format!(
                    "`next` of `{name}` returned {answer:?}, but the channels are 0 to {}",
                    channels - 1
                )))
            }
            step => Ok(step.0),
        }
    }

    fn ask_agent(&self, py: Python<'_>, view: &access::View) -> PyResult<access::Step> {
        let given = (
            bytes(py, &agent::observation(view)),
            bytes(py, &agent::action_mask(view)),
        );
        let action = self.next.call1(py, given)?.extract(py)?;
        agent::step(view, action)
            .map_err(|error| PyValueError::new_err(format!("`{}`: {error}", self.name)))
    }
}

impl Strategy for Seated {
    fn name(&self) -> &str {
        &self.name
    }

    fn next(&mut self, view: &access::View) -> access::Step {
        let step = match self.is_agent {
            true => {
                agent::routine(view).or_else(|| self.failure.guard(|py| self.ask_agent(py, view)))
            }
            false => self.failure.guard(|py| self.ask_policy(py, view)),
        };
        step.unwrap_or(GIVE_UP)
    }

    fn hear(&mut self, event: access::Event) {
        if let Some((hear, event)) = self.hear.as_ref().zip(Event::new(event)) {
            self.failure.guard(|py| hear.call1(py, (event,)).map(drop));
        }
    }
}
