//! One transmitter's pulses, and which other pulses they account for.

use super::band::Band;
use super::clusters::{Members, Pulses};
use super::intervals::{Interval, Intervals};
use super::parameters::SURVEY;
use super::pulse_tracker::Pulse;
use super::spectrogram::Resolution;
use super::timing;

/// Clipping I and Q makes these multiples of a signal's offset, the strongest first.
const HARMONICS: [f64; 7] = [-3.0, 5.0, -7.0, 9.0, -11.0, 13.0, 3.0];

/// Why a pulse is no sign of another transmitter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Cause {
    /// It is the signal itself, in another shape.
    Part,
    /// It is the signal and a neighbour together.
    Collision,
    /// It is a skirt, a key click, a sideband or distortion.
    Splatter,
    /// It is the receiver's mirror image of the signal.
    Image,
}

pub(super) struct Signal {
    pub(super) members: Members,
    pub(super) band: Band,
    /// The resolution that measures its width, and the one that times it.
    pub(super) fine: Resolution,
    pub(super) quick: Resolution,
    /// Its power over the noise in one hertz.
    pub(super) power_hz: f64,
    /// The mean SNR and width of its pulses, which may each show only one of its tones.
    pub(super) pulse_snr: f64,
    pub(super) pulse_width_hz: f64,
    /// It is mostly heard on the skirt of a stronger signal.
    pub(super) is_beside_stronger: bool,
    /// When it is on.
    pub(super) on: Intervals,
    pub(super) min_gap_s: f64,
    pub(super) bursts: Intervals,
    /// How far apart the same edge may be seen in two bands.
    slack_s: f64,
    /// When any resolution may show it, and the same with its pauses closed.
    pub(super) reach: Intervals,
    burst_reach: Intervals,
}

pub(super) fn are_within(factor: f64, a: f64, b: f64) -> bool {
    a.max(b) < factor * a.min(b)
}

impl Signal {
    /// There is at least one member. Without a `band`, it has theirs.
    pub(super) fn new(pulses: Pulses, members: Members, band: Option<Band>) -> Self {
        let [fine, quick] = pulses.hearing(&members);
        let timed = || pulses.at(&members, quick.index);
        let on = Intervals::new(timed().map(|pulse| pulse.time));
        let energy = pulses.energy(&members, quick.index);
        let area: f64 = timed()
            .map(|pulse| pulse.duration_s() * pulse.band.width())
            .sum();
        let pulse_width_hz = area / timed().map(Pulse::duration_s).sum::<f64>();
        let min_gap_s = timing::min_gap_s(&on, pulse_width_hz, quick.row_s());
        let slack_s = 1.5 * pulses.finest().row_s();
        let reach = pulses.time(&members).padded(slack_s);
        Self {
            band: band.unwrap_or_else(|| pulses.band(&members)),
            fine,
            quick,
            power_hz: energy / on.total_s(),
            pulse_snr: energy / area,
            pulse_width_hz,
            is_beside_stronger: timed()
                .filter(|pulse| pulse.is_beside_stronger)
                .map(Pulse::energy)
                .sum::<f64>()
                > energy / 2.0,
            bursts: Intervals::closing(min_gap_s, on.iter()),
            burst_reach: Intervals::closing(min_gap_s, reach.iter()),
            on,
            min_gap_s,
            slack_s,
            reach,
            members,
        }
    }

    /// Adds time in which it was on, though no pulse of its own shows it.
    pub(super) fn add_time(&mut self, time: Vec<Interval>) {
        self.on = Intervals::new(self.on.iter().chain(time));
        self.min_gap_s = timing::min_gap_s(&self.on, self.pulse_width_hz, self.quick.row_s());
        self.bursts = Intervals::closing(self.min_gap_s, self.on.iter());
    }

