//! Which channel to use.

use serde::{Deserialize, Serialize};

use crate::Offer;
use crate::units::{percent, time};

/// More names than this would bury the advice.
const MOST_NAMED: usize = 6;

/// Channels in the order of the [airtime](crate::Airtime) that they offer.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Ranking {
    /// The best first. Those observed too briefly follow the rest, unless they are sure to beat them.
    pub channels: Vec<Ranked>,
    /// The channel to use, unless it is too soon to tell.
    pub best: Option<String>,
    /// The same in a sentence or two.
    pub advice: String,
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
}

impl Ranking {
    /// From each channel's name, centre frequency and offer.
    pub fn new(channels: impl IntoIterator<Item = (String, Option<f64>, Offer)>) -> Self {
        let ranked = |(name, frequency_hz, offer): (_, _, Offer)| Ranked {
            name,
            frequency_hz,
            offer,
            too_brief: offer.is_too_brief(),
        };
        let mut channels: Vec<Ranked> = channels.into_iter().map(ranked).collect();
        let assured = channels
            .iter()
            .map(|one| one.offer.airtime - one.offer.margin)
            .fold(0.0, f64::max);
        for one in &mut channels {
            one.too_brief &= one.offer.airtime + one.offer.margin >= assured;
        }
        let credit =
            |one: &Ranked| one.offer.airtime - if one.too_brief { one.offer.margin } else { 0.0 };
        channels.sort_by(|a, b| credit(b).total_cmp(&credit(a)));
        let (best, advice) = advise(&channels);
        Self {
            best: best.map(|one| one.name.clone()),
            advice,
            channels,
        }
    }
}

fn advise(channels: &[Ranked]) -> (Option<&Ranked>, String) {
    let Some((first, rest)) = channels.split_first() else {
        return (None, "There is no channel to rank.".into());
    };
    let may_beat_it = |other: &&Ranked| {
        first.offer.airtime - other.offer.airtime <= first.offer.margin.hypot(other.offer.margin)
    };
    let (unsure, equals): (Vec<_>, Vec<_>) = rest
        .iter()
        .filter(may_beat_it)
        .partition(|one| one.too_brief);
    if first.too_brief && (rest.is_empty() || !unsure.is_empty() || !equals.is_empty()) {
        let observed = time(first.offer.observed_s);
        return (
            None,
            format!(
                "The channels were observed too briefly to tell which is best ({observed}); listen for longer."
            ),
        );
    }
    let (airtime, margin) = (percent(first.offer.airtime), percent(first.offer.margin));
    let mut advice = if first.offer.airtime > first.offer.margin {
        format!(
            "Use channel {}: it offers {airtime} ± {margin} of the time.",
            first.name
        )
    } else {
        return (None, "No channel offers any airtime.".into());
    };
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
    fn wide_margins_decide_only_a_wide_difference() {
        let close = rank(&[(0.7, 0.2), (0.8, 0.2)]);
        assert!(close.best.is_none() && close.advice.contains("too briefly"));
        let clear = rank(&[(0.1, 0.2), (0.9, 0.2)]);
        assert!(clear.best.as_deref() == Some("b") && !clear.channels[1].too_brief);
        assert_eq!(rank(&[(0.0, 0.01), (0.0, 0.01)]).best, None);
    }
}
