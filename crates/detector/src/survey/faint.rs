//! Traffic that is too weak for any row to show, such as LoRa under the noise.
//!
//! The band is cut into columns, whose power is summed over slots of time. A column that rises a
//! little over the others for several slots, again and again, holds traffic.

use std::ops::Range;

use super::band::Band;
use super::floor::{quantile, runs};
use super::parameters::SURVEY;
use super::search::Search;
use super::spectrogram::Resolution;
use super::{Findings, SurveyConfig};
use crate::frames::sum_and_peak;

#[derive(Clone, Copy, Default)]
struct Column {
    sum: f32,
    /// Its sum in a slot of noise.
    noise: f32,
    /// The deviation that its dips show, which no traffic widens.
    deviation: f32,
    /// The raised slots up to now, and the runs of them that were long enough.
    raised: u32,
    bursts: u32,
}

pub(super) struct FaintTraffic {
    resolution: Resolution,
    columns: Vec<Column>,
    levels: Vec<f32>,
    slot_rows: usize,
    rows: usize,
    slots: f32,
}

impl FaintTraffic {
    pub(super) fn new(resolution: Resolution) -> Self {
        let width = SURVEY.column_bins.min(resolution.size / 8);
        let rows = (SURVEY.slot_s / resolution.row_s()) as usize;
        Self {
            resolution,
            columns: vec![Column::default(); resolution.size / width],
            levels: Vec::new(),
            slot_rows: rows.max(SURVEY.fewest_slot_cells / width),
            rows: 0,
            slots: 0.0,
        }
    }

    /// Takes each bin's sum over so many `rows`.
    pub(super) fn push(&mut self, sums: &[f32], rows: usize) {
        let width = sums.len() / self.columns.len();
        // The DC offset does not follow the gain.
        let centre = sums.len() / 2;
        for (column, first) in self.columns.iter_mut().zip((0..).step_by(width)) {
            let start = first + 2 * usize::from(first == centre);
            let end = first + width - usize::from(first + width == centre);
            column.sum += sum_and_peak(&sums[start..end]).0;
        }
        self.rows += rows;
        if self.rows >= self.slot_rows {
            self.end_slot(((self.rows * width) as f32).sqrt().recip());
            self.rows = 0;
        }
    }

    /// `deviation` is that of a column of noise.
    fn end_slot(&mut self, deviation: f32) {
        self.slots += 1.0;
        for column in self
            .columns
            .iter_mut()
            .filter(|column| !column.noise.is_normal())
        {
            column.noise = column.sum.max(f32::MIN_POSITIVE);
        }
        self.levels.clear();
        (self.levels).extend(self.columns.iter().map(|column| column.sum / column.noise));
        let gain = quantile(&mut self.levels, 0.35).max(f32::MIN_POSITIVE);
        // A strong signal has skirts and by-products all over the band.
        let is_clean = (self.levels.iter()).all(|level| *level < SURVEY.spoiling_level * gain);
        self.levels.clear();
        self.levels
            .extend(self.columns.iter().map(|column| column.noise));
        let stop_band = SURVEY.stop_band * quantile(&mut self.levels, 0.75);
        for column in &mut self.columns {
            let excess = std::mem::take(&mut column.sum) / column.noise / gain - 1.0;
            let limit =
                (SURVEY.faint_deviations * deviation.max(column.deviation)).max(SURVEY.faintest);
            if excess < 0.0 {
                let weight = (2.0 / self.slots).clamp(0.03, 0.5);
                column.deviation += weight * (1.25 * (-excess).min(limit) - column.deviation);
            }
            let is_raised =
                is_clean && column.noise > stop_band && (limit..SURVEY.reference).contains(&excess);
            column.raised = if is_raised { column.raised + 1 } else { 0 };
            column.bursts += u32::from(column.raised == SURVEY.faint_slots);
            // The first slots are a rough guide, and may have held a burst.
            let weight = match excess {
                _ if excess < -2.0 * limit => 0.5,
                _ if excess < limit * (1.0 + 2.0 / self.slots) => self.slots.recip().max(0.05),
                _ => 0.0,
            };
            column.noise *= gain * (1.0 + weight * excess.min(1.0));
        }
    }

    /// As offsets from the tuning's centre.
    fn bands(&self) -> impl Iterator<Item = Band> + '_ {
        let width = self.resolution.size / self.columns.len();
        let has_traffic = |column: &Column| column.bursts >= SURVEY.faint_bursts;
        let edge = move |column: usize| (column * width) as f64;
        (runs(self.columns.iter().map(has_traffic)).into_iter())
            .map(move |run| (self.resolution).in_hz(Band::new(edge(run.start), edge(run.end))))
    }
}

/// Where the tunings heard faint traffic that nothing in the `findings` accounts for.
pub(super) fn unlisted(
    searches: &[Search],
    findings: &Findings,
    config: &SurveyConfig,
) -> Vec<Range<f64>> {
    let emitters = findings
        .emitters
        .iter()
        .map(|one| (one.frequency_hz, one.bandwidth_hz, one.snr_db));
    let artefacts = findings
        .artefacts
        .iter()
        .map(|one| (one.frequency_hz, one.bandwidth_hz, one.snr_db));
    let listed = emitters.chain(artefacts);
    // A row that covers little of the band may be a fragment of the traffic there, unless its
    // skirts, the 5% of its power outside its width, could raise all of the band.
    let accounts_for = |band: Band, (hz, width_hz, snr_db): (f64, f64, f64)| {
        let skirts = 0.05 * 10f64.powf(snr_db / 10.0) * width_hz / band.width();
        let raises_it = skirts >= f64::from(SURVEY.faintest);
        let least_hz = if raises_it { 0.0 } else { band.width() / 2.0 };
        Band::around(hz, 2.0 * width_hz).overlap(band) > least_hz
    };
    let range = Band::new(config.range_hz.start, config.range_hz.end);
    let mut found: Vec<Band> = Vec::new();
    for search in searches {
        for band in search
            .faint
            .bands()
            .map(|band| band.shifted(search.frequency_hz))
        {
            let is_there = |other: Band| other.overlap(band) > 0.0;
            let is_listed = listed.clone().any(|row| accounts_for(band, row));
            if is_there(range) && !is_listed && !found.iter().copied().any(is_there) {
                found.push(band);
            }
        }
    }
    found.iter().map(|band| band.low..band.high).collect()
}
