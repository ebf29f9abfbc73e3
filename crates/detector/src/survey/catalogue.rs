//! The totals that outlive a batch: emitters, artefacts and the picture.

use super::band::Band;
use super::config::SurveyConfig;
use super::entry::{Entry, Kind};
use super::findings::{ArtefactKind, Findings};
use super::intervals::Intervals;
use super::occupancy::Occupancy;
use super::parameters::SURVEY;
use super::search::Batch;
use super::spectrogram::Resolution;

pub(super) struct Catalogue {
    finest: Resolution,
    /// As offsets from a tuning's centre.
    usable: Band,
    entries: Vec<Entry>,
    /// Each tuning's centre, and the time observed there.
    observed: Vec<(f64, f64)>,
    occupancy: Occupancy,
    plateau: Option<Band>,
}

impl Catalogue {
    pub(super) fn new(config: &SurveyConfig, finest: Resolution) -> Self {
        Self {
            finest,
            usable: Band::around(0.0, config.usable_share * config.sample_rate_hz),
            entries: Vec::new(),
            observed: Vec::new(),
            plateau: None,
            occupancy: Occupancy::new(Band::new(config.range_hz.start, config.range_hz.end)),
        }
    }

    pub(super) fn add(&mut self, batch: &Batch) {
        let (centre_hz, observed_s) = (batch.frequency_hz, batch.observed.total_s());
        if observed_s == 0.0 {
            return;
        }
        let known = self.observed.iter().position(|(hz, _)| *hz == centre_hz);
        let tuning = known.unwrap_or_else(|| {
            self.observed.push((centre_hz, 0.0));
            self.observed.len() - 1
        });
        self.observed[tuning].1 += observed_s;
        let (usable, mut busy) = (self.usable, Vec::new());
        for signal in &batch.attribution.signals {
            let entry = Entry::of_signal(Kind::Bursts, signal, centre_hz, usable);
            let band = entry.band;
            busy.extend(
                self.enter(entry, centre_hz)
                    .then_some((band, &signal.bursts)),
            );
        }
        for image in &batch.attribution.images {
            let of_hz = centre_hz - image.band.centre();
            let kind = Kind::Artefact(ArtefactKind::Image { of_hz });
            self.enter(Entry::of_signal(kind, image, centre_hz, usable), centre_hz);
        }
        for steady in &batch.peaks.steady {
            let entry = Entry::of_steady(steady, self.finest, centre_hz, usable, observed_s);
            let (band, is_emitter) = (
                entry.band,
                entry.kind == Kind::Continuous && !self.has_bursts_in(entry.band),
            );
            busy.extend(
                (self.enter(entry, centre_hz) && is_emitter).then_some((band, &batch.observed)),
            );
        }
        let plateau = batch.peaks.plateau.map(|band| band.shifted(centre_hz));
        self.plateau = self.plateau.or(plateau);
        self.add_time(tuning, &batch.observed, &busy);
        if self.entries.len() > SURVEY.most_entries {
            self.entries
                .sort_by(|a, b| b.weight().total_cmp(&a.weight()));
            self.entries.truncate(SURVEY.most_entries);
        }
    }

    /// Tells whether it is now part of a proven entry.
    fn enter(&mut self, mut entry: Entry, centre_hz: f64) -> bool {
        if entry.band.overlap(self.usable.shifted(centre_hz)) <= 0.0 {
            return false;
        }
        let bin_hz = self.finest.bin_hz;
        while let Some(same) = self
            .entries
            .iter()
            .position(|known| known.is_same_as(&entry, bin_hz))
        {
            entry.merge(self.entries.swap_remove(same));
        }
        let is_proven = entry.is_proven(bin_hz);
        self.entries.push(entry);
        is_proven
    }

    fn has_bursts_in(&self, band: Band) -> bool {
        self.has_bursts(|bursts| bursts.share_in(band) > 0.8)
    }

    fn has_bursts(&self, is_there: impl Fn(Band) -> bool) -> bool {
        self.entries.iter().any(|entry| {
            entry.kind == Kind::Bursts
                && entry.is_proven(self.finest.bin_hz)
                && is_there(entry.band)
        })
    }

    fn add_time(&mut self, tuning: usize, observed: &Intervals, busy: &[(Band, &Intervals)]) {
        let heard = self.usable.shifted(self.observed[tuning].0);
        for stretch in observed.iter() {
            self.occupancy.add_observed(heard, stretch);
        }
        for (band, time) in busy {
            let band = Band::new(band.low.max(heard.low), band.high.min(heard.high));
            time.iter()
                .for_each(|burst| self.occupancy.add_busy(band, burst));
        }
    }

    /// The time for which it was or would have been heard.
    fn observed_s(&self, entry: &Entry) -> f64 {
        let listened = |(hz, _): &&(f64, f64)| {
            entry.tunings_hz.contains(hz) || entry.band.share_in(self.usable.shifted(*hz)) > 0.5
        };
        self.observed
            .iter()
            .filter(listened)
            .map(|(_, seconds)| seconds)
            .sum()
    }

    /// The findings that rest on pulses and floors. The others are left empty.
    pub(super) fn finish(mut self, elapsed_s: f64, clipped_samples: u64) -> Findings {
        let (bin_hz, range_hz) = (self.finest.bin_hz, self.occupancy.range_hz());
        let range = Band::new(range_hz.start, range_hz.end);
        self.entries
            .retain(|entry| entry.is_proven(bin_hz) && entry.band.overlap(range) > 0.0);
        self.entries
            .sort_by(|a, b| a.band.centre().total_cmp(&b.band.centre()));
        let is_spur = |entry: &&Entry| entry.kind == Kind::Artefact(ArtefactKind::Spur);
        let has_comb =
            self.entries.iter().filter(is_spur).count() >= SURVEY.comb_teeth * self.observed.len();
        let (mut emitters, mut artefacts) = (Vec::new(), Vec::new());
        for entry in &self.entries {
            let emitter = entry.emitter(self.observed_s(entry));
            match entry.kind {
                // Packets too close for the fine floor to see between them.
                Kind::Continuous | Kind::Artefact(ArtefactKind::RaisedNoise)
                    if self.has_bursts(|band| band.resembles(entry.band, bin_hz)) => {}
                Kind::Artefact(kind) => artefacts.push(entry.artefact(kind)),
                Kind::Continuous if self.has_bursts_in(entry.band) => {
                    artefacts.push(entry.artefact(ArtefactKind::RaisedNoise));
                }
                // It came too late for the first floor, or drifted out of it.
                Kind::Bursts if entry.is_spur(bin_hz, emitter.observed_s, has_comb) => {
                    artefacts.push(entry.artefact(ArtefactKind::Spur));
                }
                _ => emitters.push(emitter),
            }
        }
        Findings {
            emitters,
            artefacts,
            offers: Vec::new(),
            records: Vec::new(),
            faint_hz: Vec::new(),
            noise_rise_db: 0.0,
            observed_s: self.observed.iter().map(|(_, seconds)| seconds).sum(),
            occupancy: self.occupancy,
            plateau_hz: self.plateau.map(|band| band.low..band.high),
            elapsed_s,
            clipped_samples,
        }
    }
}
