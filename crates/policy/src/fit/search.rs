//! The best mixture of each size, and the choice of the size.
//!
//! The likelihood has local maxima, so each size is approached from both sides: from the best few
//! smaller mixtures, by adding a phase wherever one would help or by splitting one, and from the
//! best few larger ones, by dropping a phase or joining two. Nothing is random. The search runs
//! on a coarse summary, and its finalists are polished on a fine one.

use super::likelihood::{CAPACITY, Headroom, log_likelihood};
use super::newton::{Candidate, Problem};
use super::sample::Sample;
use super::{MAX_PHASES, Options};
use crate::Phase;

/// Summaries have 2^bits bins to the octave.
const ROUGH_BITS: u32 = 3;
const COARSE_BITS: u32 = 4;
const FINE_BITS: u32 = 8;
/// Mixtures kept of each size.
const BEAM: usize = 3;
/// Log-likelihoods closer than this, per period, count as equal.
const SAME: f64 = 1e-8;

/// The maximum-likelihood mixture. It has fewer phases than asked for if more gain nothing.
pub(super) fn from_scratch(sample: &Sample, options: &Options) -> Vec<Phase> {
    let coarse = problem(sample, COARSE_BITS, 1e-10);
    let mut ladder = Ladder::new(&coarse, sample);
    let penalty = penalty(sample);
    // Two sizes beyond the one wanted give it candidates from above.
    let enough = |ladder: &Ladder| match options.phases {
        Some(phases) => ladder.sizes() >= phases + 2,
        None => ladder.sizes() >= 3 && ladder.gain_of_last_two() < penalty / 2.0,
    };
    while ladder.sizes() < CAPACITY && !enough(&ladder) && ladder.grow(ladder.sizes()) {}
    for _ in 0..3 {
        let shrunk = (2..=ladder.sizes())
            .rev()
            .filter(|&size| ladder.shrink(size));
        let Some(smallest) = shrunk.last() else { break };
        for size in smallest - 1..ladder.sizes() {
            ladder.grow(size);
        }
    }

    let fine = problem(sample, FINE_BITS, 1e-14);
    let close = 1e-3 * sample.weight;
    let rungs = ladder
        .rungs
        .iter()
        .take(options.phases.unwrap_or(MAX_PHASES));
    let finalists =
        rungs.flat_map(|rung| rung.iter().filter(|one| one.value > rung[0].value - close));
    let merit = |candidate: &Candidate| match options.phases {
        Some(_) => candidate.value - SAME * sample.weight * candidate.phases.len() as f64,
        None => merit(candidate, sample, options),
    };
    let leader = finalists.clone().map(merit).fold(f64::MIN, f64::max);
    let contenders = finalists.filter(|one| merit(one) > leader - close - 1.0);
    let polished = contenders.map(|one| fine.climb(one.phases.clone()));
    best_by(polished, merit).map_or_else(|| exponential(sample), |best| best.phases)
}

/// A good mixture near `previous`, which may gain or lose phases.
pub(super) fn from_previous(previous: &[Phase], sample: &Sample, options: &Options) -> Vec<Phase> {
    if options.phases.is_some() {
        return from_scratch(sample, options);
    }
    // A gain this small is lost in the noise, and the next refit goes on from here.
    let hasty = |bits| Problem {
        tolerance: 0.01,
        most_steps: 24,
        ..problem(sample, bits, 0.0)
    };
    let problem = hasty(ROUGH_BITS);
    let merit = |candidate: &Candidate| merit(candidate, sample, options);
    let mut best = problem.climb(previous.to_vec());
    for _ in 0..2 * MAX_PHASES {
        let mut starts = joined(&best.phases);
        // Only the two joins that lose least can be worth a climb.
        starts.sort_by_cached_key(|start| -log_likelihood(start, &problem.points) as i64);
        starts.truncate(2);
        if best.phases.len() < MAX_PHASES {
            // No further phase can gain more than its slope.
            starts.extend(extended(&best.phases, &problem, penalty(sample), 2));
        }
        match best_by(starts.into_iter().map(|start| problem.climb(start)), merit) {
            Some(better) if merit(&better) > merit(&best) => best = better,
            _ => break,
        }
    }
    hasty(COARSE_BITS).climb(best.phases).phases
}

