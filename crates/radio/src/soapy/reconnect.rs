//! Opening the radio, and opening it again after a failure.

use std::thread;

use super::connection::Connection;
use super::rate::RateGate;
use super::sequencer::Sequencer;
use super::{LONGEST_WAIT, Soapy, library};
use crate::{Error, GapCause};

/// The memory for blocks that are held back: late ones, or those of an unconfirmed rate.
const MOST_HELD_BYTES: usize = 12 << 20;

impl Soapy {
    pub(super) fn connect(&mut self) -> Result<(), Error> {
        let connection = Connection::open(&self.config)?;
        let settings = connection.settings.clone();
        if let Some(before) = &self.settings {
            if (before.sample_rate_hz, self.native) != (settings.sample_rate_hz, connection.native)
            {
                let problem = "the radio came back with another sample rate or format: restart";
                return Err(Error::Unavailable(problem.into()));
            }
            self.counter.health.reopens += 1;
        } else {
            for warning in &settings.warnings {
                tracing::warn!(device = self.config.device, "{warning}");
            }
            self.native = connection.native;
            let most_held = MOST_HELD_BYTES / (settings.block_samples * self.native.sample_bytes());
            let (rate_hz, block) = (settings.sample_rate_hz, settings.block_samples);
            self.stages = Some((
                RateGate::new(rate_hz, block, most_held),
                Sequencer::new(rate_hz, block, most_held),
            ));
        }
        self.sender_keying = connection.sender.as_ref().map(|sender| sender.keying());
        (self.connection, self.settings, self.silent_s) = (Some(connection), Some(settings), 0.0);
        Ok(())
    }

    /// Opens the radio if it is time to try. Fails only on settings that have never worked.
    pub(super) fn reconnect(&mut self) -> Result<(), Error> {
        let wait = self.backoff.left();
        thread::sleep(wait.min(LONGEST_WAIT));
        if wait > LONGEST_WAIT {
            return Ok(());
        }
        match self.connect() {
            Err(error) if error.is_configuration() && self.settings.is_none() => return Err(error),
            Err(error) => {
                self.counter.health.failed_opens += 1;
                self.fail(&error);
            }
            Ok(()) => {}
        }
        Ok(())
    }

    /// Closes the radio, and schedules the next attempt.
    pub(super) fn fail(&mut self, error: &Error) {
        let problem = error.to_string();
        if self.counter.health.problem.as_ref() != Some(&problem) {
            tracing::warn!(
                device = self.config.device,
                "{problem}. Trying again until it works"
            );
        }
        self.counter.health.problem = Some(problem);
        if let Some((gate, sequencer)) = &mut self.stages {
            gate.close();
            sequencer.interrupt(GapCause::Outage);
        }
        // A radio that has gone complains of each step of closing it.
        library::capture_errors(|| self.connection = None);
        self.backoff.fail();
    }
}
