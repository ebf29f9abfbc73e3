//! Puts one burst on the air and makes sure that it is over by a deadline.

use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::{Duration, Instant};

use num_complex::Complex;
use soapysdr::{Direction, ErrorCode, TxStream};

use super::controls::Controls;
use super::family::Family;
use super::library::checked;
use crate::TransmitPermit;
use crate::error::{Error, mhz, require};
use crate::transmit::{SHORTEST_BURST_S, Signal};

/// libhackrf fills this many blocks ahead of the air, with zeros at the start.
const HACKRF_QUEUE: f64 = 4.0;
const HACKRF_BLOCK: usize = 131_072;
/// Samples that are still in a HackRF's own memory when the host has sent them.
const HACKRF_MEMORY: f64 = 16_384.0;
const HACKRF_MOST_VGA_DB: f64 = 47.0;
/// A timed burst is ordered this far ahead at first, and further whenever one comes late.
const FIRST_LEAD_S: f64 = 0.003;
/// No more than this is queued in a timed device, where it cannot be called back.
const LONGEST_LEAD_S: f64 = 0.05;
const POLL: Duration = Duration::from_millis(5);

/// The limits of one burst.
pub(super) struct Order<'a> {
    pub(super) clear_by: Instant,
    pub(super) most_airtime_s: f64,
    pub(super) stop: &'a AtomicBool,
}

pub(super) struct Sender {
    /// Only with stamps. A HackRF's is made for each burst, so that nothing stays queued in it.
    timed_stream: Option<TxStream<Complex<f32>>>,
    controls: Controls,
    permit: TransmitPermit,
    rate_hz: f64,
    signal: Signal,
    lead_s: f64,
}

impl Sender {
    /// Checks the permit against the device and sets the transmitter up. Nothing is keyed.
    pub(super) fn new(
        receiver: &Controls,
        permit: &TransmitPermit,
        rate_hz: f64,
        time_stamps: bool,
    ) -> Result<Self, Error> {
        let mut controls = receiver.clone();
        controls.direction = Direction::Tx;
        let device = &controls.device;
        require(
            device
                .num_channels(Direction::Tx)
                .is_ok_and(|count| count > 0),
            || {
                "this radio cannot transmit: switch transmission off, or use a HackRF or USRP"
                    .into()
            },
        )?;
        require(time_stamps || controls.family == Family::HackRf, || {
            "only a HackRF, or a radio with time stamps, can end a burst on time: switch \
             transmission off"
                .into()
        })?;
        require(permit.bandwidth_hz <= rate_hz, || {
            format!(
                "an emission {} wide needs a sample rate at least as high",
                mhz(permit.bandwidth_hz)
            )
        })?;
        controls.check_frequency(permit.frequency_hz)?;
        controls.check_overall_gain(Some(permit.gain_db))?;
        controls.set_antenna(permit.antenna.as_deref())?;
        let rate_hz = controls.set_sample_rate(rate_hz)?;
        let mut timed_stream = None;
        if time_stamps {
            controls.tune(permit.frequency_hz)?;
            timed_stream = Some(checked("set up the transmitter", || {
                device.set_gain(Direction::Tx, 0, permit.gain_db)?;
                device.tx_stream(&[0])
            })?);
        }
        Ok(Self {
            timed_stream,
            signal: permit.waveform.render(rate_hz, permit.bandwidth_hz)?,
            controls,
            permit: permit.clone(),
            rate_hz,
            lead_s: FIRST_LEAD_S,
        })
    }

    /// The time that the shortest burst takes, from the call to clear air.
    pub(super) fn shortest_s(&self) -> f64 {
        match self.timed_stream {
            Some(_) => self.lead_s + SHORTEST_BURST_S,
            None => ((HACKRF_QUEUE + 1.0) * HACKRF_BLOCK as f64 + HACKRF_MEMORY) / self.rate_hz,
        }
    }

    /// Whether the receiver has to be tuned back afterwards.
    pub(super) fn shares_tuner(&self) -> bool {
        let duplex = self.controls.device.full_duplex(Direction::Tx, 0);
        !duplex.unwrap_or(false)
    }

    /// Returns once the air is clear, with the time at which the burst was due to end.
    /// `airtime_s` grows as samples are handed over, so that it is right after an error too.
    pub(super) fn send(&mut self, order: &Order, airtime_s: &mut f64) -> Result<Instant, Error> {
        // A HackRF transmits on whichever frequency was set last, for either direction.
        if self.shares_tuner() {
            self.controls.tune(self.permit.frequency_hz)?;
        }
        let Some(mut stream) = self.timed_stream.take() else {
            return self.send_queued(order, airtime_s);
        };
        let outcome = self.send_timed(&mut stream, order, airtime_s);
        self.timed_stream = Some(stream);
        outcome
    }

