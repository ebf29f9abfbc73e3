//! Which channel to use.

use serde::{Deserialize, Serialize};

use crate::Offer;
use crate::units::{percent, small_percent, time};

/// More names than this would bury the advice.
const MOST_NAMED: usize = 6;
/// A channel with less airtime than this is its owner's, even if it is the best.
const LEAST_AIRTIME: f64 = 0.1;
/// With a wider margin, a channel was observed too briefly to tell.
const WIDEST_USEFUL_MARGIN: f64 = 0.1;

/// What channels are ranked by.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Basis {
    /// The [airtime](crate::Airtime) that they offer.
    #[default]
    Airtime,
    /// The part of that which can be used within a limit on collisions.
    Limit,
    /// What a link's best policy gets through on them.
    Link,
}

/// The share of a channel's observed time that can be used.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Usable {
    /// From 0 to 1.
    pub share: f64,
    /// Half the width of its 95% confidence interval.
    pub margin: f64,
}

impl Usable {
    /// Where nothing has been measured yet.
    pub const UNKNOWN: Self = Self::new(0.0, None);

    /// Without a margin it may be anything.
    pub const fn new(share: f64, margin: Option<f64>) -> Self {
        let margin = match margin {
            Some(margin) => margin,
            None => 1.0,
        };
        Self { share, margin }
    }

    /// From the share of the idle time that was used, on a channel with this much of each.
    pub fn of_idle(used: f64, margin: Option<f64>, idle_s: f64, busy_s: f64) -> Self {
        let idle = idle_s / (idle_s + busy_s).max(f64::MIN_POSITIVE);
        Self::new(used * idle, margin.map(|margin| margin * idle))
    }
}

/// Channels in the order of what they offer.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Ranking {
    /// The best first. Those observed too briefly follow the rest, unless they are sure to beat them.
    pub channels: Vec<Ranked>,
    /// The channel to use, unless it is too soon to tell.
    pub best: Option<String>,
    /// The same in a sentence or two.
    pub advice: String,
    /// What the order rests on.
    #[serde(default)]
    pub basis: Basis,
}

/// One channel of a [`Ranking`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Ranked {
    /// Its name.
    pub name: String,
    /// Its centre, where that is known.
    pub frequency_hz: Option<f64>,
    /// Its airtime.
    #[serde(flatten)]
    pub offer: Offer,
    /// Whether it was observed too briefly to tell if it is the best.
    pub too_brief: bool,
    /// What it is ranked by, unless that is its airtime.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub usable: Option<Usable>,
}

impl Ranked {
    /// The share of the time that it is ranked by.
    pub fn worth(&self) -> Usable {
        let airtime = Usable::new(self.offer.airtime, Some(self.offer.margin));
        self.usable.unwrap_or(airtime)
    }

    /// No more can be used than is offered.
    fn most(&self) -> f64 {
        (self.worth().share + self.worth().margin).min(self.offer.airtime + self.offer.margin)
    }
}

impl Ranking {
    /// By airtime, from each channel's name, centre frequency and offer.
    pub fn new(channels: impl IntoIterator<Item = (String, Option<f64>, Offer)>) -> Self {
        let whole = |(name, frequency_hz, offer)| (name, frequency_hz, offer, None);
        Self::by(Basis::Airtime, channels.into_iter().map(whole))
    }

    /// By what can be used on each channel. One that has no such figure is bound by nothing, so all
    /// its airtime counts; if none has, the basis is airtime.
    pub fn by(
        basis: Basis,
        channels: impl IntoIterator<Item = (String, Option<f64>, Offer, Option<Usable>)>,
    ) -> Self {
        let ranked = |(name, frequency_hz, offer, usable)| Ranked {
            name,
            frequency_hz,
            offer,
            too_brief: false,
            usable,
        };
        let mut channels: Vec<Ranked> = channels.into_iter().map(ranked).collect();
        let assured = channels
            .iter()
            .map(|one| one.worth().share - one.worth().margin)
            .fold(0.0, f64::max);
        for one in &mut channels {
            one.too_brief = one.worth().margin > WIDEST_USEFUL_MARGIN && one.most() >= assured;
        }
        let credit = |one: &Ranked| match one.too_brief {
            true => one.worth().share - one.worth().margin,
            false => one.worth().share,
        };
        let by_airtime = |a: &Ranked, b: &Ranked| b.offer.airtime.total_cmp(&a.offer.airtime);
        channels.sort_by(|a, b| credit(b).total_cmp(&credit(a)).then(by_airtime(a, b)));
        let is_bound = channels.iter().any(|one| one.usable.is_some());
        let basis = if is_bound { basis } else { Basis::Airtime };
        let (best, advice) = advise(&channels, basis);
        Self {
            best: best.map(|one| one.name.clone()),
            advice,
            channels,
            basis,
        }
    }
}

