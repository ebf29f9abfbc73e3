//! Idle periods reduced to a histogram that can still be fitted.
//!
//! The bins divide each octave of idle time *beyond `min-gap`* into 16, since that is what the
//! model describes. A bin keeps its count and its mean: within 6% of a length, a mixture of
//! exponentials is close to a single one, for which these two are sufficient. Only counts and
//! means are stored, so the bins are no part of the format.

use std::collections::BTreeMap;

use super::bounds::Bounds;
use super::codec::{Decoder, Encoder};
use super::error::Fault;
use crate::period::{nanoseconds, seconds};
use crate::{BoundedIdle, Censored, IdleGroup, Period, State};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    Measured(Censored),
    Between,
    AtLeast,
}

/// In the order of their stored codes.
const KINDS: [Kind; 6] = [
    Kind::Measured(Censored::No),
    Kind::Measured(Censored::Start),
    Kind::Measured(Censored::End),
    Kind::Measured(Censored::Both),
    Kind::Between,
    Kind::AtLeast,
];

/// The sums are of the length, and for [`Kind::Between`] of the upper bound too.
#[derive(Clone, Copy, Default)]
struct Bin {
    count: u64,
    sums_ns: [f64; 2],
}

impl Bin {
    fn mean_ns(&self, which: usize) -> i64 {
        (self.sums_ns[which] / self.count as f64).round() as i64
    }
}

pub(super) struct Histogram {
    min_gap_ns: i64,
    bins: BTreeMap<(Kind, [i32; 2]), Bin>,
}

impl Histogram {
    pub(super) fn new(min_gap_s: f64) -> Self {
        Self {
            min_gap_ns: nanoseconds(min_gap_s).max(0),
            bins: BTreeMap::new(),
        }
    }

    /// Only idle periods count.
    pub(super) fn add_period(&mut self, period: &Period) {
        if period.state == State::Idle {
            self.add(
                Kind::Measured(period.censored),
                [period.duration_ns(), 0],
                1,
            );
        }
    }

    pub(super) fn add_bounds(&mut self, bounds: &Bounds) {
        match bounds.hi_ns {
            Some(hi_ns) => self.add(Kind::Between, [bounds.lo_ns, hi_ns], 1),
            None => self.add(Kind::AtLeast, [bounds.lo_ns, 0], 1),
        }
    }

    pub(super) fn add_encoded(&mut self, blob: &[u8]) -> Result<(), Fault> {
        let mut blob = Decoder::new(blob)?;
        while !blob.is_empty() {
            let (kind, mut mean_ns) = (blob.one_of(&KINDS)?, 0);
            for _ in 0..blob.number()? {
                let count = blob.number()?;
                mean_ns = blob.time_from(mean_ns)?;
                let upper_ns = if kind == Kind::Between {
                    blob.time_from(mean_ns)?
                } else {
                    0
                };
                self.add(kind, [mean_ns, upper_ns], count.max(1));
            }
        }
        Ok(())
    }

    pub(super) fn encode(&self) -> Vec<u8> {
        let mut blob = Encoder::default();
        let bins: Vec<(Kind, &Bin)> = self
            .bins
            .iter()
            .map(|((kind, _), bin)| (*kind, bin))
            .collect();
        for same_kind in bins.chunk_by(|a, b| a.0 == b.0) {
            let code = KINDS
                .iter()
                .take_while(|kind| **kind != same_kind[0].0)
                .count();
            blob.number(code as u64);
            blob.number(same_kind.len() as u64);
            let mut before_ns = 0;
            for (kind, bin) in same_kind {
                blob.number(bin.count);
                blob.signed(bin.mean_ns(0) - before_ns);
                before_ns = bin.mean_ns(0);
                if *kind == Kind::Between {
                    blob.signed(bin.mean_ns(1) - before_ns);
                }
            }
        }
        blob.finish()
    }

    pub(super) fn into_groups(self) -> (Vec<IdleGroup>, Vec<BoundedIdle>) {
        let (mut measured, mut bounded) = (Vec::new(), Vec::new());
        for ((kind, _), bin) in self.bins {
            let (mean_s, count) = (seconds(bin.mean_ns(0)), bin.count);
            let up_to = |hi_s| BoundedIdle {
                lo_s: mean_s,
                hi_s,
                count,
            };
            match kind {
                Kind::Measured(censored) => measured.push(IdleGroup {
                    mean_s,
                    censored,
                    count,
                }),
                Kind::Between => bounded.push(up_to(seconds(bin.mean_ns(1)))),
                Kind::AtLeast => bounded.push(up_to(f64::INFINITY)),
            }
        }
        (measured, bounded)
    }

    fn add(&mut self, kind: Kind, lengths_ns: [i64; 2], count: u64) {
        let key = (kind, lengths_ns.map(|length| self.bin_of(length)));
        let bin = self.bins.entry(key).or_default();
        bin.count = bin.count.saturating_add(count);
        for (sum, length) in bin.sums_ns.iter_mut().zip(lengths_ns) {
            *sum += length as f64 * count as f64;
        }
    }

    /// A float's exponent and first four mantissa bits are such a bin. Lengths under `min-gap`
    /// get the negative ones.
    fn bin_of(&self, length_ns: i64) -> i32 {
        let logarithmic = |ns: i64| ((ns.max(0) as f32).to_bits() >> 19) as i32;
        if length_ns >= self.min_gap_ns {
            logarithmic(length_ns - self.min_gap_ns)
        } else {
            logarithmic(length_ns) - (1 << 13)
        }
    }
}
