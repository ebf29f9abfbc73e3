//! Half duplex: from listening to a burst and back, within the deadline and the duty cycle.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use super::connection::Connection;
use super::sender::{Airtime, BurstLimits};
use super::{Soapy, library};
use crate::transmit::{self, DutyCycle, LONGEST_BURST_S};
use crate::{Burst, Error, GapCause, Keying, Source, Transmission};

/// Kept in hand before the deadline, beyond the measured delays.
const MARGIN_S: f64 = 0.002;

impl Soapy {
    /// Adds the receiver's part to the transmitter's.
    pub(super) fn with_turnaround(&self, sender: Keying) -> Keying {
        Keying {
            lead_s: self.stopping.0 + sender.lead_s,
            turnaround_s: self.stopping.0 + sender.turnaround_s + self.resuming.0 + MARGIN_S,
            ..sender
        }
    }

    pub(super) fn watch_ledger(&mut self) {
        let problem = self.duty.as_ref().and_then(DutyCycle::problem);
        let shown = &mut self.counter.health.transmit_problem;
        if let (Some(problem), None) = (&problem, &shown) {
            tracing::warn!(device = self.config.device, "{problem}");
        }
        *shown = problem;
    }

    pub(super) fn turn_around(
        &mut self,
        order: Burst,
        stop: &AtomicBool,
    ) -> Result<Transmission, Error> {
        let (now_s, keying) = (self.now_s(), self.keying());
        let permitted = self.config.permit.as_ref().zip(self.duty.as_mut());
        let (permit, duty) = permitted.ok_or_else(transmit::not_permitted)?;
        permit.check_burst(&order)?;
        let (Some(connection), Some((gate, sequencer)), Some(keying)) =
            (&mut self.connection, &mut self.stages, keying)
        else {
            return Ok(Transmission::NotReady);
        };
        if !gate.is_open()
            || !sequencer.is_listening()
            || connection.sender.is_none()
            || stop.load(Ordering::Relaxed)
        {
            return Ok(Transmission::NotReady);
        }
        let room_s = sequencer.time_of(order.until).unwrap_or(now_s) - now_s;
        let most_keyed_s = match order.admit((now_s, room_s), keying, duty) {
            Ok(keyed_s) => keyed_s,
            Err(refusal) => return Ok(refusal),
        };

        // Time to spare, so that a slow turnaround does not cost the longest packet its place.
        let room_s = room_s.min(2.0 * (LONGEST_BURST_S + keying.turnaround_s));
        let clear_s = now_s + room_s - self.resuming.0 - MARGIN_S;
        let limits = BurstLimits {
            emission: order.emission,
            packet_s: order.packet_s(),
            clear_by: self.epoch + Duration::from_secs_f64(clear_s),
            most_keyed_s,
            stop,
        };
        let mut airtime = Airtime::default();
        let outcome = burst(connection, self.config.frequency_hz, &limits, &mut airtime);
        let back_s = self.epoch.elapsed().as_secs_f64();
        duty.spend(airtime.keyed_s(), back_s);
        self.sender_keying = connection.sender.as_ref().map(|sender| sender.keying());
        // An untimed stream starts with an empty queue, and its first block is worth keeping.
        let stale_until_s = if connection.settings.time_stamps {
            back_s
        } else {
            now_s
        };
        sequencer.discard_until(stale_until_s, GapCause::Transmit);
        sequencer.interrupt(GapCause::Transmit);
        gate.restart();
        match outcome {
            Ok((stopping_s, resuming_s)) => {
                self.stopping.measured(stopping_s);
                self.resuming.measured(resuming_s);
            }
            Err(error) => self.fail(&error),
        }
        let (airtime_s, unaired_s) = (airtime.aired_s, airtime.handed_s - airtime.aired_s);
        self.counter.health.unaired_s += unaired_s;
        if unaired_s > 0.0
            && !stop.load(Ordering::Relaxed)
            && library::is_due(&mut self.warned_of_unaired)
        {
            tracing::warn!(
                device = self.config.device,
                "{:.1} ms of a burst of {:.1} ms did not air: it reached the radio late, or the \
                 radio failed. It is not counted as time on air. Lower the load or the sample rate",
                1e3 * unaired_s,
                1e3 * airtime.handed_s
            );
        }
        Ok(match (airtime_s > 0.0, self.connection.is_some()) {
            (true, _) => Transmission::Sent {
                airtime_s,
                turnaround_s: (back_s - now_s - airtime.handed_s).max(0.0),
            },
            (false, true) if unaired_s > 0.0 => Transmission::Dropped,
            (false, true) => Transmission::TooShort,
            (false, false) => Transmission::NotReady,
        })
    }
}

/// Returns how long it took to stop listening, and to start again.
fn burst(
    connection: &mut Connection,
    listening_hz: f64,
    limits: &BurstLimits,
    airtime: &mut Airtime,
) -> Result<(f64, f64), Error> {
    let called = Instant::now();
    connection.stop()?;
    let stopping_s = called.elapsed().as_secs_f64();
    let sender = connection
        .sender
        .as_mut()
        .ok_or_else(transmit::not_permitted)?;
    let clear = sender.send(limits, airtime)?;
    if sender.shares_tuner() {
        connection.controls.tune(listening_hz)?;
    }
    connection.start()?;
    Ok((stopping_s, clear.elapsed().as_secs_f64()))
}
