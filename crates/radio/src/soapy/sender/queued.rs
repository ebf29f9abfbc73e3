//! A burst on a HackRF, which sends whole blocks, each in the first free slot behind its library's
//! queue, and drops what is in flight when it stops. So we pad, and wait for the last slot to pass.

use std::sync::atomic::Ordering;
use std::thread;
use std::time::{Duration, Instant};

use num_complex::Complex;

use super::{Airtime, BurstLimits, POLL, Sender, seconds_between, write};
use crate::Error;
use crate::soapy::family::HACKRF_BLOCK;
use crate::soapy::library::checked;

/// libhackrf fills this many blocks ahead of the air, with zeros at the start.
const QUEUE: f64 = 4.0;
/// Samples that are still in a HackRF's own memory when the host has sent them.
const MEMORY: f64 = 16_384.0;
const MOST_VGA_DB: f64 = 47.0;

/// From the call to clear air, for one block of signal.
pub(super) const SHORTEST_SAMPLES: f64 = (QUEUE + 1.0) * HACKRF_BLOCK as f64 + MEMORY;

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
        checked("start the transmitter", || stream.activate(None))?;
        let keyed = Instant::now();
        self.controls.set_stage("AMP", amp_db)?;

        let block_s = HACKRF_BLOCK as f64 / self.rate_hz;
        let drain_s = MEMORY / self.rate_hz;
        let slots = ((seconds_between(keyed, limits.clear_by) - drain_s) / block_s).floor();
        let room_s = (slots - QUEUE).max(0.0) * block_s;
        let length = (room_s.min(limits.most_airtime_s) * self.rate_hz) as usize;
        let mut block = vec![Complex::default(); HACKRF_BLOCK];
        let first_free_slot = || (before.elapsed().as_secs_f64() / block_s).floor() + QUEUE;
        let (mut sent, mut slots_used) = (0, 0.0);
        // Each block's signal, in seconds from `keyed`.
        let mut queued = Vec::new();
        while sent < length && !limits.stop.load(Ordering::Relaxed) {
            self.signal.fill(&mut block, sent, length);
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
        let cut_off = queued
            .iter()
            .map(|signal| signal.end - stopped_s.clamp(signal.start, signal.end));
        airtime.aired_s = airtime.handed_s - cut_off.sum::<f64>();
        Ok(end)
    }
}