/// A good mixture in a few milliseconds, grown one phase at a time.
pub(super) fn quickly(sample: &Sample, options: &Options) -> Vec<Phase> {
    from_previous(&exponential(sample), sample, options)
}

fn exponential(sample: &Sample) -> Vec<Phase> {
    let ended = sample.weight_where(|point| !point.is_open());
    vec![Phase {
        probability: 1.0,
        rate_per_s: ended / sample.exposure_s(),
    }]
}

/// The least and the greatest rate that the data can speak for.
pub(super) fn rate_limits(sample: &Sample) -> (f64, f64) {
    let fastest = sample.resolution_s.recip();
    // Periods that never ended would draw a rate to zero. Suppose that one was about to.
    let open = sample.points.iter().filter(|point| point.is_open());
    let unfinished_s: f64 = open.map(|point| point.weight * point.low).sum();
    (
        (sample.longest_s + unfinished_s).recip().min(fastest),
        fastest,
    )
}

fn problem(sample: &Sample, bits: u32, tolerance: f64) -> Problem {
    let (slowest_rate, fastest_rate) = rate_limits(sample);
    Problem {
        points: sample.summary(bits),
        weight: sample.weight,
        slowest_rate,
        fastest_rate,
        tolerance: tolerance * sample.weight,
        most_steps: 300,
    }
}

/// What BIC charges for a phase's two parameters, in log-likelihood.
fn penalty(sample: &Sample) -> f64 {
    sample.weight.max(2.0).ln()
}

/// Minus half of BIC, up to a constant.
fn merit(candidate: &Candidate, sample: &Sample, options: &Options) -> f64 {
    let rounding = rounding_reward(&candidate.phases, sample, options);
    candidate.value - rounding - penalty(sample) * candidate.phases.len() as f64
}

/// Summed over a clock's ticks, the density of a phase as short as a tick comes to more than 1.
/// That would buy a phase which describes nothing but the clock.
fn rounding_reward(phases: &[Phase], sample: &Sample, options: &Options) -> f64 {
    let first = sample.points.iter().find(|point| point.is_exact());
    let (Some(tick_s), Some(first)) = (sample.tick_s, first) else {
        return 0.0;
    };
    if first.low >= tick_s / 2.0 {
        return 0.0;
    }
    // Only half a tick rounds to zero, but a whole one rounds to min-gap.
    let unreachable = if options.min_gap_s > 0.0 { 0.0 } else { 0.5 };
    let mass = |phase: &Phase| {
        let ticks = phase.rate_per_s * tick_s;
        let sum = (-phase.rate_per_s * first.low).exp() / -(-ticks).exp_m1();
        phase.probability * ticks * (sum - unreachable)
    };
    sample.weight_where(|point| point.is_exact()) * phases.iter().map(mass).sum::<f64>().ln()
}

fn best_by(
    candidates: impl Iterator<Item = Candidate>,
    merit: impl Fn(&Candidate) -> f64,
) -> Option<Candidate> {
    candidates.max_by(|a, b| merit(a).total_cmp(&merit(b)))
}

/// The best mixtures found of 1, 2, ... phases, best first.
struct Ladder<'a> {
    problem: &'a Problem,
    rungs: Vec<Vec<Candidate>>,
}

impl<'a> Ladder<'a> {
    fn new(problem: &'a Problem, sample: &Sample) -> Self {
        let rungs = vec![vec![problem.climb(exponential(sample))]];
        Self { problem, rungs }
    }

    fn sizes(&self) -> usize {
        self.rungs.len()
    }

    fn gain_of_last_two(&self) -> f64 {
        self.rungs[self.sizes() - 1][0].value - self.rungs[self.sizes() - 3][0].value
    }

