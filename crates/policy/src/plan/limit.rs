//! From a limit on one figure to the weight ω that meets it.
//!
//! A larger break-even time c never gives the optimal schedule more sensings or less interference,
//! so a bracketing search on log c finds the weight. Where two local optima change places the
//! figures jump; the search then ends on the side that keeps the limit.

use super::{PlanOptions, plan};
use crate::error::{Error, positive, require};
use crate::{Costs, Hed, Policy, evaluate};

/// A ceiling on one of the paper's figures. The other figure is then made as small as it can be.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Limit {
    /// Mean seconds of interference per idle period.
    Interference(f64),
    /// Mean sensings per idle period.
    Sensings(f64),
}

/// ω stays this far from 1 in its log-odds, so that 1 − ω keeps some digits.
const HIGHEST_LOG_ODDS: f64 = 30.0;
const LOWEST_LOG_ODDS: f64 = -45.0;

impl Limit {
    /// Refuses a limit that no schedule could meet on any channel.
    pub fn check(self) -> Result<Self, Error> {
        match self {
            Self::Interference(limit) => positive("the limit on interference", limit),
            Self::Sensings(limit) => require(
                "the limit on sensings",
                limit,
                limit > 1.0 && limit.is_finite(),
                "more than 1, since every idle period ends with a sensing",
            ),
        }
        .map(|_| self)
    }

    /// The costs, with unit costs `sensing` and `interference`, whose ω makes `policy` just keep
    /// this limit on `hed`. It plans about a dozen times.
    pub fn costs(
        self,
        policy: Policy,
        hed: &Hed,
        sensing: f64,
        interference: f64,
        options: &PlanOptions,
    ) -> Result<Costs, Error> {
        let even = Costs::new(0.5, sensing, interference)?;
        // `looser` is the way in which the log-odds of ω raise the limited figure.
        let (name, limit, looser, guess_s) = match self.check()? {
            Self::Interference(limit) => ("interference", limit, 1.0, limit * limit / hed.mean()),
            Self::Sensings(limit) => ("sensings", limit, -1.0, hed.mean() / (limit * limit)),
        };
        let probe = |log_odds: f64| -> Result<Probe, Error> {
            let costs = Costs::new(1.0 / (1.0 + (-log_odds).exp()), sensing, interference)?;
            let schedule = plan(policy, hed, &costs, options)?;
            let figures = evaluate(&schedule, hed, &costs, options.false_alarm)?;
            let figure = match self {
                Self::Interference(_) => figures.interference_s,
                Self::Sensings(_) => figures.sensings,
            };
            Ok(Probe {
                log_odds,
                costs,
                over: (figure / limit).ln(),
            })
        };

        let offset = even.break_even_s().ln();
        let lowest = LOWEST_LOG_ODDS.max(-68.0 - offset);
        let highest = HIGHEST_LOG_ODDS.min(68.0 - offset);
        let mut near = probe((guess_s.ln() - offset).clamp(lowest, highest))?;
        let mut stride = if near.keeps() { looser } else { -looser };
        loop {
            let far = probe((near.log_odds + stride).clamp(lowest, highest))?;
            match (near.keeps(), far.keeps()) {
                (true, false) => return narrow(near, far, probe),
                (false, true) => return narrow(far, near, probe),
                _ if far.log_odds != near.log_odds => (near, stride) = (far, stride * 2.0),
                (true, true) => return Ok(far.costs),
                (false, false) => {
                    let least = limit * far.over.exp();
                    return Err(Error::LimitOutOfReach { name, limit, least });
                }
            }
        }
    }
}

#[derive(Clone, Copy)]
struct Probe {
    log_odds: f64,
    costs: Costs,
    /// The logarithm of the figure over its limit.
    over: f64,
}

impl Probe {
    fn keeps(&self) -> bool {
        self.over <= 0.0
    }
}

/// The Illinois method, between a weight that keeps the limit and one that breaks it.
fn narrow(
    mut kept: Probe,
    mut broken: Probe,
    probe: impl Fn(f64) -> Result<Probe, Error>,
) -> Result<Costs, Error> {
    const CLOSE: f64 = 1e-7;
    // Aiming just inside the limit lets the search end from either side.
    let miss = |probe: &Probe| probe.over + CLOSE / 2.0;
    let (mut below, mut above) = (miss(&kept), miss(&broken));
    let mut last_kept = None;
    for _ in 0..60 {
        let width = broken.log_odds - kept.log_odds;
        if kept.over > -CLOSE || width.abs() < CLOSE {
            break;
        }
        let new = probe(kept.log_odds + width * below / (below - above))?;
        let stale = if last_kept == Some(new.keeps()) {
            0.5
        } else {
            1.0
        };
        if new.keeps() {
            (kept, below, above) = (new, miss(&new), above * stale);
        } else {
            (broken, below, above) = (new, below * stale, miss(&new));
        }
        last_kept = Some(new.keeps());
    }
    Ok(kept.costs)
}
