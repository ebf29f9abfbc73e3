//! The daemon's loop's side of a radio's link.

use idlewave_engine::{LinkAnalyser, LinkPlan};
use tokio::sync::watch;

pub(super) struct RadioLink {
    pub(super) analyser: LinkAnalyser,
    /// For the radio's thread.
    pub(super) plan: watch::Sender<LinkPlan>,
}

impl RadioLink {
    pub(super) fn new(analyser: LinkAnalyser) -> Self {
        let plan = watch::Sender::new(analyser.plan().clone());
        Self { analyser, plan }
    }

    /// Makes a change to the plan, and puts it in force.
    pub(super) fn amend(&mut self, change: impl FnOnce(&mut LinkAnalyser)) {
        change(&mut self.analyser);
        self.plan.send_replace(self.analyser.plan().clone());
    }
}
