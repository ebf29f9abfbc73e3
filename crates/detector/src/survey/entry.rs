//! One row of the catalogue, summed over batches and tunings.

use super::band::Band;
use super::findings::{Artefact, ArtefactKind, Emitter};
use super::parameters::SURVEY;
use super::signal::Signal;
use super::spectrogram::Resolution;
use super::steady::Steady;
use super::timing;
use crate::Channel;
use crate::evidence::EVIDENCE;
use crate::health::decibels;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    Bursts,
    Continuous,
    Artefact(ArtefactKind),
}

#[derive(Clone, Debug)]
pub(super) struct Entry {
    pub(super) kind: Kind,
    pub(super) band: Band,
    /// It reaches the edge of a tuning, and may go on beyond.
    is_cut: bool,
    fills_tuning: bool,
    /// The centres at which it was heard.
    pub(super) tunings_hz: Vec<f64>,
    bursts: u64,
    busy_s: f64,
    /// The time on, without the gaps that were closed, in seconds and in rows.
    pub(super) on_s: f64,
    on_rows: f64,
    /// Its SNR in its whole width and that of its pulses, each times `on_s`.
    snr_s: f64,
    pulse_snr_s: f64,
    /// From the batch with the most bursts, and their number.
    timing: (u64, f64, Option<f64>),
}

impl Entry {
    pub(super) fn of_signal(kind: Kind, signal: &Signal, centre_hz: f64, usable: Band) -> Self {
        let (band, on_s) = (occupied(signal.band, signal.fine), signal.on.total_s());
        let bursts = signal.bursts.len() as u64;
        let inner = usable.padded(-0.05 * usable.width());
        Self {
            kind,
            band: band.shifted(centre_hz),
            is_cut: !inner.contains(band),
            fills_tuning: signal.fills_tuning(),
            tunings_hz: vec![centre_hz],
            bursts,
            busy_s: signal.bursts.total_s(),
            on_s,
            on_rows: on_s / signal.quick.row_s(),
            snr_s: on_s * signal.power_hz / band.width(),
            pulse_snr_s: on_s * signal.pulse_snr,
            timing: (
                bursts,
                signal.min_gap_s,
                timing::period_s(&signal.bursts, signal.quick.row_s()),
            ),
        }
    }

    pub(super) fn of_steady(
        steady: &Steady,
        finest: Resolution,
        centre_hz: f64,
        usable: Band,
        observed_s: f64,
    ) -> Self {
        let band = occupied(steady.band, finest);
        let snr_s = observed_s * steady.power_hz / band.width();
        Self {
            kind: match (steady.is_image, steady.is_tone) {
                (true, _) => Kind::Artefact(ArtefactKind::Image {
                    of_hz: centre_hz - band.centre(),
                }),
                (_, true) => Kind::Artefact(ArtefactKind::Spur),
                _ if snr_s < f64::from(EVIDENCE.highest_hump - 1.0) * observed_s => {
                    Kind::Artefact(ArtefactKind::RaisedNoise)
                }
                _ => Kind::Continuous,
            },
            band: band.shifted(centre_hz),
            is_cut: !usable.contains(band),
            fills_tuning: false,
            tunings_hz: vec![centre_hz],
            bursts: 1,
            busy_s: observed_s,
            on_s: observed_s,
            on_rows: f64::INFINITY,
            snr_s,
            pulse_snr_s: snr_s,
            timing: (1, Channel::new(0.0, band.width()).min_gap_s, None),
        }
    }

    fn is_faint(&self) -> bool {
        self.pulse_snr_s.min(2.0 * self.snr_s) < SURVEY.clear_snr * self.on_s
    }

    /// Whether both are parts of one wider signal: cut by two tunings, or too faint to show whole.
    fn is_part_with(&self, other: &Self) -> bool {
        let is_elsewhere = self
            .tunings_hz
            .iter()
            .any(|hz| !other.tunings_hz.contains(hz))
            || other
                .tunings_hz
                .iter()
                .any(|hz| !self.tunings_hz.contains(hz));
        let (ours, theirs) = (self.pulse_snr_s / self.on_s, other.pulse_snr_s / other.on_s);
        let widths = self.band.width() / other.band.width();
        let (narrower, is_level) = (
            if widths < 1.0 { self } else { other },
            ours.max(theirs) < 4.0 * ours.min(theirs),
        );
        let are_cut = is_elsewhere && narrower.is_cut && is_level;
        let are_faint = narrower.is_faint() && is_level && self.kind == Kind::Bursts;
        self.band.overlap(other.band) > 0.0 && (are_cut || are_faint)
    }

