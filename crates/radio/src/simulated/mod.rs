//! A seeded band of transmitters, as real IQ samples.
//!
//! - `config`, `packets`: what is on the air
//! - `traffic`: when each transmitter is on
//! - `synthesis`: the samples of noise and bursts

mod config;
mod packets;
mod synthesis;
mod traffic;

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};

use num_complex::Complex;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

pub use config::{BusyTime, RegimeChange, SimulatedConfig, SimulatedFault, Transmitter};
pub use packets::{Periodic, Playback};
use synthesis::{Emitter, Noise};
use traffic::Intervals;

use crate::counter::SampleCounter;
use crate::error::positive;
use crate::pacer::Pacer;
use crate::transmit::{self, DutyCycle, SHORTEST_BURST_S};
use crate::{
    Burst, Delivery, Error, GapCause, Health, Keying, Samples, Settings, Source, Spent,
    Transmission, TransmitPermit,
};

/// Simulated time in a block, whatever the speed, so that speed changes no result.
const BLOCK_S: f64 = 0.01;
const RETUNE_S: f64 = 0.005;
const TURNAROUND_S: f64 = 0.001;
const KEYING: Keying = Keying {
    lead_s: 0.0,
    overhead_s: 0.0,
    turnaround_s: TURNAROUND_S,
};

/// The simulated band as a source. It ends only with a [`Playback`] that does not repeat.
pub struct Simulated {
    settings: Settings,
    counter: SampleCounter,
    pacer: Pacer,
    noise: Noise,
    emitters: Vec<Emitter>,
    /// Each with `at_s` moved to its next occurrence.
    faults: Vec<SimulatedFault>,
    /// What each playback does not know, and where the first of them ends.
    unknown: Vec<Intervals>,
    end: u64,
    /// The gaps that are owed: where each ends, and why.
    gaps: VecDeque<(u64, GapCause)>,
    transmitter: Option<(TransmitPermit, DutyCycle)>,
    block: Vec<Complex<i16>>,
}

impl Simulated {
    /// Checks the description and builds the band.
    pub fn new(config: &SimulatedConfig) -> Result<Self, Error> {
        config.check()?;
        let rate_hz = config.sample_rate_hz;
        let pacer = Pacer::new(rate_hz, config.speed)?;
        let block_samples = ((rate_hz * BLOCK_S) as usize).clamp(1, 1 << 16);
        let mut seeds = Xoshiro256PlusPlus::seed_from_u64(config.seed);
        let playbacks = (config.transmitters.iter()).filter_map(|one| one.playback.as_ref());
        let mut band = Self {
            settings: Settings {
                description: format!("simulated band (seed {})", config.seed),
                sample_rate_hz: rate_hz,
                format: "ci16_le".into(),
                block_samples,
                latency_s: block_samples as f64 / rate_hz,
                ..Settings::default()
            },
            counter: SampleCounter::default(),
            pacer,
            noise: Noise::new(seeds.next_u64()),
            emitters: (config.transmitters.iter())
                .map(|transmitter| Emitter::new(transmitter, rate_hz, seeds.next_u64()))
                .collect(),
            faults: config.faults.clone(),
            unknown: (playbacks.clone())
                .map(|playback| traffic::played(playback, &playback.unknown, rate_hz))
                .collect(),
            end: (playbacks.filter(|playback| !playback.repeat))
                .map(|playback| (playback.duration_s * rate_hz).round() as u64)
                .fold(u64::MAX, u64::min),
            gaps: VecDeque::new(),
            transmitter: (config.permit.as_ref())
                .map(|permit| (permit.clone(), permit.duty_cycle())),
            block: vec![Complex::default(); block_samples],
        };
        band.tune(config.frequency_hz);
        Ok(band)
    }

    /// The truth: every burst of the transmitter at this place in the configuration, past and
    /// future, as sample indices. It is empty if there is no such transmitter.
    pub fn bursts(&self, transmitter: usize) -> impl Iterator<Item = Range<u64>> + use<> {
        let emitter = self.emitters.get(transmitter);
        let bursts = emitter.map(|e| e.bursts_from_start(self.settings.sample_rate_hz));
        bursts.into_iter().flatten()
    }

    fn tune(&mut self, frequency_hz: f64) {
        self.settings.frequency_hz = Some(frequency_hz);
        for emitter in &mut self.emitters {
            emitter.tune(frequency_hz, self.settings.sample_rate_hz);
        }
    }

    fn samples(&self, seconds: f64) -> u64 {
        (seconds * self.settings.sample_rate_hz).round() as u64
    }

