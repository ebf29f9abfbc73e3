//! Segments of successive rows to pulses: stretches of time in which one band is occupied.
//!
//! A pulse ends when its band falls silent or changes shape. Two neighbours that collide thus
//! leave three pulses, and not one of both their widths.

use super::band::Band;
use super::intervals::Interval;
use super::parameters::SURVEY;
use super::segments::Segment;
use super::spectrogram::Resolution;
use crate::recorder::decision_threshold;

#[derive(Clone, Copy, Debug)]
pub(super) struct Pulse {
    pub(super) time: Interval,
    /// From the tuning's centre.
    pub(super) band: Band,
    /// Its power over the noise in one hertz.
    pub(super) power_hz: f64,
    /// The [`Resolution::index`] that saw it.
    pub(super) resolution: usize,
    /// How many of its two ends border on silence, and not on a pulse of another shape.
    pub(super) free_ends: u8,
    pub(super) is_beside_stronger: bool,
}

impl Pulse {
    pub(super) fn duration_s(&self) -> f64 {
        self.time.1 - self.time.0
    }

    pub(super) fn energy(&self) -> f64 {
        self.power_hz * self.duration_s()
    }

    /// As a ratio, in its own width.
    pub(super) fn snr(&self) -> f64 {
        self.power_hz / self.band.width()
    }
}

/// A pulse that may go on. Its bands are in bins, and are means weighted by power.
struct Track {
    band: Band,
    core: Band,
    first_row: u64,
    last_row: u64,
    /// The powers of its first two rows and its last two.
    first: [f64; 2],
    last: [f64; 2],
    energy: f64,
    squares: f64,
    sum: f32,
    rows_alone: u64,
    /// The SNR of what filled its band as it began.
    snr_before: f64,
}

impl Track {
    fn new(segment: &Segment, row: u64, snr_before: f64) -> Self {
        let mut track = Self {
            band: segment.band,
            core: segment.core,
            first_row: row,
            last_row: row,
            first: [0.0; 2],
            last: [0.0; 2],
            energy: 0.0,
            squares: 0.0,
            sum: 0.0,
            rows_alone: 0,
            snr_before,
        };
        track.add(segment, row);
        track
    }

    fn fits(&self, segment: &Segment) -> bool {
        self.band.padded(1.0).contains(segment.core) && segment.band.padded(1.0).contains(self.core)
    }

    fn add(&mut self, segment: &Segment, row: u64) {
        self.energy += segment.power;
        self.squares += segment.power * segment.power;
        let share = segment.power / self.energy;
        self.band = self.band.towards(segment.band, share);
        self.core = self.core.towards(segment.core, share);
        if let Some(power) = self.first.get_mut((row - self.first_row) as usize) {
            *power = segment.power;
        }
        self.last = [self.last[1], segment.power];
        self.last_row = row;
        // Each row costs something, since noise has many ways to go on.
        self.sum += segment.sum - SURVEY.least_sum / 2.0;
        self.rows_alone += u64::from(!segment.is_beside_stronger);
    }

    fn rows(&self) -> u64 {
        self.last_row + 1 - self.first_row
    }

    /// The power while it is fully on.
    fn power(&self) -> f64 {
        self.squares / self.energy
    }

    /// In rows. Each edge is put where a step would hold the same energy, so that a strong pulse
    /// is no longer than a weak one.
    fn edges(&self) -> Interval {
        let rows = self.rows() as usize;
        let missing = |powers: &[f64]| {
            let expected = powers.len() as f64;
            (expected - powers.iter().sum::<f64>() / self.power()).clamp(0.0, 0.8 * expected)
        };
        let outer = (rows / 2).min(2);
        (
            self.first_row as f64 + missing(&self.first[..outer]),
            (self.last_row + 1) as f64 - missing(&self.last[2 - outer..]),
        )
    }
}

pub(super) struct PulseTracker {
    resolution: Resolution,
    /// The sum that proves a pulse.
    threshold: f32,
    tracks: Vec<Track>,
    /// When row 0 begins.
    origin_s: f64,
    row: u64,
}

impl PulseTracker {
    pub(super) fn new(resolution: Resolution, false_pulses_per_hour: f64) -> Self {
        // Two frames double the degrees of freedom, and the window halves them: a bin has one.
        let bins_per_hour = 3600.0 * resolution.sample_rate_hz();
        Self {
            resolution,
            threshold: decision_threshold(
                SURVEY.reference,
                (bins_per_hour / false_pulses_per_hour).ln() as f32,
            ),
            tracks: Vec::new(),
            origin_s: 0.0,
            row: 0,
        }
    }

    /// Takes the segments of the row that begins at `at_s`.
    pub(super) fn push(&mut self, at_s: f64, segments: &[Segment], pulses: &mut Vec<Pulse>) {
        if self.tracks.is_empty() {
            (self.origin_s, self.row) = (at_s, 0);
        }
        let (row, known) = (self.row, self.tracks.len());
        for segment in segments {
            let open = |track: &&mut Track| track.last_row < row && track.fits(segment);
            match self.tracks[..known].iter_mut().find(open) {
                Some(track) => track.add(segment, row),
                None => {
                    let before = snr_in(&self.tracks[..known], segment.band);
                    self.tracks.push(Track::new(segment, row, before));
                }
            }
        }
        let mut index = 0;
        while index < self.tracks.len() {
            if self.tracks[index].last_row + SURVEY.missed_rows < row {
                let track = self.tracks.remove(index);
                pulses.extend(self.pulse(&track));
            } else {
                index += 1;
            }
        }
        self.row += 1;
    }

    /// Ends every pulse here.
    pub(super) fn interrupt(&mut self, pulses: &mut Vec<Pulse>) {
        let tracks = std::mem::take(&mut self.tracks);
        pulses.extend(tracks.iter().filter_map(|track| self.pulse(track)));
    }

    /// Forgets the pulses that have not ended.
    pub(super) fn forget(&mut self) {
        self.tracks.clear();
    }

    fn pulse(&self, track: &Track) -> Option<Pulse> {
        let is_resolved =
            self.resolution.index == 0 || track.band.width() >= SURVEY.fewest_coarse_bins;
        if track.sum < self.threshold || !is_resolved {
            return None;
        }
        let (start, end) = track.edges();
        let (power, row_s) = (track.energy / (end - start), self.resolution.row_s());
        let is_free = |beside: f64| u8::from(4.0 * beside < power / track.band.width());
        Some(Pulse {
            time: (self.origin_s + start * row_s, self.origin_s + end * row_s),
            band: self.resolution.in_hz(track.band),
            power_hz: power * self.resolution.bin_hz,
            resolution: self.resolution.index,
            free_ends: is_free(track.snr_before) + is_free(snr_in(&self.tracks, track.band)),
            is_beside_stronger: 5 * track.rows_alone < track.rows(),
        })
    }
}

/// The highest SNR among the tracks that fill a good part of `band`.
fn snr_in(tracks: &[Track], band: Band) -> f64 {
    let filling = tracks
        .iter()
        .filter(|track| track.rows_alone > 0 && band.share_in(track.band) > 0.3);
    filling
        .map(|track| track.power() / track.band.width())
        .fold(0.0, f64::max)
}
