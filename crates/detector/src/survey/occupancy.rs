//! A coarse picture of when and where the band was busy.

use std::ops::Range;

use super::band::Band;
use super::intervals::Interval;

/// Rows of time are joined in pairs when there are more than this.
const MOST_ROWS: usize = 256;
const COLUMNS: usize = 512;
const FIRST_ROW_S: f64 = 1.0 / 4096.0;

/// The busy share of each cell of a grid over frequency and time.
#[derive(Clone, Debug)]
pub struct Occupancy {
    band: Band,
    row_s: f64,
    /// Busy and observed seconds, row after row.
    cells: Vec<[f32; 2]>,
}

impl Occupancy {
    pub(super) fn new(band: Band) -> Self {
        Self {
            band,
            row_s: FIRST_ROW_S,
            cells: Vec::new(),
        }
    }

    /// The frequencies that the columns share equally.
    pub fn range_hz(&self) -> Range<f64> {
        self.band.low..self.band.high
    }

    /// The length of each row.
    pub fn row_s(&self) -> f64 {
        self.row_s
    }

    /// From the start of the stream, each row's cells from the lowest frequency. A cell that was
    /// not observed is `None`.
    pub fn rows(&self) -> impl Iterator<Item = impl ExactSizeIterator<Item = Option<f32>>> {
        let share = |&[busy_s, observed_s]: &[f32; 2]| {
            (observed_s > 0.0).then(|| (busy_s / observed_s).min(1.0))
        };
        self.cells
            .chunks(COLUMNS)
            .map(move |row| row.iter().map(share))
    }

    pub(super) fn add_busy(&mut self, band: Band, time: Interval) {
        self.add(band, time, 0);
    }

    pub(super) fn add_observed(&mut self, band: Band, time: Interval) {
        self.add(band, time, 1);
    }

    fn add(&mut self, band: Band, (start, end): Interval, part: usize) {
        while end > self.row_s * MOST_ROWS as f64 {
            self.halve();
        }
        let rows = (start / self.row_s) as usize..(end / self.row_s).ceil() as usize;
        self.cells
            .resize(self.cells.len().max(rows.end * COLUMNS), [0.0; 2]);
        let column =
            |hz: f64| ((hz - self.band.low) / self.band.width()).clamp(0.0, 1.0) * COLUMNS as f64;
        let columns = column(band.low) as usize..column(band.high).ceil() as usize;
        for row in rows {
            let seconds =
                end.min((row + 1) as f64 * self.row_s) - start.max(row as f64 * self.row_s);
            for cell in &mut self.cells[row * COLUMNS..][columns.clone()] {
                cell[part] += seconds as f32;
            }
        }
    }

    fn halve(&mut self) {
        let mut joined = vec![[0.0; 2]; self.cells.len().div_ceil(2 * COLUMNS) * COLUMNS];
        for (index, cell) in self.cells.iter().enumerate() {
            let sum = &mut joined[index / (2 * COLUMNS) * COLUMNS + index % COLUMNS];
            *sum = [sum[0] + cell[0], sum[1] + cell[1]];
        }
        (self.cells, self.row_s) = (joined, 2.0 * self.row_s);
    }
}
