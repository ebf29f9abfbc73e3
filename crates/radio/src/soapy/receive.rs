//! One read of the open radio, on its way through the rate gate to the sequencer.

use std::thread;
use std::time::{Duration, Instant};

use rustix::time::{ClockId, clock_gettime};

use super::arrival::Arrival;
use super::connection::Reading;
use super::rate::{Input, RateFault};
use super::{LONGEST_WAIT, Soapy, library};
use crate::error::msps;
use crate::{Error, GapCause};

/// Silence for this long, beyond two blocks, is an outage. A dead HackRF or RTL-SDR reports
/// nothing else, so after the longer time it is opened again.
const OUTAGE_AFTER_S: f64 = 0.5;
const REOPEN_AFTER_S: f64 = 1.5;
/// A block that has waited this long in the driver is certain to be there.
const OVERDUE_S: f64 = 0.01;

impl Soapy {
    /// Whether to read although blocks are ready. A USRP's frames last less long than the caller
    /// may take over the blocks that the rate gate releases.
    pub(super) fn must_drain_driver(&self) -> bool {
        let is_stamped = (self.connection.as_ref()).is_some_and(|open| open.settings.time_stamps);
        let flowing = (self.stages.as_ref()).filter(|(gate, _)| is_stamped && gate.is_open());
        let overdue_s = flowing.and_then(|(_, sequencer)| sequencer.overdue_s(self.now_s()));
        self.silent_s == 0.0 && overdue_s > Some(OVERDUE_S)
    }

    /// Hands out an outage as it passes. After an overflow, say, the next block is about to settle
    /// the gap exactly.
    pub(super) fn extend_outage(&mut self) {
        let now_s = self.now_s();
        if let Some((gate, sequencer)) = &mut self.stages
            && (!gate.is_open() || self.silent_s > OUTAGE_AFTER_S)
        {
            sequencer.wait(gate.oldest_held_s().unwrap_or(now_s));
        }
    }

    /// Outages have their own message, and retuning and transmitting are no faults.
    pub(super) fn explain(&mut self, cause: GapCause) {
        let advice = match cause {
            GapCause::Overflow => {
                "the host did not keep up with the radio: lower the sample rate, or the load"
            }
            GapCause::Loss => {
                "samples went missing on their way from the radio: give it a USB port of its own, \
                 a short cable and enough power, or check the network that it is on"
            }
            _ => return,
        };
        if library::is_due(&mut self.warned_of_gap) {
            tracing::warn!(device = self.config.device, %cause, "{advice}. The time is recorded as unknown");
        }
    }

    pub(super) fn receive(&mut self) -> Result<(), Error> {
        let (Some(connection), Some((gate, sequencer))) = (&mut self.connection, &mut self.stages)
        else {
            return Ok(());
        };
        // Only now: RTL-SDR's first read throws away what has come since the start.
        if !connection.is_streaming() {
            connection.start()?;
        }
        let (health, began) = (&mut self.counter.health, Instant::now());
        let want_fresh = sequencer.needs_resync() || gate.holds_break();
        let reading = connection.read(&mut self.buffer, LONGEST_WAIT, want_fresh, self.epoch)?;
        match reading {
            Reading::Block(continuity) => {
                let arrival = Arrival {
                    time_s: self.epoch.elapsed().as_secs_f64(),
                    length: self.buffer.len as u64,
                    buffer: std::mem::take(&mut self.buffer),
                    continuity,
                };
                health.short_reads +=
                    u64::from(arrival.buffer.len < connection.settings.block_samples);
                if let Some(settings) = &mut self.settings {
                    settings.time_stamps = connection.settings.time_stamps;
                }
                let rate_hz = connection.settings.sample_rate_hz;
                (gate.receive(arrival, unslewed_s())).map_err(|fault| describe(fault, rate_hz))?;
                if gate.is_open() && health.problem.take().is_some() {
                    tracing::info!(device = self.config.device, "the radio is streaming");
                }
            }
            Reading::Break(cause) => gate.interrupt(cause),
            Reading::Empty => {
                health.empty_reads += 1;
                thread::sleep(Duration::from_millis(1));
            }
            Reading::Timeout => {}
        }
        self.silent_s = match reading {
            Reading::Block(_) => 0.0,
            _ => self.silent_s + began.elapsed().min(LONGEST_WAIT).as_secs_f64(),
        };
        let silent_s = self.silent_s - 2.0 * connection.settings.latency_s;
        if silent_s > OUTAGE_AFTER_S {
            gate.interrupt(GapCause::Outage);
        }
        while let Some(input) = gate.next() {
            match input {
                Input::Block(arrival) => sequencer.receive(arrival),
                Input::Break(cause) => sequencer.interrupt(cause),
            }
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

/// A time daemon may run the monotonic clock several per cent fast, to correct the wall clock.
fn unslewed_s() -> f64 {
    let time = clock_gettime(ClockId::MonotonicRaw);
    time.tv_sec as f64 + time.tv_nsec as f64 * 1e-9
}

fn describe(fault: RateFault, rate_hz: f64) -> Error {
    let (RateFault::Wrong(delivered_hz) | RateFault::Unsteady(delivered_hz)) = fault;
    // To three digits, so that the message is the same at every attempt.
    let step_hz = 10f64.powf(delivered_hz.max(1.0).log10().floor() - 2.0);
    let (delivered, set) = (
        msps((delivered_hz / step_hz).round() * step_hz),
        msps(rate_hz),
    );
    Error::Unavailable(match fault {
        RateFault::Wrong(_) => format!(
            "the radio delivers {delivered} by the host's clock, although it is set to {set}, so \
             nothing is recorded: choose a sample rate that it supports, and that its link can carry"
        ),
        RateFault::Unsteady(_) => format!(
            "the radio's samples come too unsteadily to confirm its rate ({delivered} of {set}), \
             so nothing is recorded: lower the sample rate, or the load"
        ),
    })
}