    /// Whether `other` is the same transmitter on another frequency.
    pub(super) fn is_twin_of(&self, other: &Self) -> bool {
        let apart_hz = -self.band.overlap(other.band);
        let are_alike = are_within(4.0, self.power_hz, other.power_hz)
            && are_within(3.0, self.pulse_width_hz, other.pulse_width_hz);
        let is_clear = self.pulse_snr.min(other.pulse_snr) >= SURVEY.clear_snr
            && !self.is_beside_stronger
            && !other.is_beside_stronger;
        are_alike
            && is_clear
            && !(self.is_like_a_spur() && other.is_like_a_spur())
            && (apart_hz < SURVEY.drift_hz && self.drifts_to(other)
                || apart_hz < SURVEY.widest_shift_hz && self.shifts_to(other))
    }

    /// The teeth of a comb come and go together, as the tones of a packet do, but stay for longer.
    fn is_like_a_spur(&self) -> bool {
        self.pulse_width_hz < SURVEY.tone_hz
            && self.power_hz < SURVEY.modulated_spur_snr * SURVEY.line_hz
            && self
                .bursts
                .iter()
                .any(|(start, end)| end - start > SURVEY.longest_packet_s)
    }

    /// Whether `time` lies in one of its transmissions, or within a pause of one.
    pub(super) fn is_about(&self, (start, end): Interval) -> bool {
        let pause_s = SURVEY.longest_keying_pause_s;
        self.reach
            .touching((start - pause_s, end + pause_s))
            .next()
            .is_some()
    }

    /// A tone that turns up beside it, in or next to its transmissions.
    fn drifts_to(&self, other: &Self) -> bool {
        let beside_s: f64 = other
            .bursts
            .iter()
            .filter(|burst| self.is_about(*burst))
            .map(|(start, end)| end - start)
            .sum();
        let together_s: f64 = other.on.iter().map(|pulse| self.on.covered_s(pulse)).sum();
        let is_same_place = self.band.overlap(other.band) > 0.0
            && are_within(3.0, self.band.width(), other.band.width());
        other.pulse_width_hz < SURVEY.tone_hz
            && (is_same_place
                || beside_s >= 0.8 * other.bursts.total_s()
                    && together_s < 0.5 * other.on.total_s())
    }

    /// The other tone of frequency-shift keying: it begins or ends with the packets, and fills
    /// much of them.
    fn shifts_to(&self, other: &Self) -> bool {
        let pause_s = self.min_gap_s.max(other.min_gap_s);
        let [ours, theirs] = [self, other].map(|one| Intervals::closing(pause_s, one.reach.iter()));
        let both = Intervals::closing(pause_s, ours.iter().chain(theirs.iter()));
        let is_shared = |packet: &Interval| {
            let slack_s = SURVEY
                .one_tone_s
                .min(0.2 * (packet.1 - packet.0))
                .max(2.0 * self.slack_s);
            let shares = [&ours, &theirs].map(|one| one.covered_s(*packet) / (packet.1 - packet.0));
            let edges = |slack_s| {
                [packet.0, packet.1]
                    .map(|at_s| ours.is_near(at_s, slack_s) && theirs.is_near(at_s, slack_s))
            };
            let is_inside =
                shares[0].max(shares[1]) > 0.9 && edges(2.0 * self.slack_s).contains(&true);
            shares[0].min(shares[1]) > 0.3 && (edges(slack_s) == [true; 2] || is_inside)
        };
        let shared_s: f64 = both
            .iter()
            .filter(is_shared)
            .map(|(start, end)| end - start)
            .sum();
        shared_s >= 0.7 * both.total_s()
    }

