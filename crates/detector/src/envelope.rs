//! A channel's power and threshold over the whole stream, thinned to a bounded size.

use crate::health::decibels;

const MOST_POINTS: usize = 2048;

/// A stretch of a channel's time, summed up for a plot.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct EnvelopePoint {
    /// The sample in the middle of the stretch.
    pub sample: u64,
    /// Its mean power.
    pub mean_dbfs: f64,
    /// The recorder's mean threshold.
    pub threshold_dbfs: f64,
}

#[derive(Clone, Copy, Default)]
struct Bucket {
    frames: u64,
    powers: f64,
    thresholds: f64,
}

impl Bucket {
    fn merge(self, other: Self) -> Self {
        Self {
            frames: self.frames + other.frames,
            powers: self.powers + other.powers,
            thresholds: self.thresholds + other.thresholds,
        }
    }
}

pub(crate) struct Envelope {
    buckets: Vec<Bucket>,
    /// A bucket holds 2 to this power frames.
    shift: u32,
}

impl Envelope {
    pub(crate) fn new() -> Self {
        Self {
            buckets: vec![Bucket::default(); MOST_POINTS],
            shift: 0,
        }
    }

    pub(crate) fn add(&mut self, frame: u64, power: f32, threshold: f32) {
        while frame >> self.shift >= MOST_POINTS as u64 {
            for index in 0..MOST_POINTS / 2 {
                self.buckets[index] = self.buckets[2 * index].merge(self.buckets[2 * index + 1]);
            }
            self.buckets[MOST_POINTS / 2..].fill(Bucket::default());
            self.shift += 1;
        }
        let bucket = &mut self.buckets[(frame >> self.shift) as usize];
        *bucket = bucket.merge(Bucket {
            frames: 1,
            powers: power.into(),
            thresholds: threshold.into(),
        });
    }

    pub(crate) fn points(&self, hop: u64) -> Vec<EnvelopePoint> {
        let width = hop << self.shift;
        let point = |(bucket, index): (&Bucket, u64)| EnvelopePoint {
            sample: index * width + width / 2,
            mean_dbfs: decibels(bucket.powers / bucket.frames as f64),
            threshold_dbfs: decibels(bucket.thresholds / bucket.frames as f64),
        };
        let buckets = self.buckets.iter().zip(0..);
        let observed = buckets.filter(|(bucket, _)| bucket.frames > 0);
        observed.map(point).collect()
    }
}
