//! Telling when the paper's cost does not describe a channel.

use crate::{Policy, TimelineFigures};

/// So large a share of unnoticed bursts is more than missed detections explain.
const MANY: f64 = 0.05;
/// Fewer unnoticed bursts than this may be chance.
const FEWEST: f64 = 5.0;

/// Evidence that a channel's bursts end before a schedule senses them, which the paper rules out.
#[derive(Debug, Clone, Copy, PartialEq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct ShortBursts {
    /// The schedule that the figures are of.
    pub policy: Policy,
    /// The share of bursts that it hit.
    pub bursts_hit: f64,
    /// The share that it hit and never heard.
    pub bursts_unnoticed: f64,
}

impl ShortBursts {
    /// The evidence in what `policy` did on a timeline, if many bursts went unnoticed.
    pub fn find(policy: Policy, figures: &TimelineFigures) -> Option<Self> {
        let (hit, unnoticed) = (figures.bursts_hit?.mean, figures.bursts_unnoticed?.mean);
        (unnoticed >= MANY && unnoticed * figures.bursts as f64 >= FEWEST).then_some(Self {
            policy,
            bursts_hit: hit,
            bursts_unnoticed: unnoticed,
        })
    }

    /// The finding in plain words. `setting` names the flag or key that sets a limit.
    pub fn explain(&self, setting: &str) -> String {
        format!(
            "The paper's cost does not describe this channel: many packets end before they are \
             sensed. Its {} schedule hits {:.0}% of the owner's packets, and {:.0}% go unnoticed. \
             The protective policy keeps the share hit within {setting}.",
            self.policy,
            100.0 * self.bursts_hit,
            100.0 * self.bursts_unnoticed,
        )
    }
}

/// Evidence that a schedule sends over most bursts, even if it soon notices. The paper's cost counts
/// only how long the overlap lasts, but a packet is lost to any.
#[derive(Debug, Clone, Copy, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct MostHit {
    /// The schedule that the figure is of.
    pub policy: Policy,
    /// The share of bursts that it hit.
    pub bursts_hit: f64,
}

impl MostHit {
    /// The evidence, if `policy` hit this share of so many bursts.
    pub fn find(policy: Policy, bursts_hit: f64, bursts: u64) -> Option<Self> {
        (bursts_hit > 0.5 && bursts_hit * bursts as f64 >= FEWEST)
            .then_some(Self { policy, bursts_hit })
    }

    /// As [`ShortBursts::explain`].
    pub fn explain(&self, setting: &str) -> String {
        format!(
            "The {} schedule hits {:.0}% of the owner's bursts, and its cost counts only how long \
             it overlaps them. If they are packets, each hit may lose one: the cure is a limit, \
             {setting}.",
            self.policy,
            100.0 * self.bursts_hit,
        )
    }
}
