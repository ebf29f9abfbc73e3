//! SIGHUP: puts into force what can change while the radios run, and names what cannot.

use idlewave_engine::LinkAnalyser;
use idlewave_monitor::status::{Problem, ProblemKind};

use super::Daemon;
use crate::config::Config;
use crate::logging;

impl Daemon {
    pub(super) fn reload(&mut self) {
        let new = match Config::load(self.config_path.as_deref()) {
            Ok(new) => new,
            Err(error) => {
                let message = format!(
                    "not reloaded: the old settings stay in force, and a restart would fail. \
                     Correct this and reload: {error}"
                );
                tracing::error!("{message}");
                self.reload_problem = Some(Problem::new(ProblemKind::RELOAD_FAILED, message));
                return;
            }
        };
        logging::set_level(new.log_level);
        for radio in &mut self.radios {
            let successor = new.radios.iter().find(|one| one.name == radio.config.name);
            // Leave to transmit is never widened live, and any change to it withdraws it.
            let is_withdrawn = successor.is_none_or(|new| !new.has_same_permit(&radio.config));
            if is_withdrawn && radio.is_transmitting() {
                radio.switches.stop_transmitting();
                let radio = &radio.config.name;
                tracing::warn!(
                    radio,
                    "radio \"{radio}\": transmission has stopped, since its settings changed"
                );
            }
            let is_changed = successor.is_none_or(|new| new.link != radio.config.link);
            if let Some(link) = radio.link.as_mut().filter(|_| is_changed) {
                link.amend(LinkAnalyser::stand_down);
            }
            for analyser in &mut radio.analysers {
                analyser.reconfigure(new.pricing, new.channels().map(|channel| &**channel));
            }
        }
        // Limits that were written for another store must not thin this one.
        if new.store.path == self.config.store.path {
            self.storage.limit(&new.store);
        }
        let waiting = self.config.needs_restart_for(&new);
        self.config.pricing = new.pricing;
        self.reload_problem = (!waiting.is_empty()).then(|| {
            let tables = waiting.join(", ");
            let message = format!("reloaded, but the changes to {tables} need a restart");
            Problem::new(ProblemKind::RESTART_NEEDED, message)
        });
        match &self.reload_problem {
            Some(problem) => tracing::warn!("{}", problem.message),
            None => tracing::info!("reloaded"),
        }
    }
}
