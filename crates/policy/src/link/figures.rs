//! A link's results as numbers. As JSON they are the output of `idlewave link`.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::tally::{Batch, Counts};
use super::{Settings, Tally, advice};
use crate::Estimate;
use crate::live::batch_means::margin;

/// Every policy's figures on the same packets.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Results {
    /// When the packets began, on the trace's clock.
    pub test_start_s: f64,
    /// For how long they came.
    pub test_duration_s: f64,
    /// With the load that was in force.
    pub settings: Settings,
    /// By name, in the order given.
    pub policies: IndexMap<String, Figures>,
    /// The policy to use, if `lbt` took part and any can be advised.
    pub recommended: Option<String>,
    /// The same in a sentence, with what it gains.
    pub advice: String,
    /// What weakens the figures.
    pub warnings: Vec<String>,
}

/// One policy's figures, for all its nodes together. Each is absent where nothing measures it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Figures {
    /// The packets that arrived.
    pub offered: u64,
    /// Those that went on the air.
    pub sent: u64,
    /// Those of them that ran into unknown time.
    pub unscored: u64,
    /// The share of the others that overlapped a burst or another node's packet.
    pub collided: Option<Estimate>,
    /// From a packet's arrival to its start. At full load, each arrives as the one before ends.
    pub delay_s: Option<Delay>,
    /// The share of the observed time that was filled by packets that did not collide.
    pub goodput: Option<Estimate>,
    /// The share of the owner's bursts that were sent over.
    pub bursts_hit: Option<Estimate>,
    /// The share of the observed time that a node spent listening.
    pub listening: Option<Estimate>,
    /// These figures less those of `lbt`, if it took part.
    pub versus_lbt: Option<Difference>,
    /// By channel.
    pub channels: IndexMap<String, ChannelFigures>,
}

/// The delays of the packets that were sent.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Delay {
    /// Half waited no longer.
    pub median: f64,
    /// 95% waited no longer.
    pub p95: f64,
    /// Their mean.
    #[serde(flatten)]
    pub mean: Estimate,
}

/// Differences, whose margins allow for both policies having met the same traffic.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Difference {
    /// Of [`Figures::collided`].
    pub collided: Option<Estimate>,
    /// Of the mean delay.
    pub delay_s: Option<Estimate>,
    /// Of [`Figures::goodput`].
    pub goodput: Option<Estimate>,
    /// Of [`Figures::bursts_hit`].
    pub bursts_hit: Option<Estimate>,
}

/// A policy's figures on one channel.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ChannelFigures {
    /// The packets sent there.
    pub sent: u64,
    /// As [`Figures::collided`].
    pub collided: Option<Estimate>,
    /// As [`Figures::goodput`].
    pub goodput: Option<Estimate>,
    /// The owner's bursts there.
    pub bursts: u64,
    /// The share of them that were sent over.
    pub bursts_hit: Option<Estimate>,
}

/// A ratio of totals, as each batch's part of both.
struct Ratio(Vec<(f64, f64)>);

impl Ratio {
    fn units(&self) -> f64 {
        self.0.iter().map(|part| part.1).sum()
    }

    /// The mean, and how far each batch moves it.
    fn deviations(&self) -> Option<(f64, impl Iterator<Item = f64>)> {
        let units = Some(self.units()).filter(|&units| units > 0.0)?;
        let mean = self.0.iter().map(|part| part.0).sum::<f64>() / units;
        Some((
            mean,
            self.0
                .iter()
                .map(move |part| (part.0 - mean * part.1) / units),
        ))
    }

    fn filled(&self) -> usize {
        self.0.iter().filter(|part| part.1 > 0.0).count()
    }

    fn estimate(&self) -> Option<Estimate> {
        let (mean, deviations) = self.deviations()?;
        let margin = margin(deviations.map(|one| one * one).sum(), self.filled());
        Some(Estimate { mean, margin })
    }

    fn proportion(&self) -> Option<Estimate> {
        Some(self.estimate()?.of_trials(self.units()))
    }

    fn less(&self, other: &Self) -> Option<Estimate> {
        let ((mean, own), (other_mean, others)) = (self.deviations()?, other.deviations()?);
        let squares = own.zip(others).map(|(own, other)| (own - other).powi(2));
        let is_paired = self.0.len() == other.0.len();
        Some(Estimate {
            mean: mean - other_mean,
            margin: margin(squares.sum(), self.filled().min(other.filled())).filter(|_| is_paired),
        })
    }
}

/// A tally on one channel, or on all.
struct Totals<'a> {
    batches: Vec<(&'a Batch, Counts)>,
    packet_s: f64,
}