    /// Tries one phase more than `size`, and says whether that found a new best.
    fn grow(&mut self, size: usize) -> bool {
        let least = SAME * self.problem.weight;
        let parents = &self.rungs[size - 1];
        let extend = |parent: &Candidate| extended(&parent.phases, self.problem, least, 4);
        let mut starts: Vec<_> = parents.iter().flat_map(extend).collect();
        starts.extend(split(&parents[0].phases));
        self.try_all(starts)
    }

    /// Tries one phase fewer than `size`, and says whether that found a new best.
    fn shrink(&mut self, size: usize) -> bool {
        let parents = &self.rungs[size - 1];
        let mut starts: Vec<_> = parents
            .iter()
            .flat_map(|parent| joined(&parent.phases))
            .collect();
        starts.extend((0..size).map(|dropped| {
            let mut phases = parents[0].phases.clone();
            phases.remove(dropped);
            phases
        }));
        self.try_all(starts)
    }

    fn try_all(&mut self, starts: Vec<Vec<Phase>>) -> bool {
        let same = SAME * self.problem.weight;
        let mut improved = false;
        for start in starts {
            let found = self.problem.climb(start);
            let index = found.phases.len() - 1;
            if index == self.sizes() && found.value > self.rungs[index - 1][0].value + same {
                self.rungs.push(Vec::new());
            }
            let Some(rung) = self.rungs.get_mut(index) else {
                continue;
            };
            if rung
                .iter()
                .all(|known| (known.value - found.value).abs() > same)
            {
                let place = rung.partition_point(|known| known.value > found.value);
                improved |= place == 0;
                rung.insert(place, found);
                rung.truncate(BEAM);
            }
        }
        improved
    }
}

/// `phases` and one more, at each of the `most` highest peaks of the slope above `least`.
fn extended(phases: &[Phase], problem: &Problem, least: f64, most: usize) -> Vec<Vec<Phase>> {
    let headroom = Headroom::new(phases, &problem.points);
    let range = problem.fastest_rate / problem.slowest_rate;
    let steps = (3.3 * range.log2()).ceil().max(1.0);
    let rates =
        (0..=steps as u32).map(|step| problem.slowest_rate * range.powf(f64::from(step) / steps));
    let slopes: Vec<_> = rates.map(|rate| (rate, headroom.slope(rate))).collect();
    let is_peak = |&at: &usize| {
        let mut around = slopes[at.saturating_sub(1)..]
            .iter()
            .take(if at == 0 { 2 } else { 3 });
        slopes[at].1 > least && around.all(|other| other.1 <= slopes[at].1)
    };
    let mut peaks: Vec<_> = (0..slopes.len())
        .filter(is_peak)
        .map(|at| slopes[at])
        .collect();
    peaks.sort_by(|a, b| b.1.total_cmp(&a.1));
    let with_phase = |&(rate_per_s, _): &(f64, f64)| {
        let share = headroom.probability(rate_per_s);
        let probability = share / (1.0 - share);
        [
            phases,
            &[Phase {
                probability,
                rate_per_s,
            }],
        ]
        .concat()
    };
    peaks.iter().take(most).map(with_phase).collect()
}

/// Each way to replace one phase by a faster and a slower one.
fn split(phases: &[Phase]) -> impl Iterator<Item = Vec<Phase>> {
    (0..phases.len()).map(|at| {
        let halves = [1.6, 0.625].map(|factor| Phase {
            probability: phases[at].probability / 2.0,
            rate_per_s: phases[at].rate_per_s * factor,
        });
        [&phases[..at], &halves, &phases[at + 1..]].concat()
    })
}

/// Each way to replace two neighbours by one phase of their mean.
fn joined(phases: &[Phase]) -> Vec<Vec<Phase>> {
    let join = |(at, pair): (usize, &[Phase])| {
        let probability = pair[0].probability + pair[1].probability;
        let time: f64 = pair
            .iter()
            .map(|phase| phase.probability / phase.rate_per_s)
            .sum();
        let rate_per_s = probability / time;
        [
            &phases[..at],
            &[Phase {
                probability,
                rate_per_s,
            }],
            &phases[at + 2..],
        ]
        .concat()
    };
    phases.windows(2).enumerate().map(join).collect()
}
