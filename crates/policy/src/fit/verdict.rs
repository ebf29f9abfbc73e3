//! A fit in plain words: how far to trust it, and what to do about its faults.

use super::result::{Fit, Quality};
use super::sample::Sample;
use super::search::rate_limits;
use super::survival::KaplanMeier;
use super::uncertainty::at_limits;

/// With fewer whole periods, even one rate is uncertain by more than 20% (at 95% confidence).
const FEW: f64 = 100.0;
/// Kolmogorov–Smirnov distances: too small to matter, and too large to call the model close.
const NEGLIGIBLE: f64 = 0.02;
const LARGE: f64 = 0.1;
/// The 5% points of √n times the distance, for an exponential that was fitted to the same data
/// (Lilliefors's test), and for a model known beforehand.
const LILLIEFORS: f64 = 1.09;
const KOLMOGOROV: f64 = 1.36;

/// What the verdict and the warnings are drawn from.
pub(super) struct Diagnosis<'a> {
    pub(super) fit: &'a Fit,
    pub(super) sample: &'a Sample,
    pub(super) data: &'a KaplanMeier,
}

impl Diagnosis<'_> {
    fn ended(&self) -> f64 {
        self.sample.weight_where(|point| !point.is_open())
    }

    /// The distance that one true model in twenty exceeds, once fitted. Each phase is in effect an
    /// exponential fitted to its share p of the periods, and adds a distance of √(p/n) times
    /// Lilliefors's, so the heaviest one decides. Rates within a factor of two count as one phase.
    fn chance_distance(&self) -> f64 {
        let phases = self.fit.hed.phases();
        let share = |phase: &crate::Phase| -> f64 {
            let octave = phase.rate_per_s..2.0 * phase.rate_per_s;
            let alike = phases
                .iter()
                .filter(|other| octave.contains(&other.rate_per_s));
            alike.map(|other| other.probability).sum()
        };
        let heaviest = phases.iter().map(share).fold(0.0, f64::max);
        let (fitted, ended) = (LILLIEFORS * heaviest.sqrt(), self.ended());
        // A fit cannot absorb the noise in a tail that few periods reach. In simulations it has
        // lost all its advantage when half of them are cut short.
        let lost = (2.0 * (1.0 - ended / self.sample.weight)).powi(2).min(1.0);
        (fitted + lost * (KOLMOGOROV - fitted)) / ended.sqrt()
    }

    pub(super) fn quality(&self) -> Quality {
        let (distance, chance) = (self.fit.ks_distance, self.chance_distance());
        // A large distance is never good, and no proof of a misfit while chance explains it.
        if self.ended() < FEW || (LARGE..chance).contains(&distance) {
            Quality::TooFewPeriods
        } else if distance < chance.max(NEGLIGIBLE) {
            Quality::Good
        } else if distance < LARGE {
            Quality::Approximate
        } else {
            Quality::Poor
        }
    }

    pub(super) fn verdict(&self) -> String {
        let off = format!("{:.1} percentage points", 100.0 * self.fit.ks_distance);
        match self.quality() {
            Quality::TooFewPeriods => {
                "Too few idle periods to judge the fit: treat the model as a rough guess.".into()
            }
            Quality::Good if self.fit.ks_distance >= NEGLIGIBLE => format!(
                "Good fit so far: the model is up to {off} from the data, which chance explains \
                 with this many periods. More would sharpen it."
            ),
            Quality::Good => format!(
                "Good fit: the model is never more than {off} from the data, so its schedules \
                 should cost what it predicts."
            ),
            Quality::Approximate | Quality::Poor if self.coarse_tick_s().is_some() => format!(
                "Coarse times: the model is up to {off} from the data, which their rounding alone \
                 could explain. Its predicted costs are rough."
            ),
            Quality::Approximate => format!(
                "Approximate fit: the idle times are not quite hyper-exponential, and the model \
                 is up to {off} off. Its schedules are usable, but their predicted costs are rough."
            ),
            Quality::Poor => format!(
                "Poor fit: the idle times are not hyper-exponential, and the model is up to {off} \
                 off. Do not rely on its predicted costs."
            ),
        }
    }

    pub(super) fn warnings(&self) -> Vec<String> {
        let checks = [
            Self::few,
            Self::shape,
            Self::dead_time,
            Self::correlated,
            Self::unresolved,
            Self::unseen_tail,
        ];
        checks.iter().filter_map(|check| check(self)).collect()
    }

    fn few(&self) -> Option<String> {
        let ended = self.ended();
        (ended < FEW).then(|| {
            format!(
                "too few idle periods ({ended:.0}) for a reliable model: rare long ones have \
                 probably not been seen yet. Record for longer: at least {FEW} periods, and \
                 1000 or more for a heavy tail"
            )
        })
    }

    fn shape(&self) -> Option<String> {
        const CURE: &str = "Only the `empirical` and `protective` policies follow the trace \
                            itself; `idlewave compare` shows which policy suits it";
        let distance = self.fit.ks_distance;
        let misfit = match self.quality() {
            Quality::TooFewPeriods => distance > self.chance_distance(),
            quality => quality != Quality::Good,
        };
        misfit.then(|| match (self.beat(), self.coarse_tick_s()) {
            (Some((time_s, share)), _) => format!(
                "the traffic looks periodic: {:.0}% of the idle periods last about {}, which no \
                 hyper-exponential model can express. {CURE}",
                100.0 * share,
                seconds(time_s + self.fit.shift_s),
            ),
            (None, Some(tick_s)) => format!(
                "the times come in steps of {}, and such rounding alone could explain the \
                 Kolmogorov–Smirnov distance of {distance:.2}. Record with a finer resolution, or \
                 check the model's costs with `idlewave compare`",
                seconds(tick_s),
            ),
            (None, None) => format!(
                "the idle times are not hyper-exponential (Kolmogorov–Smirnov distance \
                 {distance:.2}). {CURE}"
            ),
        })
    }

    /// The clock's step, if rounding the model's own times to it could put them as far from the
    /// model as the data are. A step near the mean is more likely the traffic's than a clock's.
    fn coarse_tick_s(&self) -> Option<f64> {
        let (tick_s, hed) = (self.sample.tick_s?, &self.fit.hed);
        let in_first_step = 1.0 - hed.survival(tick_s);
        let explains = self.fit.ks_distance < in_first_step + NEGLIGIBLE;
        let coarse = in_first_step > NEGLIGIBLE && tick_s < hed.mean() / 4.0;
        (explains && coarse && self.beat().is_none()).then_some(tick_s)
    }

    /// A length, and the share of periods within 2% of it, if they hold much of the idle time.
    fn beat(&self) -> Option<(f64, f64)> {
        let steps = &self.data.steps;
        let stride = (steps.len() / 2000).max(1);
        let around = |&(time_s, _): &(f64, f64)| {
            (
                time_s,
                self.data.at(0.98 * time_s) - self.data.at(1.02 * time_s),
            )
        };
        // A coarse clock makes clusters too.
        let resolved = |step: &&(f64, f64)| step.0 > 20.0 * self.sample.tick_s.unwrap_or(0.0);
        let clusters = steps.iter().step_by(stride).filter(resolved).map(around);
        let crowded = clusters.filter(|cluster| cluster.1 * self.sample.weight >= 10.0);
        let (time_s, share) = crowded.max_by(|a, b| (a.0 * a.1).total_cmp(&(b.0 * b.1)))?;
        let middle = self.data.at(0.98 * time_s) - share / 2.0;
        let median = steps.iter().find(|step| step.1 <= middle)?.0;
        (time_s * share > 0.2 * self.fit.hed.mean()).then_some((median, share))
    }

    /// A HED has more short periods than any others, so their absence stands out.
    fn dead_time(&self) -> Option<String> {
        let shortest_s = self.data.steps.first()?.0;
        let missing = 1.0 - self.fit.hed.survival(shortest_s);
        let resolved = shortest_s > 2.0 * self.sample.tick_s.unwrap_or(0.0);
        let telling = missing > NEGLIGIBLE && missing * self.ended() > 10.0;
        (resolved && telling && self.beat().is_none()).then(|| {
            format!(
                "no idle period is shorter than {}, where the model expects {:.0}% of them. If \
                 the recorder closed shorter gaps, give its min-gap",
                seconds(shortest_s + self.fit.shift_s),
                100.0 * missing,
            )
        })
    }

    fn correlated(&self) -> Option<String> {
        let correlation = self.fit.serial_correlation?;
        (correlation.abs() > (4.0 / self.ended().sqrt()).max(0.1)).then(|| {
            format!(
                "successive idle periods are correlated ({correlation:+.2}), so the traffic has \
                 patterns or changes over time. The standard errors allow for it; check with \
                 `idlewave compare` that the model holds on later traffic"
            )
        })
    }

    fn unresolved(&self) -> Option<String> {
        let fastest = self.fit.hed.phases().first()?;
        // With one length only, the resolution is that length and holds nothing back.
        let varied = self.sample.resolution_s < self.sample.longest_s;
        (varied && at_limits(fastest, rate_limits(self.sample)).0).then(|| {
            format!(
                "the fastest phase is held at the time resolution, {}: it stands for periods too \
                 short to measure. Record with a finer resolution, or set a longer min-gap",
                seconds(self.sample.resolution_s),
            )
        })
    }

    fn unseen_tail(&self) -> Option<String> {
        let longest_s = self.sample.longest_s;
        let beyond = |phase: &crate::Phase| {
            phase.probability * (-phase.rate_per_s * longest_s).exp() / phase.rate_per_s
        };
        let share = self.fit.hed.phases().iter().map(beyond).sum::<f64>() / self.fit.hed.mean();
        let cut_short = self.data.steps.last()?.1 > 0.0;
        (cut_short && share > 0.25).then(|| {
            format!(
                "the longest idle periods were all cut short, so {:.0}% of the model's idle time \
                 is extrapolated beyond {}. Observe for longer at a stretch",
                100.0 * share,
                seconds(longest_s + self.fit.shift_s),
            )
        })
    }
}

/// A time to three digits.
fn seconds(time_s: f64) -> String {
    let (value, unit) = match time_s {
        ..0.9995e-3 => (time_s * 1e6, "µs"),
        ..0.9995 => (time_s * 1e3, "ms"),
        _ => (time_s, "s"),
    };
    let decimals = (2.0 - (value * 1.0005).log10().floor()).clamp(0.0, 9.0) as usize;
    format!("{value:.decimals$} {unit}")
}
