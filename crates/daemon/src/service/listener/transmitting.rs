//! Carries the pipeline's orders to the radio's transmitter, and its answers back.

use std::sync::atomic::AtomicBool;

use idlewave_engine::access::{DutyCycle, Refusal};
use idlewave_engine::{Pipeline, Transmitter};
use idlewave_monitor::status::TransmitStatus;
use idlewave_radio::{Burst, Error, Source, Transmission};

use crate::config::Radio;

/// From the end of a block to a follower's first signal, beyond the radio's latency: the deadline's
/// own guard, and the way through a socket.
const FOLLOWER_S: f64 = 0.002;
/// A block may come so much later than usual, and its permission must still hold a whole packet.
const LATENCY_ROOM: f64 = 1.25;
/// A hair under what the radio allows itself, so that its own check need not refuse.
const CAP_USED: f64 = 0.9975;

#[derive(Default)]
pub(super) struct Transmitting {
    pub(super) status: TransmitStatus,
    /// The channel of the latest burst.
    pub(super) sent_on: Option<usize>,
}

/// Tells the guards what it takes to act on a permission, and what the radio has spent.
pub(super) fn inform(pipeline: &mut Pipeline, source: &dyn Source, radio: &Radio) {
    let Some(settings) = source.settings() else {
        return;
    };
    let lead_s = LATENCY_ROOM * settings.latency_s + FOLLOWER_S;
    pipeline.set_follower_lead_s(lead_s);
    let Some(keying) = source.keying() else {
        return;
    };
    // Only a real radio's samples are late for its own transmitter.
    let lead_s = if radio.is_device() { lead_s } else { 0.0 };
    let mut transmitter = Transmitter::new(
        radio.transmits_on.clone(),
        lead_s + LATENCY_ROOM * keying.turnaround_s,
    );
    let now_s = pipeline.position() as f64 / settings.sample_rate_hz;
    let cap = radio.duty_cap().filter(|&(share, _)| share < 1.0);
    transmitter.duty =
        cap.and_then(|(share, window_s)| DutyCycle::new(CAP_USED * share, window_s).ok());
    if let Some(duty) = &mut transmitter.duty {
        duty.set_overhead_s(keying.overhead_s);
        for spent in source.duty_spent() {
            duty.book(now_s - spent.age_s, spent.keyed_s, spent.span_s);
        }
    }
    pipeline.set_transmitter(&transmitter);
}

impl Transmitting {
    /// Sends what the pipeline has ordered, if anything, and is done by sample `end`.
    pub(super) fn obey(
        &mut self,
        pipeline: &mut Pipeline,
        source: &mut dyn Source,
        radio: &Radio,
        (backlog_s, end): (f64, u64),
        stop: &AtomicBool,
    ) -> Result<(), Error> {
        let (Some(order), Some(settings)) = (pipeline.order(backlog_s), source.settings()) else {
            return Ok(());
        };
        let Some(emission) = radio
            .transmits_on
            .iter()
            .position(|&one| one == order.channel)
        else {
            return Ok(());
        };
        let until = ((order.until_s * settings.sample_rate_hz) as u64).min(end);
        let burst = match order.packet_s {
            Some(packet_s) => Burst::packet(emission, packet_s, until),
            None => Burst::filling(emission, until),
        };
        self.sent_on = Some(order.channel);
        match source.send(burst, stop)? {
            Transmission::Sent {
                airtime_s,
                turnaround_s,
            } => {
                self.status.bursts += 1;
                self.status.airtime_s += airtime_s;
                self.status.turnaround_s = turnaround_s;
            }
            Transmission::DutyCap => pipeline.refused(&order, Refusal::DutyCycle),
            _ => pipeline.refused(&order, Refusal::Late),
        }
        inform(pipeline, source, radio);
        Ok(())
    }
}
