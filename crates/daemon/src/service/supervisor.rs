//! Watches the radios' threads for a driver call that never returns, and keeps systemd informed.

use std::time::{Duration, Instant};

use anyhow::bail;
use idlewave_monitor::status::Status;
use sd_notify::NotifyState;

use super::radio::Radio;
use crate::units;

const FEED_EVERY: Duration = Duration::from_millis(250);
/// The most that one check adds to a silence. A process that was stopped has not hung.
const LONGEST_CHECK: Duration = Duration::from_secs(1);
/// systemd drops a notification of over 4096 bytes.
const LONGEST_LINE: usize = 1000;

/// How long one radio's thread has been in its present call.
#[derive(Clone, Default)]
struct Silence {
    progress: u64,
    lasted: Duration,
}

pub(super) struct Supervisor {
    silences: Vec<Silence>,
    checked: Instant,
    fed: Instant,
    status_line: String,
}

impl Supervisor {
    pub(super) fn new(radios: usize) -> Self {
        Self {
            silences: vec![Silence::default(); radios],
            checked: Instant::now(),
            fed: Instant::now(),
            status_line: String::new(),
        }
    }

    /// Feeds systemd's watchdog while every thread makes progress, and fails once one has hung.
    pub(super) fn check(&mut self, radios: &[Radio]) -> anyhow::Result<()> {
        let elapsed = std::mem::replace(&mut self.checked, Instant::now())
            .elapsed()
            .min(LONGEST_CHECK);
        let mut all_progress = true;
        for (radio, silence) in radios.iter().zip(&mut self.silences) {
            let progress = radio.switches.progress();
            if progress != silence.progress || radio.ended.is_some() || !radio.config.is_device() {
                *silence = Silence {
                    progress,
                    lasted: Duration::ZERO,
                };
                continue;
            }
            silence.lasted += elapsed;
            let timeout = radio.config.hang_timeout;
            all_progress &= silence.lasted < timeout / 4;
            if silence.lasted >= timeout {
                bail!(
                    "radio \"{}\": a call into its driver has hung for {}, and only a new process \
                     can open it again. If this recurs, check its power supply and cable",
                    radio.config.name,
                    units::time(timeout.as_secs_f64()),
                );
            }
        }
        if all_progress && self.fed.elapsed() >= FEED_EVERY {
            self.fed = Instant::now();
            notify(&[NotifyState::Watchdog]);
        }
        Ok(())
    }

    /// The line in `systemctl status`.
    pub(super) fn show(&mut self, status: &Status) {
        let mut parts = Vec::new();
        if status.is_healthy() {
            let modelled = status
                .channels
                .iter()
                .filter(|channel| channel.model.is_some())
                .count();
            parts.push(format!(
                "recording; {modelled} of {} channels have a model",
                status.channels.len()
            ));
        }
        parts.extend(status.problems.iter().map(|one| one.message.clone()));
        let mut line = parts.join("; ").replace('\n', " ");
        if let Some((end, _)) = line.char_indices().nth(LONGEST_LINE) {
            line.replace_range(end.., "…");
        }
        if line != self.status_line {
            notify(&[NotifyState::Status(&line)]);
            self.status_line = line;
        }
    }
}

/// Does nothing unless systemd is listening.
pub(super) fn notify(states: &[NotifyState<'_>]) {
    if let Err(error) = sd_notify::notify(states) {
        tracing::debug!("cannot notify systemd: {error}");
    }
}
