//! Opening the radio, noticing that it has failed, and opening it again.

use std::thread;
use std::time::{Duration, Instant};

use super::connection::{Connection, Reading};
use super::timeline::{Arrival, Timeline};
use super::{Soapy, library};
use crate::{Error, GapCause};

/// The longest single wait, for samples or for the next attempt to open.
pub(super) const PATIENCE: Duration = Duration::from_millis(100);
/// Silence for this long, beyond two blocks, is an outage. A dead HackRF or RTL-SDR reports
/// nothing else, so after the longer time it is opened again.
pub(super) const OUTAGE_AFTER_S: f64 = 0.5;
const REOPEN_AFTER_S: f64 = 1.5;
/// With `REOPEN_AFTER_S`, the longest pause keeps the time to recover under 5 s.
pub(super) const FIRST_PAUSE: Duration = Duration::from_millis(100);
const LONGEST_PAUSE: Duration = Duration::from_millis(1600);
/// A radio that fails again sooner than this is still in the same trouble.
const HEALED_AFTER: Duration = Duration::from_secs(30);
/// The memory for blocks that are held back on suspicion of a loss.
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
            self.ledger.health.reopens += 1;
        } else {
            for warning in &settings.warnings {
                tracing::warn!(device = self.config.device, "{warning}");
            }
            self.native = connection.native;
            let most_held = MOST_HELD_BYTES / (settings.block_samples * self.native.sample_bytes());
            self.timeline = Some(Timeline::new(
                settings.sample_rate_hz,
                settings.block_samples,
                most_held,
            ));
        }
        self.shortest_burst_s = connection.sender.as_ref().map(|sender| sender.shortest_s());
        (self.connection, self.settings, self.silent_s) = (Some(connection), Some(settings), 0.0);
        Ok(())
    }

    /// Opens the radio if it is time to try. Fails only on settings that have never worked.
    pub(super) fn reconnect(&mut self) -> Result<(), Error> {
        let wait = self.next_attempt.saturating_duration_since(Instant::now());
        thread::sleep(wait.min(PATIENCE));
        if wait > PATIENCE {
            return Ok(());
        }
        match self.connect() {
            Err(error) if error.is_configuration() && self.settings.is_none() => return Err(error),
            Err(error) => {
                self.ledger.health.failed_opens += 1;
                self.fail(&error);
            }
            Ok(()) => {}
        }
        Ok(())
    }

    /// Closes the radio, and schedules the next attempt.
    pub(super) fn fail(&mut self, error: &Error) {
        let problem = error.to_string();
        if self.ledger.health.problem.as_ref() != Some(&problem) {
            tracing::warn!(
                device = self.config.device,
                "{problem}. Trying again until it works"
            );
        }
        self.ledger.health.problem = Some(problem);
        if let Some(timeline) = &mut self.timeline {
            timeline.interrupt(GapCause::Outage);
        }
        // A radio that has gone complains of each step of closing it.
        library::overheard(|| self.connection = None);
        if self.next_attempt.elapsed() > HEALED_AFTER {
            self.pause = FIRST_PAUSE;
        }
        self.next_attempt = Instant::now() + self.pause;
        self.pause = (2 * self.pause).min(LONGEST_PAUSE);
    }

    /// Outages have their own message, and retuning and transmitting are no faults.
    pub(super) fn explain(&mut self, cause: GapCause) {
        let advice = match cause {
            GapCause::Overflow => {
                "the host did not keep up with the radio: lower the sample rate, or the load"
            }
            GapCause::Loss => {
                "samples went missing on their way from the radio: give it a USB port of its own, \
                               a short cable and enough power"
            }
            _ => return,
        };
        if self
            .explained
            .is_none_or(|last| last.elapsed() > library::WARNING_INTERVAL)
        {
            self.explained = Some(Instant::now());
            tracing::warn!(device = self.config.device, %cause, "{advice}. The time is recorded as unknown");
        }
    }

    /// Makes one read of the open radio.
    pub(super) fn listen(&mut self) -> Result<(), Error> {
        let (Some(connection), Some(timeline)) = (&mut self.connection, &mut self.timeline) else {
            return Ok(());
        };
        // Only now: RTL-SDR's first read throws away what has come since the start.
        if !connection.is_streaming() {
            connection.start()?;
        }
        let (health, began) = (&mut self.ledger.health, Instant::now());
        match connection.read(&mut self.buffer, PATIENCE, timeline.is_adrift(), self.epoch)? {
            Reading::Block(link) => {
                let time_s = self.epoch.elapsed().as_secs_f64();
                health.short_reads +=
                    u64::from(self.buffer.len < connection.settings.block_samples);
                if health.problem.take().is_some() {
                    tracing::info!(device = self.config.device, "the radio is streaming");
                }
                self.silent_s = 0.0;
                if let Some(settings) = &mut self.settings {
                    settings.time_stamps = connection.settings.time_stamps;
                }
                let length = self.buffer.len as u64;
                let buffer = std::mem::take(&mut self.buffer);
                timeline.receive(Arrival {
                    buffer,
                    length,
                    time_s,
                    link,
                });
                return Ok(());
            }
            Reading::Break(cause) => timeline.interrupt(cause),
            Reading::Empty => {
                health.empty_reads += 1;
                thread::sleep(Duration::from_millis(1));
            }
            Reading::Timeout => {}
        }
        self.silent_s += began.elapsed().min(PATIENCE).as_secs_f64();
        let silent_s = self.silent_s - 2.0 * connection.settings.latency_s;
        if silent_s > OUTAGE_AFTER_S {
            timeline.interrupt(GapCause::Outage);
        }
        if silent_s > REOPEN_AFTER_S {
            return Err(Error::Unavailable(
                "the radio delivers no samples: check its cable and power supply and, with several \
                 radios, the kernel's usbfs_memory_mb"
                    .into(),
            ));
        }
        Ok(())
    }
}
