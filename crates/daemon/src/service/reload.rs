//! SIGHUP: puts into force what can change while the radios run, and names what cannot.

use super::Daemon;
use crate::config::Config;
use crate::logging;

impl Daemon {
    pub(super) fn reload(&mut self) {
        let new = match Config::load(self.config_path.as_deref()) {
            Ok(new) => new,
            Err(error) => {
                return tracing::error!("not reloaded; the old settings stay in force: {error}");
            }
        };
        logging::set_level(new.log_level);
        for radio in &mut self.radios {
            let successor = new.radios.iter().find(|one| one.name == radio.config.name);
            // Leave to transmit is never widened live, and any change to it withdraws it.
            let is_withdrawn = successor.is_none_or(|new| !new.has_same_permit(&radio.config));
            if is_withdrawn && radio.transmitter().is_some() {
                radio.switches.stop_transmitting();
                let radio = &radio.config.name;
                tracing::warn!(
                    radio,
                    "radio \"{radio}\": transmission has stopped, since its settings changed"
                );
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
        if waiting.is_empty() {
            tracing::info!("reloaded");
        } else {
            tracing::warn!(
                "reloaded, but the changes to {} need a restart",
                waiting.join(", ")
            );
        }
    }
}