    /// HackRF sends whole blocks, each in the first free slot behind the library's queue, and
    /// drops what is in flight when it stops. So we pad, and wait for the last slot to pass.
    fn send_queued(&self, order: &Order, airtime_s: &mut f64) -> Result<Instant, Error> {
        let amp_db = if self.permit.gain_db > HACKRF_MOST_VGA_DB {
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
        let drain_s = HACKRF_MEMORY / self.rate_hz;
        let slots = ((seconds_between(keyed, order.clear_by) - drain_s) / block_s).floor();
        let room_s = (slots - HACKRF_QUEUE).max(0.0) * block_s;
        let length = (room_s.min(order.most_airtime_s) * self.rate_hz) as usize;
        let mut block = vec![Complex::default(); HACKRF_BLOCK];
        let (mut sent, mut slots_used) = (0, 0.0);
        while sent < length && !order.stop.load(Ordering::Relaxed) {
            self.signal.fill(&mut block, sent, length);
            let slot =
                ((before.elapsed().as_secs_f64() / block_s).floor() + HACKRF_QUEUE).max(slots_used);
            if slot >= slots {
                break;
            }
            if write(&mut stream, &block, None, false)? > 0 {
                (sent, slots_used) = (length.min(sent + HACKRF_BLOCK), slot + 1.0);
                *airtime_s = sent as f64 / self.rate_hz;
            }
        }
        let end = keyed + Duration::from_secs_f64(slots_used * block_s + drain_s);
        while Instant::now() < end && !order.stop.load(Ordering::Relaxed) {
            thread::sleep(POLL.min(end.saturating_duration_since(Instant::now())));
        }
        checked("stop the transmitter", || stream.deactivate(None))?;
        Ok(end)
    }

    /// Every packet carries its time, so the device drops one that a stalled host hands over
    /// late, and does not air it past the deadline.
    fn send_timed(
        &mut self,
        stream: &mut TxStream<Complex<f32>>,
        order: &Order,
        airtime_s: &mut f64,
    ) -> Result<Instant, Error> {
        let device = &self.controls.device;
        let mtu = checked("start the transmitter", || {
            stream.activate(None).and_then(|()| stream.mtu())
        })?;
        let device_ns = checked("read the radio's clock", || device.get_hardware_time(None))?;
        // Read second, so that the device is never behind what we take its time to be.
        let start = Instant::now() + Duration::from_secs_f64(self.lead_s);
        let room_s = seconds_between(start, order.clear_by);
        let length = (room_s.min(order.most_airtime_s) * self.rate_hz) as usize;
        let mut packet = vec![Complex::default(); mtu.max(1)];
        let (mut sent, mut ended) = (0, length == 0);
        while !ended {
            let offset_s = sent as f64 / self.rate_hz;
            let due = start + Duration::from_secs_f64(offset_s);
            if seconds_between(Instant::now(), due) > LONGEST_LEAD_S + POLL.as_secs_f64() {
                thread::sleep(POLL);
                continue;
            }
            let cut_short = order.stop.load(Ordering::Relaxed) || Instant::now() > order.clear_by;
            let count = if cut_short {
                1
            } else {
                packet.len().min(length - sent)
            };
            let last = cut_short || sent + count == length;
            self.signal.fill(
                &mut packet[..count],
                sent,
                if cut_short { 0 } else { length },
            );
            let at_ns = device_ns + ((self.lead_s + offset_s) * 1e9).round() as i64;
            let written = write(stream, &packet[..count], Some(at_ns), last)?;
            sent += written;
            *airtime_s = sent as f64 / self.rate_hz;
            ended = cut_short || sent == length;
        }
        let end = start + Duration::from_secs_f64(*airtime_s);
        thread::sleep(end.saturating_duration_since(Instant::now()));
        if came_late(stream) {
            self.lead_s = (2.0 * self.lead_s).min(LONGEST_LEAD_S);
        } else {
            self.lead_s = (0.98 * self.lead_s).max(FIRST_LEAD_S);
        }
        checked("stop the transmitter", || stream.deactivate(None))?;
        Ok(end)
    }
}

fn seconds_between(from: Instant, to: Instant) -> f64 {
    to.saturating_duration_since(from).as_secs_f64()
}

/// How many samples the driver took: none if its queue stayed full.
fn write(
    stream: &mut TxStream<Complex<f32>>,
    samples: &[Complex<f32>],
    at_ns: Option<i64>,
    end_burst: bool,
) -> Result<usize, Error> {
    checked("transmit", || {
        match stream.write(&[samples], at_ns, end_burst, POLL.as_micros() as i64) {
            Err(error) if error.code == ErrorCode::Timeout => Ok(0),
            result => result,
        }
    })
}

/// Empties the device's reports, and tells whether any was of a late packet.
fn came_late(stream: &mut TxStream<Complex<f32>>) -> bool {
    let reports = (0..1000).map(|_| {
        stream
            .read_status(&mut 0, &mut 0, &mut 0, 0)
            .err()
            .map(|e| e.code)
    });
    let reports = reports
        .take_while(|code| !matches!(code, Some(ErrorCode::Timeout | ErrorCode::NotSupported)));
    reports
        .filter(|code| matches!(code, Some(ErrorCode::TimeError | ErrorCode::Underflow)))
        .count()
        > 0
}
