//! A burst on a radio with time stamps. Every packet carries its time, so the device drops one
//! that comes late, and does not air it past the deadline.

use std::sync::atomic::Ordering;
use std::thread;
use std::time::{Duration, Instant};

use num_complex::Complex;
use soapysdr::{ErrorCode, TxStream};

use super::{Airtime, BurstLimits, POLL, Sender, seconds_between, write};
use crate::Error;
use crate::soapy::library::checked;

/// A burst is ordered this far ahead at first, and further whenever one comes late.
pub(super) const FIRST_LEAD_S: f64 = 0.003;
/// No more than this is queued in the device, where it cannot be called back.
const LONGEST_LEAD_S: f64 = 0.05;
/// For the report on a burst's last packet to come back.
const REPORT_WAIT: Duration = Duration::from_millis(2);
/// UHD keeps a thousand reports, so they are collected well before it could have that many.
const PACKETS_BETWEEN_REPORTS: usize = 100;

/// What the device has said of one burst.
#[derive(Default)]
struct Reports {
    dropped_packets: usize,
    ran_dry: bool,
    has_ended: bool,
}

impl Reports {
    fn collect(&mut self, stream: &mut TxStream<Complex<f32>>, wait: Duration) {
        // Bounded, in case a driver never runs out of them.
        for _ in 0..2000 {
            let (wait, mut flags) = (if self.has_ended { Duration::ZERO } else { wait }, 0);
            let report = stream.read_status(&mut 0, &mut flags, &mut 0, wait.as_micros() as i64);
            match report.map_err(|error| error.code) {
                Ok(_) => self.has_ended |= flags & soapysdr_sys::SOAPY_SDR_END_BURST as i32 != 0,
                Err(ErrorCode::TimeError | ErrorCode::Corruption) => self.dropped_packets += 1,
                Err(ErrorCode::Underflow) => self.ran_dry = true,
                Err(_) => return,
            }
        }
    }
}

impl Sender {
    pub(super) fn send_timed(
        &mut self,
        stream: &mut TxStream<Complex<f32>>,
        limits: &BurstLimits,
        airtime: &mut Airtime,
    ) -> Result<Instant, Error> {
        let device = &self.controls.device;
        let mtu = checked("start the transmitter", || {
            stream.activate(None).and_then(|()| stream.mtu())
        })?;
        let device_ns = checked("read the radio's clock", || device.get_hardware_time(None))?;
        // Read second, so that the device is never behind what we take its time to be.
        let start = Instant::now() + Duration::from_secs_f64(self.lead_s);
        let room_s = seconds_between(start, limits.clear_by);
        let length = limits.length(room_s.min(limits.most_keyed_s), self.rate_hz);
        // All of one length, since a report does not say which packet it is about.
        let packet_samples = length.div_ceil(length.div_ceil(mtu.max(1)).max(1)).max(1);
        let mut packet = vec![Complex::default(); packet_samples];
        let (mut sent, mut packets, mut overdue) = (0, 0, 0);
        let mut reports = Reports::default();
        while sent < length {
            let offset_s = sent as f64 / self.rate_hz;
            let due = start + Duration::from_secs_f64(offset_s);
            if seconds_between(Instant::now(), due) > LONGEST_LEAD_S + POLL.as_secs_f64() {
                thread::sleep(POLL);
                continue;
            }
            let at_ns = Some(device_ns + ((self.lead_s + offset_s) * 1e9).round() as i64);
            if limits.stop.load(Ordering::Relaxed) || Instant::now() > limits.clear_by {
                write(stream, &[Complex::default()], at_ns, true)?;
                break;
            }
            let packet = &mut packet[..packet_samples.min(length - sent)];
            self.signals[self.tuned].fill(packet, sent, length);
            let is_overdue = Instant::now() > due;
            let written = write(stream, packet, at_ns, sent + packet.len() == length)?;
            (sent, packets) = (sent + written, packets + 1);
            overdue += if is_overdue { written } else { 0 };
            airtime.handed_s = sent as f64 / self.rate_hz;
            if packets % PACKETS_BETWEEN_REPORTS == 0 {
                reports.collect(stream, Duration::ZERO);
            }
        }
        let end = start + Duration::from_secs_f64(airtime.handed_s);
        thread::sleep(end.saturating_duration_since(Instant::now()));
        reports.collect(stream, REPORT_WAIT);
        // Our own clock stands in for a device that does not report every packet.
        let dropped = (reports.dropped_packets * packet_samples)
            .max(overdue)
            .min(sent);
        airtime.aired_s = (sent - dropped) as f64 / self.rate_hz;
        self.lead_s = match dropped > 0 || reports.ran_dry {
            true => (2.0 * self.lead_s).min(LONGEST_LEAD_S),
            false => (0.98 * self.lead_s).max(FIRST_LEAD_S),
        };
        checked("stop the transmitter", || stream.deactivate(None))?;
        Ok(end)
    }
}
