//! The other nodes that follow the policy. They see what this one sees, so if all took the safest
//! channel at one instant, all would collide.

use rand::RngExt;

use super::Rng;
use crate::Terms;

#[derive(Debug, Clone, Default)]
pub(super) struct Peers {
    /// Bursts of a packet's length from before this node had one. Many are the owner's.
    alike: usize,
    /// When this node's first packet came, and those that it has sent since.
    first_s: Option<f64>,
    sent: f64,
    /// The end of the last, and how many had come before the one ahead of them had gone.
    sent_s: f64,
    queued: f64,
}

impl Peers {
    pub(super) fn note_packet(&mut self, arrival_s: f64) {
        self.queued += f64::from(self.first_s.is_none() || arrival_s <= self.sent_s);
        self.first_s.get_or_insert(arrival_s);
    }

    pub(super) fn note_sent(&mut self, end_s: f64) {
        (self.sent, self.sent_s) = (self.sent + 1.0, end_s);
    }

    /// Whether a burst from `start_s` to `end_s` was a peer's packet. Peers listen before they
    /// talk, so their packets say nothing of the hazard, and they would drown the owner's.
    pub(super) fn recognise(&mut self, terms: &Terms, start_s: f64, end_s: f64) -> bool {
        let rounding_s = 1e-6 * terms.packet_s + 4.0 * f64::EPSILON * end_s.abs();
        let is_alike = terms.nodes > 1 && (end_s - start_s - terms.packet_s).abs() <= rounding_s;
        match self.first_s {
            Some(_) => is_alike && self.alike < 8 * terms.nodes,
            None => {
                self.alike += usize::from(is_alike);
                false
            }
        }
    }

    /// The peers that are expected to choose at this same instant, for a packet that has been
    /// `waiting_s` for something that they may all be waiting for.
    pub(super) fn rivals(&self, terms: &Terms, now_s: f64, waiting_s: f64) -> f64 {
        let since_s = now_s - self.first_s.unwrap_or(now_s);
        let packets_per_s = (self.sent + 1.0) / (since_s + terms.packet_s);
        let unheard_s = 2.0 * (terms.turnaround_s + terms.latency_s);
        let chance = match terms.together {
            // Each looks for its moment at instants of its own.
            true if waiting_s == 0.0 && terms.max_wait_s > 0.0 => {
                8.0 * unheard_s / terms.max_wait_s
            }
            true => 1.0,
            // Nodes that are never without a packet keep in step.
            false if self.queued > 0.8 * self.sent => 1.0,
            false => packets_per_s * (waiting_s + unheard_s),
        };
        (terms.nodes - 1) as f64 * chance.min(1.0)
    }
}

/// Draws one of `risks`, which are channels with their chances of meeting a burst, least first.
///
/// If each node takes a channel with the chance p, a packet there is lost with the chance
/// risk + rivals·p. The mean of that is least where p falls linearly with the risk.
pub(super) fn spread(risks: &[(usize, f64)], rivals: f64, rng: &mut Rng) -> usize {
    let (mut used, mut sum) = (1, 2.0 * rivals + risks[0].1);
    while used < risks.len() && risks[used].1 * (used as f64) < sum {
        (used, sum) = (used + 1, sum + risks[used].1);
    }
    let mut left = 2.0 * rivals * rng.random::<f64>();
    let drawn = risks[..used].iter().position(|one| {
        left -= sum / used as f64 - one.1;
        left <= 0.0
    });
    drawn.unwrap_or(0)
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;

    use super::*;

    #[test]
    fn rivals_spread_the_choice_as_far_as_the_risks_allow() {
        let (risks, mut rng) = ([(7, 0.0), (8, 0.1), (9, 0.9)], Rng::seed_from_u64(0));
        for (rivals, expected) in [(0.0, [1.0, 0.0, 0.0]), (0.25, [0.6, 0.4, 0.0])] {
            let mut shares = [0.0; 3];
            (0..4000).for_each(|_| shares[spread(&risks, rivals, &mut rng)] += 1.0 / 4000.0);
            let is_near = |(share, expected): (&f64, f64)| (share - expected).abs() < 0.03;
            assert!(shares.iter().zip(expected).all(is_near), "{shares:?}");
        }
    }
}
