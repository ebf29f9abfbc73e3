//! Puts one burst on the air, makes sure that it is over by a deadline, and counts what aired.
//!
//! - `queued`: a HackRF, whose bursts are timed by its queue
//! - `timed`: a radio with time stamps

mod queued;
mod timed;

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

use num_complex::Complex;
use soapysdr::{Direction, ErrorCode, TxStream};

use super::controls::Controls;
use super::delay::Delay;
use super::family::Family;
use super::library::checked;
use crate::error::{Error, mhz, require};
use crate::transmit::{LONGEST_BURST_S, Signal};
use crate::{Keying, TransmitPermit};

const POLL: Duration = Duration::from_millis(5);

pub(super) struct BurstLimits<'a> {
    pub(super) emission: usize,
    /// Without it, the burst is as long as the other limits allow.
    pub(super) packet_s: Option<f64>,
    pub(super) clear_by: Instant,
    pub(super) most_keyed_s: f64,
    pub(super) stop: &'a AtomicBool,
}

/// What became of one burst. It is filled in on the way, so that it is right after an error too.
#[derive(Default)]
pub(super) struct Airtime {
    /// All that the driver took, which is the most that can have aired.
    pub(super) handed_s: f64,
    /// The part that is known to have aired.
    pub(super) aired_s: f64,
    /// For a transmitter that is on without signal too.
    keyed_at: Option<Instant>,
    unkeyed_at: Option<Instant>,
}

impl Airtime {
    /// What the cap is charged.
    pub(super) fn keyed_s(&self) -> f64 {
        let until = self.unkeyed_at.unwrap_or_else(Instant::now);
        let keyed_s = self.keyed_at.map(|from| seconds_between(from, until));
        keyed_s.unwrap_or(self.handed_s)
    }
}

pub(super) struct Sender {
    /// Only with stamps. A HackRF's is made for each burst, so that nothing stays queued in it.
    timed_stream: Option<TxStream<Complex<f32>>>,
    controls: Controls,
    permit: TransmitPermit,
    rate_hz: f64,
    /// One for each emission.
    signals: Vec<Arc<Signal>>,
    /// The emission that the transmitter is tuned to, and how long it takes to change.
    tuned: usize,
    retuning: Delay,
    lead_s: f64,
}

impl BurstLimits<'_> {
    /// The samples of signal to send, where there is time for `room_s`. No packet is cut.
    fn length(&self, room_s: f64, rate_hz: f64) -> usize {
        match self.packet_s {
            Some(packet_s) if packet_s <= room_s => (packet_s * rate_hz).round() as usize,
            Some(_) => 0,
            None => (room_s.min(LONGEST_BURST_S) * rate_hz) as usize,
        }
    }
}

impl Sender {
    /// Checks the permit against the device and sets the transmitter up. Nothing is keyed.
    pub(super) fn new(
        receiver: &Controls,
        permit: &TransmitPermit,
        rate_hz: f64,
        time_stamps: bool,
        is_remote: bool,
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
        require(time_stamps || !is_remote, || {
            "a HackRF cannot end a burst on time through SoapyRemote, whose queue hides when \
             samples air: run idlewave on the machine that has the radio, or switch transmission off"
                .into()
        })?;
        for emission in &permit.emissions {
            require(emission.bandwidth_hz <= rate_hz, || {
                format!(
                    "an emission {} wide needs a sample rate at least as high",
                    mhz(emission.bandwidth_hz)
                )
            })?;
            controls.check_frequency(emission.frequency_hz)?;
        }
        controls.check_overall_gain(Some(permit.gain_db))?;
        controls.set_antenna(permit.antenna.as_deref())?;
        let rate_hz = controls.set_sample_rate(rate_hz)?;
        let mut timed_stream = None;
        if time_stamps {
            controls.tune(permit.emissions[0].frequency_hz)?;
            timed_stream = Some(checked("set up the transmitter", || {
                device.set_gain(Direction::Tx, 0, permit.gain_db)?;
                device.tx_stream(&[0])
            })?);
        } else {
            permit.check_cap(queued::keying(rate_hz).overhead_s)?;
        }
        Ok(Self {
            timed_stream,
            signals: render(permit, rate_hz)?,
            tuned: 0,
            retuning: Delay(0.0),
            controls,
            permit: permit.clone(),
            rate_hz,
            lead_s: timed::FIRST_LEAD_S,
        })
    }

    /// From the call of `send` to clear air.
    pub(super) fn keying(&self) -> Keying {
        let mut keying = match self.timed_stream {
            Some(_) => Keying {
                lead_s: self.lead_s,
                overhead_s: 0.0,
                turnaround_s: self.lead_s,
            },
            None => queued::keying(self.rate_hz),
        };
        keying.lead_s += self.retuning.0;
        keying.turnaround_s += self.retuning.0;
        keying
    }

    /// Whether the receiver has to be tuned back afterwards.
    pub(super) fn shares_tuner(&self) -> bool {
        let duplex = self.controls.device.full_duplex(Direction::Tx, 0);
        !duplex.unwrap_or(false)
    }

    /// Returns once the air is clear, with the time at which the burst was due to end.
    pub(super) fn send(
        &mut self,
        limits: &BurstLimits,
        airtime: &mut Airtime,
    ) -> Result<Instant, Error> {
        // A HackRF transmits on whichever frequency was set last, for either direction.
        if self.shares_tuner() || self.tuned != limits.emission {
            let (began, emission) = (Instant::now(), self.permit.emissions[limits.emission]);
            self.controls.tune(emission.frequency_hz)?;
            self.tuned = limits.emission;
            self.retuning.measured(began.elapsed().as_secs_f64());
        }
        let Some(mut stream) = self.timed_stream.take() else {
            return self.send_queued(limits, airtime);
        };
        let outcome = self.send_timed(&mut stream, limits, airtime);
        self.timed_stream = Some(stream);
        outcome
    }
}

/// Emissions of one width share their signal, which may be 16 MB.
fn render(permit: &TransmitPermit, rate_hz: f64) -> Result<Vec<Arc<Signal>>, Error> {
    let mut signals: Vec<Arc<Signal>> = Vec::new();
    for emission in &permit.emissions {
        let mut earlier = permit.emissions.iter().zip(&signals);
        let signal = match earlier.find(|(one, _)| one.bandwidth_hz == emission.bandwidth_hz) {
            Some((_, signal)) => Arc::clone(signal),
            None => Arc::new(permit.waveform.render(rate_hz, emission.bandwidth_hz)?),
        };
        signals.push(signal);
    }
    Ok(signals)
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
