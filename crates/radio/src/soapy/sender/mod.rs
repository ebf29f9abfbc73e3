//! Puts one burst on the air, makes sure that it is over by a deadline, and counts what aired.
//!
//! - `queued`: a HackRF, whose bursts are timed by its queue
//! - `timed`: a radio with time stamps

mod queued;
mod timed;

use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

use num_complex::Complex;
use soapysdr::{Direction, ErrorCode, TxStream};

use super::controls::Controls;
use super::family::Family;
use super::library::checked;
use crate::TransmitPermit;
use crate::error::{Error, mhz, require};
use crate::transmit::{SHORTEST_BURST_S, Signal};

const POLL: Duration = Duration::from_millis(5);

pub(super) struct BurstLimits<'a> {
    pub(super) clear_by: Instant,
    pub(super) most_airtime_s: f64,
    pub(super) stop: &'a AtomicBool,
}

/// What became of one burst. It is filled in on the way, so that it is right after an error too.
#[derive(Default)]
pub(super) struct Airtime {
    /// All that the driver took, which is the most that can have aired.
    pub(super) handed_s: f64,
    /// The part that is known to have aired.
    pub(super) aired_s: f64,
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
            lead_s: timed::FIRST_LEAD_S,
        })
    }

    /// The time that the shortest burst takes, from the call to clear air.
    pub(super) fn shortest_s(&self) -> f64 {
        match self.timed_stream {
            Some(_) => self.lead_s + SHORTEST_BURST_S,
            None => queued::SHORTEST_SAMPLES / self.rate_hz,
        }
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
        if self.shares_tuner() {
            self.controls.tune(self.permit.frequency_hz)?;
        }
        let Some(mut stream) = self.timed_stream.take() else {
            return self.send_queued(limits, airtime);
        };
        let outcome = self.send_timed(&mut stream, limits, airtime);
        self.timed_stream = Some(stream);
        outcome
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