    pub(super) fn is_same_as(&self, other: &Self, bin_hz: f64) -> bool {
        let is_same_kind = match (self.kind, other.kind) {
            (Kind::Artefact(a), Kind::Artefact(b)) => {
                std::mem::discriminant(&a) == std::mem::discriminant(&b)
            }
            (a, b) => a == b,
        };
        is_same_kind && (self.band.resembles(other.band, bin_hz) || self.is_part_with(other))
    }

    pub(super) fn merge(&mut self, other: Self) {
        let share = other.on_s / (self.on_s + other.on_s);
        self.band = if self.is_part_with(&other)
            && (self.is_cut || other.is_cut || self.is_faint() && other.is_faint())
        {
            self.band.hull(other.band)
        } else {
            self.band.towards(other.band, share)
        };
        self.is_cut |= other.is_cut;
        self.fills_tuning &= other.fills_tuning;
        self.tunings_hz.extend(other.tunings_hz);
        self.tunings_hz.sort_by(f64::total_cmp);
        self.tunings_hz.dedup();
        self.bursts += other.bursts;
        self.busy_s += other.busy_s;
        self.on_s += other.on_s;
        self.on_rows += other.on_rows;
        self.snr_s += other.snr_s;
        self.pulse_snr_s += other.pulse_snr_s;
        if other.timing.0 > self.timing.0 {
            self.timing = other.timing;
        }
    }

    /// Grows with the time for which it was heard, and its strength.
    pub(super) fn weight(&self) -> f64 {
        self.on_rows * (self.pulse_snr_s / self.on_s).ln_1p()
    }

    /// Whether there is enough of it to list.
    pub(super) fn is_proven(&self, bin_hz: f64) -> bool {
        if self.kind != Kind::Bursts {
            return true;
        }
        let is_at_centre = self
            .tunings_hz
            .iter()
            .all(|hz| (self.band.centre() - hz).abs() < bin_hz);
        if is_at_centre && self.is_tone(bin_hz) && self.snr_s < SURVEY.dc_wander_snr * self.on_s {
            return false;
        }
        match (self.is_faint(), self.fills_tuning) {
            (false, false) => self.on_rows >= 8.0,
            (true, true) => false,
            (false, true) if self.snr_s > SURVEY.greatest_gain_step * self.on_s => {
                self.on_rows >= 8.0
            }
            _ => self.bursts >= SURVEY.doubtful_bursts && self.on_rows >= 40.0,
        }
    }

    /// Whether it is narrow and weak, and hardly paused in the time `observed_s`. A tooth of a comb
    /// seems to pause where it drifts behind the DC spike.
    pub(super) fn is_spur(&self, bin_hz: f64, observed_s: f64, has_comb: bool) -> bool {
        let snr = self.snr_s / self.on_s * self.band.width() / SURVEY.line_hz;
        let is_by_dc = |hz: &f64| (self.band.centre() - hz).abs() < SURVEY.tone_hz;
        (self.is_tone(bin_hz) || self.band.width() < SURVEY.line_hz)
            && snr < SURVEY.modulated_spur_snr
            && (self.on_s > 0.95 * observed_s || has_comb && self.tunings_hz.iter().all(is_by_dc))
    }

    fn is_tone(&self, bin_hz: f64) -> bool {
        self.band.width() < SURVEY.tone_bins * bin_hz
    }

    pub(super) fn emitter(&self, observed_s: f64) -> Emitter {
        Emitter {
            frequency_hz: self.band.centre(),
            bandwidth_hz: self.band.width(),
            snr_db: decibels(self.snr_s / self.on_s),
            bursts: if self.kind == Kind::Bursts {
                self.bursts
            } else {
                1
            },
            busy_share: (self.busy_s / observed_s).min(1.0),
            observed_s,
            min_gap_s: self.timing.1,
            period_s: self.timing.2,
        }
    }

    pub(super) fn artefact(&self, kind: ArtefactKind) -> Artefact {
        Artefact {
            kind,
            frequency_hz: self.band.centre(),
            bandwidth_hz: self.band.width(),
            snr_db: decibels(self.snr_s / self.on_s),
        }
    }
}

/// The width of a flat signal that has 95% of its power in `band`, less the window's spread.
fn occupied(band: Band, resolution: Resolution) -> Band {
    let spread_hz = 2.0 * resolution.bin_hz;
    let squared = (band.width() / 0.95).powi(2) - spread_hz.powi(2);
    Band::around(band.centre(), squared.max(spread_hz.powi(2)).sqrt())
}