fn advise(channels: &[Ranked], basis: Basis) -> (Option<&Ranked>, String) {
    let Some((first, rest)) = channels.split_first() else {
        return (None, "There is no channel to rank.".into());
    };
    let Usable { share, margin } = first.worth();
    let may_beat_it = |other: &&Ranked| {
        share - other.worth().share <= margin.hypot(other.worth().margin)
            && share - other.offer.airtime <= margin.hypot(other.offer.margin)
    };
    let (unsure, equals): (Vec<_>, Vec<_>) = rest
        .iter()
        .filter(may_beat_it)
        .partition(|one| one.too_brief);
    let is_open = first.too_brief && (rest.is_empty() || !unsure.is_empty() || !equals.is_empty());
    if is_open || (share <= margin && basis != Basis::Airtime && !unsure.is_empty()) {
        let observed = time(first.offer.observed_s);
        return (
            None,
            format!(
                "The channels were observed too briefly to tell which is best ({observed}); listen for longer."
            ),
        );
    }
    if share <= margin {
        let advice = match basis {
            Basis::Airtime => "No channel offers any airtime.",
            Basis::Limit => "No channel has time that is sure to be usable within the limit.",
            Basis::Link => "The link has got too little through on any channel to tell.",
        };
        return (None, advice.into());
    }
    if first.offer.airtime < LEAST_AIRTIME {
        let (name, airtime) = (&first.name, percent(first.offer.airtime));
        return (
            None,
            format!("No channel is worth using: the best, {name}, offers {airtime} of the time."),
        );
    }
    let figure = format!("{} ± {}", small_percent(share), small_percent(margin));
    let reason = match (basis, first.usable) {
        (Basis::Limit, Some(_)) => format!(
            "within the limit on collisions, {figure} of its time can be used, of the {} that is free",
            percent(first.offer.airtime)
        ),
        (Basis::Link, Some(_)) => {
            format!("the link's best policy gets the most through there, {figure} of the time")
        }
        _ => format!(
            "it offers {} ± {} of the time",
            percent(share),
            percent(margin)
        ),
    };
    let mut advice = format!("Use channel {}: {reason}.", first.name);
    if !equals.is_empty() {
        advice += &format!(" As good, within the margin: {}.", names(&equals));
    }
    if !unsure.is_empty() {
        advice += &format!(" Observed too briefly to rule out: {}.", names(&unsure));
    }
    (Some(first), advice)
}

fn names(channels: &[&Ranked]) -> String {
    let named: Vec<&str> = channels
        .iter()
        .take(MOST_NAMED)
        .map(|one| one.name.as_str())
        .collect();
    match channels.len() - named.len() {
        0 => named.join(", "),
        more => format!("{} and {more} more", named.join(", ")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rank(offers: &[(f64, f64)]) -> Ranking {
        Ranking::new(offers.iter().zip('a'..).map(|(&(airtime, margin), name)| {
            (
                name.to_string(),
                None,
                Offer {
                    airtime,
                    margin,
                    observed_s: 1.0,
                },
            )
        }))
    }

    #[test]
    fn an_occupied_channel_is_not_advised_for_being_the_least_so() {
        let ranking = rank(&[(0.0, 0.001), (0.03, 0.01)]);
        assert!(ranking.best.is_none() && ranking.advice.contains("the best, b,"));
    }

    #[test]
    fn the_best_is_named_with_its_equals_and_a_glimpse_does_not_win() {
        let ranking = rank(&[(0.5, 0.02), (1.0, 0.6), (0.89, 0.02), (0.9, 0.02)]);
        let order: String = ranking
            .channels
            .iter()
            .map(|one| one.name.as_str())
            .collect();
        assert_eq!(
            (order.as_str(), ranking.best.as_deref()),
            ("dcab", Some("d"))
        );
        assert!(
            ranking
                .advice
                .ends_with("margin: c. Observed too briefly to rule out: b.")
        );
    }

    #[test]
    fn under_a_limit_the_emptiest_channel_is_not_the_best() {
        let rank = |channels: &[(f64, Usable)]| {
            let one = |(&(airtime, usable), name): (&(f64, Usable), char)| {
                let (margin, observed_s) = (0.01, 100.0);
                let offer = Offer {
                    airtime,
                    margin,
                    observed_s,
                };
                (name.to_string(), None, offer, Some(usable))
            };
            Ranking::by(Basis::Limit, channels.iter().zip('a'..).map(one))
        };
        let used = |share| Usable::new(share, Some(0.01));
        let unknown = Usable::UNKNOWN;
        let ranking = rank(&[
            (0.94, used(0.04)),
            (0.8, used(0.6)),
            (0.99, unknown),
            (0.1, unknown),
        ]);
        assert_eq!(
            ranking.advice,
            "Use channel b: within the limit on collisions, 60.0% ± 1.0% of its time can be used, \
             of the 80.0% that is free. Observed too briefly to rule out: c."
        );
        assert_eq!(ranking.channels[1].offer.airtime, 0.94);
        assert!(
            rank(&[(0.9, used(0.0)), (0.8, unknown)])
                .advice
                .contains("too briefly")
        );
        assert!(
            rank(&[(0.9, used(0.0)), (0.8, used(0.0))])
                .advice
                .starts_with("No channel has")
        );
    }

    #[test]
    fn wide_margins_decide_only_a_wide_difference() {
        let close = rank(&[(0.7, 0.2), (0.8, 0.2)]);
        assert!(close.best.is_none() && close.advice.contains("too briefly"));
        let clear = rank(&[(0.1, 0.2), (0.9, 0.2)]);
        assert!(clear.best.as_deref() == Some("b") && !clear.channels[1].too_brief);
        assert_eq!(rank(&[(0.0, 0.01), (0.0, 0.01)]).best, None);
    }
}
