//! The user's own schedules, among the policies of a comparison.

use idlewave_access::Name;
use indexmap::IndexMap;
use serde::{Serialize, Serializer};

use super::learnt::lengths;
use super::{Comparison, Outcome, Settings, TimelineRun};
use crate::fit::{Error, Fit, Observation, Options};
use crate::{Costs, Performance, Policy, Schedule, evaluate};

impl Comparison {
    /// Replays `schedule` too, in place of any earlier one of its `name`. The other arguments are
    /// those of [`compare`](super::compare). It is never the one `recommended`, since it may have
    /// been made from the test periods.
    ///
    /// # Errors
    /// If an observation is invalid.
    pub fn add_schedule(
        &mut self,
        (name, schedule): (Name, Schedule),
        test: &[Observation],
        fit: &Fit,
        costs: &Costs,
        settings: &Settings,
    ) -> Result<(), Error> {
        let lengths_s = lengths(test, &Options::new(fit.shift_s, fit.resolution_s))?;
        let planned = (evaluate(&schedule, &fit.hed, costs, 0.0)?, schedule);
        let outcome = Outcome::new(planned, &lengths_s, &self.hindsight, costs, settings);
        self.own.insert(name, outcome);
        Ok(())
    }

    /// Every outcome by its name: the policies', and then those of the user's own schedules.
    pub fn outcomes(&self) -> impl Iterator<Item = (&str, &Outcome)> + Clone {
        let policies = self.policies.iter().map(|(key, one)| (key.name(), one));
        policies.chain(self.own.iter().map(|(key, one)| (key.as_str(), one)))
    }
}

/// The user's own stand among `policies`.
impl Serialize for Comparison {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        #[derive(Serialize)]
        struct Written<'a> {
            policies: IndexMap<&'a str, &'a Outcome>,
            hindsight: Performance,
            recommended: Policy,
            test_samples: usize,
            #[serde(skip_serializing_if = "Option::is_none")]
            timeline: Option<TimelineRun>,
        }
        let written = Written {
            policies: self.outcomes().collect(),
            hindsight: self.hindsight,
            recommended: self.recommended,
            test_samples: self.test_samples,
            timeline: self.timeline,
        };
        written.serialize(serializer)
    }
}
