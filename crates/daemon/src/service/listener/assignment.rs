//! All that a radio's thread starts with.

use std::sync::Arc;

use idlewave_engine::{Error, LinkPlan, Pipeline, Plan};
use idlewave_monitor::status::Event;
use tokio::sync::{broadcast, watch};

use super::switches::Switches;
use crate::config;
use crate::exit::BadConfiguration;

pub(crate) struct Assignment {
    pub(crate) index: usize,
    pub(crate) radio: config::Radio,
    pub(crate) engine: idlewave_engine::Config,
    /// Counted in samples once the radio is open.
    pub(crate) duration_s: f64,
    pub(crate) is_in_lockstep: bool,
    pub(crate) plans: Vec<watch::Receiver<Plan>>,
    pub(crate) link_plan: Option<watch::Receiver<LinkPlan>>,
    pub(crate) events: broadcast::Sender<Event>,
    pub(crate) switches: Arc<Switches>,
}

impl Assignment {
    pub(super) fn pipeline(&self, sample_rate_hz: f64) -> anyhow::Result<Pipeline> {
        let plans: Vec<_> = self
            .plans
            .iter()
            .map(|plan| plan.borrow().clone())
            .collect();
        let mut pipeline =
            Pipeline::new(&self.engine, sample_rate_hz, &plans).map_err(|error| match error {
                Error::Detector(_) => {
                    BadConfiguration(format!("radio \"{}\": {error}", self.radio.name)).into()
                }
                _ => anyhow::Error::from(error),
            })?;
        if let Some(plan) = &self.link_plan {
            pipeline.adopt_link(&plan.borrow());
        }
        Ok(pipeline)
    }
}