    pub(super) fn explains(&self, pulse: &Pulse) -> Option<Cause> {
        self.burst_reach.touching(pulse.time).next()?;
        let is_in = |time: &Intervals| {
            time.covered_s(pulse.time)
                > (0.8 * pulse.duration_s())
                    .min(pulse.duration_s() - 0.5 * self.slack_s)
                    .max(0.0)
        };
        let bin_hz = self.fine.bin_hz;
        let inside = pulse.band.share_in(self.band.padded(bin_hz));
        let covered = self.band.share_in(pulse.band);
        let is_no_stronger = pulse.snr() < 6.0 * self.pulse_snr
            || pulse.power_hz < 2.0 * self.power_hz && pulse.free_ends < 2;
        if inside.max(covered) > 0.3 && is_no_stronger {
            if inside > 0.3 && is_in(&self.burst_reach) {
                return Some(Cause::Part);
            }
            if pulse.free_ends == 0 {
                return Some(Cause::Collision);
            }
        }
        let is_weaker = pulse.power_hz < self.power_hz / 4.0 || pulse.snr() < self.pulse_snr / 5.0;
        let is_blend = (pulse.resolution > 0 || pulse.duration_s() < 2.0 * self.slack_s)
            && covered > 0.25
            && pulse.power_hz < 3.0 * self.power_hz;
        if !(is_weaker || is_blend) || !is_in(&self.burst_reach) {
            return None;
        }
        let is_mirrored = pulse
            .band
            .share_in(self.band.mirrored().padded(2.0 * bin_hz))
            > 0.8;
        if is_mirrored && pulse.power_hz < self.power_hz / 10.0 {
            return Some(Cause::Image);
        }
        let orders = if self.never_pauses() {
            1
        } else {
            HARMONICS.len()
        };
        let is_faint = pulse.snr() < SURVEY.clear_snr || pulse.duration_s() < 2.0 * self.slack_s;
        (self.is_near(pulse.band)
            || is_in(&self.reach) && (is_faint || self.is_harmonic(pulse.band, orders)))
        .then_some(Cause::Splatter)
    }

    /// As a change of the receiver's gain does.
    pub(super) fn fills_tuning(&self) -> bool {
        self.band.width() > 0.88 * self.fine.sample_rate_hz()
    }

    /// It is then on beside every neighbour, which is no sign that they are its by-products.
    fn never_pauses(&self) -> bool {
        self.bursts.len() == 1 && self.bursts.total_s() > 2.0 * SURVEY.longest_packet_s
    }

    pub(super) fn is_near(&self, band: Band) -> bool {
        let least_hz = if self.never_pauses() {
            SURVEY.drift_hz
        } else {
            SURVEY.sidebands_hz
        };
        self.band.overlap(band) > -least_hz.max(2.0 * self.band.width())
    }

    /// Whether `band` holds one of its first so many harmonics, folded into the tuning.
    pub(super) fn is_harmonic(&self, band: Band, orders: usize) -> bool {
        let rate_hz = self.fine.sample_rate_hz();
        HARMONICS.into_iter().take(orders).any(|order| {
            let apart_hz = (order * self.band.centre() - band.centre()).rem_euclid(rate_hz);
            apart_hz.min(rate_hz - apart_hz)
                < (order.abs() * self.band.width() + band.width()) / 2.0
        })
    }

    /// Whether it starts or stops at either end of `time`.
    pub(super) fn shares_edge(&self, time: Interval) -> bool {
        [time.0, time.1]
            .into_iter()
            .any(|at_s| self.bursts.has_edge_near(at_s, self.slack_s))
    }

    /// Whether a pulse that founded no signal of its own has this one's place and level.
    pub(super) fn resembles(&self, pulse: &Pulse) -> bool {
        let is_inside = pulse.band.share_in(self.band.padded(self.fine.bin_hz)) > 0.7;
        let is_much = pulse.band.width() > 0.2 * self.pulse_width_hz
            && are_within(2.5, pulse.snr(), self.pulse_snr);
        is_inside && (is_much || are_within(2.5, pulse.power_hz, self.power_hz))
    }

    /// Whether the pulse has its level, and ends where it does on one side.
    pub(super) fn is_edge_of(&self, pulse: &Pulse) -> bool {
        let apart_hz = (pulse.band.low - self.band.low)
            .abs()
            .min((pulse.band.high - self.band.high).abs());
        apart_hz < 0.15 * self.band.width() && are_within(4.0, pulse.snr(), self.pulse_snr)
    }

    /// Whether the pulse would hide it.
    pub(super) fn may_lie_under(&self, pulse: &Pulse) -> bool {
        self.band.share_in(pulse.band) > 0.7 && 4.0 * pulse.snr() > self.pulse_snr
    }
}
