//! A burst on a HackRF, which sends whole blocks, each in the first free slot behind its library's
//! queue, and drops what is in flight when it stops. So we pad, and wait for the last slot to pass.

use std::sync::atomic::Ordering;
use std::thread;
use std::time::{Duration, Instant};

use num_complex::Complex;

use super::{Airtime, BurstLimits, POLL, Sender, seconds_between, write};
use crate::soapy::family::HACKRF_BLOCK;
use crate::soapy::library::checked;
use crate::{Error, Keying};

/// libhackrf fills this many blocks ahead of the air, with zeros at the start.
const QUEUE: f64 = 4.0;
/// Samples that are still in a HackRF's own memory when the host has sent them.
const MEMORY: f64 = 16_384.0;
const MOST_VGA_DB: f64 = 47.0;

/// For the commands that switch the transmitter on and off.
const SWITCHING_S: f64 = 0.01;

/// It is keyed while the queue's zeros air, and the last block may be nearly all padding.
pub(super) fn keying(rate_hz: f64) -> Keying {
    let overhead_s = ((QUEUE + 1.0) * HACKRF_BLOCK as f64 + MEMORY) / rate_hz + SWITCHING_S;
    Keying {
        lead_s: QUEUE * HACKRF_BLOCK as f64 / rate_hz,
        overhead_s,
        turnaround_s: overhead_s,
    }
}

impl Sender {
    pub(super) fn send_queued(
        &self,
        limits: &BurstLimits,
        airtime: &mut Airtime,
    ) -> Result<Instant, Error> {
        let amp_db = if self.permit.gain_db > MOST_VGA_DB {
            14.0
        } else {
            0.0
        };
        self.controls
            .set_stage("VGA", (self.permit.gain_db - amp_db).floor())?;
        let mut stream = checked("set up the transmitter", || {
            self.controls.device.tx_stream(&[0])
        })?;
        let before = Instant::now();
        airtime.keyed_at = Some(before);
        checked("start the transmitter", || stream.activate(None))?;
        let keyed = Instant::now();
        self.controls.set_stage("AMP", amp_db)?;

        let block_s = HACKRF_BLOCK as f64 / self.rate_hz;
        let drain_s = MEMORY / self.rate_hz;
        let paid_until = before + Duration::from_secs_f64(limits.most_keyed_s);
        let clear_by = limits.clear_by.min(paid_until);
        let slots = ((seconds_between(keyed, clear_by) - drain_s) / block_s).floor();
        let mut block = vec![Complex::default(); HACKRF_BLOCK];
        let first_free_slot = || (before.elapsed().as_secs_f64() / block_s).floor() + QUEUE;
        let length = limits.length((slots - first_free_slot()).max(0.0) * block_s, self.rate_hz);
        let (mut sent, mut slots_used) = (0, 0.0);
        // Each block's signal, in seconds from `keyed`.
        let mut queued = Vec::new();
        while sent < length && !limits.stop.load(Ordering::Relaxed) {
            self.signals[self.tuned].fill(&mut block, sent, length);
            if first_free_slot().max(slots_used) >= slots {
                break;
            }
            let written = write(&mut stream, &block, None, false)?;
            if written == 0 {
                continue;
            }
            let signal_s = written.min(length - sent) as f64 / self.rate_hz;
            airtime.handed_s += signal_s;
            if written < HACKRF_BLOCK {
                return Err(Error::Unavailable(format!(
                    "cannot transmit: the driver took {written} samples of a block of \
                     {HACKRF_BLOCK}, and airs only whole ones"
                )));
            }
            // Taken again, since the host may have stalled before the write.
            let slot = first_free_slot().max(slots_used);
            queued.push(slot * block_s..slot * block_s + signal_s);
            (sent, slots_used) = (sent + written, slot + 1.0);
        }
        let end =
            keyed + Duration::from_secs_f64(slots_used.min(slots.max(0.0)) * block_s + drain_s);
        while Instant::now() < end && !limits.stop.load(Ordering::Relaxed) {
            thread::sleep(POLL.min(end.saturating_duration_since(Instant::now())));
        }
        let stopped_s = keyed.elapsed().as_secs_f64();
        // A radio that has gone takes blocks as before, and only fails to answer.
        self.controls
            .set("stop the transmitter", || stream.deactivate(None))?;
        airtime.unkeyed_at = Some(Instant::now());
        let cut_off = queued
            .iter()
            .map(|signal| signal.end - stopped_s.clamp(signal.start, signal.end));
        airtime.aired_s = airtime.handed_s - cut_off.sum::<f64>();
        Ok(end)
    }
}
