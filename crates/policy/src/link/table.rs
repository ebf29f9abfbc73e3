//! A link's results as the cells of a table, for a terminal, a report or a notebook.

use idlewave_core::units::{small_percent, time};

use super::{Load, Results};
use crate::Estimate;

fn share(estimate: Option<Estimate>) -> String {
    estimate.map_or("-".to_owned(), |share| share.percent())
}

impl Results {
    /// What was sent, in one line.
    pub fn headline(&self) -> String {
        let settings = &self.settings;
        let load = match settings.load() {
            Load::Full => "full load".to_owned(),
            Load::Share(load) => format!("a load of {}", small_percent(load)),
        };
        let count = |count: usize, noun: &str| match count {
            1 => format!("1 {noun}"),
            _ => format!("{count} {noun}s"),
        };
        let channels = self.policies.values().next().map(|one| one.channels.len());
        format!(
            "Packets of {} at {load}, from {} on {} for {}; ± at 95% confidence",
            time(settings.packet_s),
            count(settings.nodes, "node"),
            count(channels.unwrap_or(0), "channel"),
            time(self.test_duration_s),
        )
    }

    /// A header, and a row for each policy.
    pub fn rows(&self) -> Vec<[String; 8]> {
        // Where data is always waiting, a packet's delay runs from the end of the one before.
        let delay = match self.settings.load() {
            Load::Full => "mean gap",
            Load::Share(_) => "mean delay",
        };
        let header = [
            "policy",
            "sent",
            "collided",
            delay,
            "p95",
            "goodput",
            "bursts hit",
            "listening",
        ];
        let rows = self.policies.iter().map(|(name, one)| {
            let delay = one.delay_s.map(|delay| match delay.mean.margin {
                Some(margin) if margin > 1e-9 => {
                    format!("{} ± {}", time(delay.mean.mean), time(margin))
                }
                _ => time(delay.mean.mean),
            });
            [
                name.clone(),
                match one.offered > one.sent {
                    true => format!("{} of {}", one.sent, one.offered),
                    false => one.sent.to_string(),
                },
                share(one.collided),
                delay.unwrap_or("-".to_owned()),
                (one.delay_s).map_or("-".to_owned(), |delay| time(delay.p95)),
                share(one.goodput),
                share(one.bursts_hit),
                share(one.listening),
            ]
        });
        [header.map(str::to_owned)]
            .into_iter()
            .chain(rows)
            .collect()
    }
}