    fn owe_gap(&mut self, seconds: f64, cause: GapCause) {
        let from = self
            .gaps
            .back()
            .map_or(self.counter.position(), |gap| gap.0);
        let end = from.saturating_add(self.samples(seconds).max(1));
        self.gaps.push_back((end, cause));
    }

    /// Turns the faults that are due into gaps, and tells how many samples precede the next.
    fn strike_faults(&mut self) -> u64 {
        let position = self.counter.position();
        let mut clear = u64::MAX;
        for i in 0..self.faults.len() {
            let fault = self.faults[i];
            if self.samples(fault.at_s) <= position {
                self.owe_gap(fault.duration_s, fault.cause);
                self.counter.health.reopens += u64::from(fault.cause == GapCause::Outage);
                self.faults[i].at_s += fault.every_s.unwrap_or(f64::INFINITY);
            }
            clear = clear.min(self.samples(self.faults[i].at_s).saturating_sub(position));
        }
        clear.max(1)
    }

    /// The same for the time that a playback does not know, and for its end.
    fn skip_unknown(&mut self) -> u64 {
        let position = self.counter.position();
        let mut known_until = self.end;
        for unknown in &mut self.unknown {
            while unknown.next_if(|gap| gap.end <= position).is_some() {}
            let Some(gap) = unknown.peek() else { continue };
            if gap.start <= position && self.gaps.is_empty() {
                self.gaps.push_back((gap.end, GapCause::Splice));
            }
            known_until = known_until.min(gap.start);
        }
        known_until.saturating_sub(position)
    }
}

impl Source for Simulated {
    fn read(&mut self) -> Result<Delivery<'_>, Error> {
        let position = self.counter.position();
        if position >= self.end {
            return Ok(Delivery::End);
        }
        let clear = match self.gaps.is_empty() {
            true => self.strike_faults().min(self.skip_unknown()),
            false => 0,
        };
        let gap = self.gaps.front().copied();
        self.counter.health.problem = gap
            .filter(|gap| gap.1 == GapCause::Outage)
            .map(|_| "a simulated outage, as configured".into());
        if let Some((end, cause)) = gap {
            let length = self.pacer.gap_piece(end - position);
            if position + length >= end {
                self.gaps.pop_front();
            }
            self.pacer.wait_for(position + length);
            return Ok(self.counter.gap(length, cause));
        }

        let length = clear.min(self.block.len() as u64);
        let block = &mut self.block[..length as usize];
        self.noise.fill(block);
        for emitter in &mut self.emitters {
            emitter.add_to(block, position);
        }
        let aired = self.pacer.wait_for(position + length);
        Ok(self.counter.block(Samples::Cs16(block), aired))
    }

    fn settings(&self) -> Option<&Settings> {
        Some(&self.settings)
    }

    fn health(&self) -> &Health {
        &self.counter.health
    }

    fn retune(&mut self, frequency_hz: f64) -> Result<(), Error> {
        self.tune(positive("the frequency", frequency_hz)?);
        self.owe_gap(RETUNE_S, GapCause::Retune);
        Ok(())
    }

    fn send(&mut self, burst: Burst, stop: &AtomicBool) -> Result<Transmission, Error> {
        let (permit, duty) = (self.transmitter.as_mut()).ok_or_else(transmit::not_permitted)?;
        permit.check_burst(&burst)?;
        if !self.gaps.is_empty() || stop.load(Ordering::Relaxed) {
            return Ok(Transmission::NotReady);
        }
        let rate_hz = self.settings.sample_rate_hz;
        let now_s = self.counter.position() as f64 / rate_hz;
        let room_s = burst.until as f64 / rate_hz - now_s;
        let airtime_s = match burst.admit((now_s, room_s), KEYING, duty) {
            Ok(keyed_s) => keyed_s,
            Err(refusal) => return Ok(refusal),
        };
        duty.spend(airtime_s, now_s + airtime_s + TURNAROUND_S);
        self.owe_gap(airtime_s + TURNAROUND_S, GapCause::Transmit);
        Ok(Transmission::Sent {
            airtime_s,
            turnaround_s: TURNAROUND_S,
        })
    }

    fn keying(&self) -> Option<Keying> {
        self.transmitter.as_ref().map(|_| KEYING)
    }

    fn duty_spent(&self) -> Vec<Spent> {
        let now_s = self.counter.position() as f64 / self.settings.sample_rate_hz;
        (self.transmitter.as_ref()).map_or(Vec::new(), |(_, duty)| duty.spent(now_s))
    }

    fn shortest_transmit_interval_s(&self) -> Option<f64> {
        let shortest_s = self.settings.latency_s + TURNAROUND_S + SHORTEST_BURST_S;
        self.keying().map(|_| shortest_s)
    }
}