impl<'a> Totals<'a> {
    fn new(tally: &'a Tally, channel: Option<usize>, packet_s: f64) -> Self {
        let counts = |batch: &'a Batch| match channel {
            Some(channel) => (
                batch,
                batch.channels.get(channel).copied().unwrap_or_default(),
            ),
            None => (batch, batch.total()),
        };
        let batches = tally.batches.iter().map(counts).collect();
        Self { batches, packet_s }
    }

    fn ratio(&self, parts: impl Fn(&Batch, &Counts) -> (f64, f64)) -> Ratio {
        Ratio(
            self.batches
                .iter()
                .map(|one| parts(one.0, &one.1))
                .collect(),
        )
    }

    fn count(&self, count: fn(&Counts) -> f64) -> u64 {
        self.batches.iter().map(|one| count(&one.1)).sum::<f64>() as u64
    }

    fn collided(&self) -> Ratio {
        self.ratio(|_, counts| (counts.collided, counts.scored))
    }

    fn delay_s(&self) -> Ratio {
        self.ratio(|batch, counts| (batch.delay_s, counts.sent))
    }

    fn goodput(&self) -> Ratio {
        self.ratio(|batch, one| {
            (
                self.packet_s * (one.scored - one.collided),
                batch.observed_s,
            )
        })
    }

    fn bursts_hit(&self) -> Ratio {
        self.ratio(|_, counts| (counts.hit, counts.bursts))
    }
}

impl Figures {
    pub(super) fn new(
        tally: &Tally,
        settings: &Settings,
        names: &[String],
        lbt: Option<&Tally>,
    ) -> Self {
        let all = Totals::new(tally, None, settings.packet_s);
        let on_channel = |(channel, name): (usize, &String)| {
            let totals = Totals::new(tally, Some(channel), settings.packet_s);
            let figures = ChannelFigures {
                sent: totals.count(|counts| counts.sent),
                collided: totals.collided().proportion(),
                goodput: totals.goodput().estimate(),
                bursts: totals.count(|counts| counts.bursts),
                bursts_hit: totals.bursts_hit().proportion(),
            };
            (name.clone(), figures)
        };
        let delay = || {
            Some(Delay {
                median: tally.delay_s(0.5)?,
                p95: tally.delay_s(0.95)?,
                mean: all.delay_s().estimate()?,
            })
        };
        let sent = all.count(|counts| counts.sent);
        Self {
            offered: tally.offered.max(sent),
            sent,
            unscored: all.count(|counts| counts.sent - counts.scored),
            collided: all.collided().proportion(),
            delay_s: delay(),
            goodput: all.goodput().estimate(),
            bursts_hit: all.bursts_hit().proportion(),
            listening: (all.ratio(|batch, _| (batch.listened_s, batch.observed_s))).estimate(),
            versus_lbt: lbt.map(|lbt| {
                let lbt = Totals::new(lbt, None, settings.packet_s);
                Difference {
                    collided: all.collided().less(&lbt.collided()),
                    delay_s: all.delay_s().less(&lbt.delay_s()),
                    goodput: all.goodput().less(&lbt.goodput()),
                    bursts_hit: all.bursts_hit().less(&lbt.bursts_hit()),
                }
            }),
            channels: names.iter().enumerate().map(on_channel).collect(),
        }
    }

    /// The largest share of any channel's bursts that was hit.
    pub(super) fn most_hit(&self) -> f64 {
        let shares = self.channels.values().filter_map(|one| one.bursts_hit);
        shares.map(|share| share.mean).fold(0.0, f64::max)
    }
}

impl Results {
    /// What no figure of a link can allow for.
    pub const CAVEAT: &str = "The owner in a trace does not react to our packets, and a collision \
        is judged at the sender: a receiver elsewhere may fare better or worse.";

    /// From the totals of policies that had the same packets on the channels called `names`.
    pub fn new(settings: &Settings, names: &[String], tallies: &[Tally]) -> Self {
        let lbt = tallies.iter().find(|tally| tally.name == "lbt");
        let figures = |one: &Tally| (one.name.clone(), Figures::new(one, settings, names, lbt));
        let policies = tallies.iter().map(figures).collect();
        let (recommended, advice) = advice::recommend(settings, &policies);
        Self {
            test_start_s: 0.0,
            test_duration_s: tallies.first().map_or(0.0, |tally| tally.elapsed_s),
            settings: Settings {
                load: Some(settings.load()),
                ..*settings
            },
            warnings: advice::warnings(settings, &policies, tallies),
            policies,
            recommended,
            advice,
        }
    }
}
