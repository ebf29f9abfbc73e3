//! Whether a packet that may wait should: an optimal-stopping rule.
//!
//! With k more looks to come, waiting is worth V(k) = E[min(risk, V(k − 1))], and V(1) = E[risk].
//! The expectation is over the risks that recent packets found as they arrived.

use alloc::collections::VecDeque;

use rand::RngExt;

use super::Rng;
use super::tuning::TUNING;
use crate::Terms;
#[allow(unused_imports)]
use crate::prelude::*;

const REMEMBERED: usize = 64;

#[derive(Debug, Clone, Default)]
pub(super) struct Patience {
    risks: VecDeque<f64>,
    /// For the waiting packet: when it must go, and when to look next.
    deadline_s: f64,
    pub(super) look_s: f64,
    looks: i32,
}

impl Patience {
    /// Takes in a new packet.
    pub(super) fn begin(&mut self, terms: &Terms, arrival_s: f64, rng: &mut Rng) {
        // Nodes that send at different instants hear each other.
        let spread_s = terms.max_wait_s / 4.0 * f64::from(terms.together && terms.nodes > 1);
        self.look_s = arrival_s + spread_s * rng.random::<f64>();
        self.deadline_s = arrival_s + terms.max_wait_s - spread_s * rng.random::<f64>();
        self.looks = 0;
    }

    /// Whether to let the least `risk` of this moment pass, and look again at `look_s`.
    pub(super) fn waits(&mut self, terms: &Terms, now_s: f64, risk: f64, rng: &mut Rng) -> bool {
        if now_s >= self.deadline_s {
            return false;
        }
        if self.looks == 0 {
            self.risks.truncate(REMEMBERED - 1);
            self.risks.push_front(risk);
        }
        // Looks that are close together see much the same.
        let apart_s = terms
            .packet_s
            .max(terms.max_wait_s / TUNING.independent_looks);
        let looks = ((self.deadline_s - now_s) / apart_s)
            .ceil()
            .min(TUNING.independent_looks);
        let count = self.risks.len() as f64;
        let one_more =
            |worth: f64, _| self.risks.iter().map(|one| one.min(worth)).sum::<f64>() / count;
        if risk <= TUNING.worth_waiting * (0..looks as u32).fold(f64::INFINITY, one_more) {
            return false;
        }
        let pause_s =
            (terms.packet_s / 2.0 * 1.5_f64.powi(self.looks)).min(terms.max_wait_s / 24.0);
        self.look_s = (now_s + pause_s * rng.random_range(0.5..1.5))
            .next_up()
            .min(self.deadline_s);
        self.looks = self.looks.saturating_add(1);
        true
    }
}
