//! The data's own survival function, and its distance from a model's.
//!
//! It is Kaplan and Meier's: S(t) = Π (1 − ended / at risk) over the times up to t. A period known
//! only within bounds is first spread between them as the model says, so it can contradict the
//! model as far as its bounds do and no further.

use serde::{Deserialize, Serialize};

use super::likelihood::{complete, evenly};
use super::observation::Point;
use super::sample::Sample;
use crate::Hed;

const PLOT_POINTS: u32 = 96;

/// The chance that an idle period lasts more than `time_s` beyond `min-gap`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SurvivalPoint {
    /// Seconds beyond `min-gap`.
    pub time_s: f64,
    /// By the data (Kaplan–Meier).
    pub data: f64,
    /// By the fitted model.
    pub hed: f64,
    /// By the exponential of the model's mean.
    pub exponential: f64,
}

/// The sample's points in order, with the bounded ones replaced by whole ones.
pub(crate) fn spread<'a>(sample: &'a Sample, hed: &Hed) -> std::borrow::Cow<'a, [Point]> {
    let kept = |point: &Point| point.is_exact() || point.is_open();
    if sample.points.iter().all(kept) {
        return sample.points.as_slice().into();
    }
    let mut points = Vec::with_capacity(sample.points.len());
    for (point, index) in sample.points.iter().zip(0..) {
        if kept(point) {
            points.push(*point);
            continue;
        }
        let parts = (4096.0 * point.weight / sample.weight).ceil();
        points.extend((0..parts as u32).map(|part| Point {
            low: complete(
                hed.phases(),
                point,
                (f64::from(part) + evenly(index)) / parts,
            ),
            width: 0.0,
            weight: point.weight / parts,
        }));
    }
    points.sort_by(|a, b| a.low.total_cmp(&b.low).then(a.width.total_cmp(&b.width)));
    points.into()
}

/// A survival function that falls in steps.
pub(crate) struct KaplanMeier {
    /// Each time at which periods ended, and the survival after it.
    pub(crate) steps: Vec<(f64, f64)>,
}

impl KaplanMeier {
    pub(crate) fn new(sample: &Sample, hed: &Hed) -> Self {
        let points = spread(sample, hed);
        let (mut at_risk, mut survival) = (sample.weight, 1.0);
        let mut steps = Vec::with_capacity(points.len());
        for point in points.iter() {
            let left = at_risk - point.weight;
            if point.is_exact() {
                survival *= if left > 1e-10 * sample.weight {
                    left / at_risk
                } else {
                    0.0
                };
                steps.push((point.low, survival));
            }
            at_risk = left;
        }
        Self { steps }
    }

    pub(super) fn at(&self, time_s: f64) -> f64 {
        let passed = self.steps.partition_point(|step| step.0 <= time_s);
        passed.checked_sub(1).map_or(1.0, |last| self.steps[last].1)
    }

    /// The Kolmogorov–Smirnov distance: the greatest difference from the model's survival.
    pub(super) fn distance(&self, hed: &Hed) -> f64 {
        let mut greatest = 0.0_f64;
        let (mut before, mut previous_model) = (1.0_f64, 1.0_f64);
        // Both curves only fall, so most runs of steps can be ruled out from their two ends.
        for run in self.steps.chunks(self.steps.len().isqrt().max(1)) {
            let (last_s, after) = run[run.len() - 1];
            let model = hed.survival(last_s);
            if (before - model).max(previous_model - after) > greatest {
                for &(time_s, survival) in run {
                    let model = hed.survival(time_s);
                    greatest = greatest
                        .max((before - model).abs())
                        .max((survival - model).abs());
                    before = survival;
                }
            }
            (before, previous_model) = (after, model);
        }
        greatest
    }

    /// Points evenly spaced on a logarithmic axis, from the shortest period to the longest.
    pub(super) fn plot(&self, sample: &Sample, hed: &Hed) -> Vec<SurvivalPoint> {
        let early = self
            .steps
            .iter()
            .find(|step| step.0 > 0.0 && step.1 < 0.999);
        // Stop just short of the longest period, after which the survival is zero.
        let last_s = sample.longest_s * (1.0 - 1e-9);
        let first_s = early.map_or(last_s, |step| step.0).min(last_s / 10.0);
        let point = |index: u32| {
            let time_s =
                last_s * (first_s / last_s).powf(f64::from(index) / f64::from(PLOT_POINTS - 1));
            SurvivalPoint {
                time_s,
                data: self.at(time_s),
                hed: hed.survival(time_s),
                exponential: (-time_s / hed.mean()).exp(),
            }
        };
        (0..PLOT_POINTS).rev().map(point).collect()
    }
}
