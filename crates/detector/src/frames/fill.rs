//! Whether a frame's energy lasts through it. A packet's does, and an impulse's does not, however
//! alike their spectra are.

use num_complex::Complex32;

use super::{Samples, SamplesExt};
use crate::parameters::RECORDER;

pub(super) struct Fill {
    size: usize,
    frame: Vec<Complex32>,
}

impl Fill {
    pub(super) fn new(size: usize) -> Self {
        Self {
            size,
            frame: Vec::with_capacity(size),
        }
    }

    /// Whether each quarter of the frame at `start` has its share of the power, without DC.
    pub(super) fn is_filled(&mut self, samples: Samples, start: usize) -> bool {
        self.frame.clear();
        samples
            .slice(start..start + self.size)
            .append_to(&mut self.frame);
        let mean = self.frame.iter().sum::<Complex32>() / self.frame.len() as f32;
        let (mut least, mut total) = (f32::MAX, 0.0);
        for quarter in self.frame.chunks_exact(self.frame.len() / 4) {
            let power: f32 = quarter.iter().map(|x| (x - mean).norm_sqr()).sum();
            (least, total) = (super::least(least, power), total + power);
        }
        4.0 * least > RECORDER.least_quarter * total
    }
}
