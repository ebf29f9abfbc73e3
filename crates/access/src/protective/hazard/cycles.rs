//! The search for the band's cycles. Each review tries one guess, so that none takes long.

use super::cycle::Cycle;
use super::history::History;
use super::lags::Lags;
use super::period::Period;
use super::tracker::Tracker;
use crate::prelude::*;

pub(super) const MOST_CYCLES: usize = 3;
/// A cycle may span so many bursts of its channel.
const NEIGHBOURS: usize = 192;
/// The gain at which a cycle is taken up, in nats. It is dropped at half that.
const LEAST_GAIN: f64 = 24.0;
/// And as a share of the best cycle's gain.
const LEAST_SHARE: f64 = 0.1;
/// How much more a cycle must gain than the one that it replaces.
const ADVANTAGE: f64 = 1.15;

#[derive(Debug, Clone)]
pub(super) struct Cycles {
    /// A cycle keeps its place, since the hazard learns how far to trust each.
    pub(super) places: [Option<Cycle>; MOST_CYCLES],
    lags: Lags,
    bursts: u64,
    review_at: u64,
    reviews: u32,
}

impl Cycles {
    pub(super) fn new(packet_s: f64) -> Self {
        Self {
            places: Default::default(),
            lags: Lags::new(2.0 * packet_s),
            bursts: 0,
            review_at: 32,
            reviews: 0,
        }
    }

    /// Takes in a burst's start, which `history` already holds. A periodic source may
    /// give a `hint`, since other traffic can drown its peak.
    pub(super) fn add(
        &mut self,
        history: &History,
        channel: usize,
        start_s: f64,
        hint: Option<&Tracker>,
    ) {
        for earlier_s in history.channels[channel]
            .starts_s()
            .rev()
            .skip(1)
            .take(NEIGHBOURS)
        {
            self.lags.add(start_s - earlier_s);
        }
        self.places
            .iter_mut()
            .flatten()
            .for_each(|cycle| cycle.add(channel, start_s));
        self.bursts += 1;
        if self.bursts >= self.review_at {
            self.review_at += (self.bursts / 32).clamp(8, 96);
            self.reviews = self.reviews.wrapping_add(1);
            self.review(history, start_s, hint);
        }
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &Cycle> + Clone {
        self.places.iter().flatten()
    }

    /// Whether a cycle accounts for a source with this period.
    pub(super) fn cover(&self, period_s: f64) -> bool {
        self.iter().any(|cycle| cycle.period.is_in_step(period_s))
    }

    fn review(&mut self, history: &History, now_s: f64, hint: Option<&Tracker>) {
        let starts: Vec<Vec<_>> = history
            .channels
            .iter()
            .map(|one| one.starts_s().collect())
            .collect();
        let packet_s = history.packet_s;
        let fit = |(guess_s, doubt_s)| Period::fit(&starts, guess_s, doubt_s, packet_s);
        let least = self.iter().fold(LEAST_GAIN, |least, one| {
            least.max(LEAST_SHARE * one.period.gain)
        });

        let place = &mut self.places[self.reviews as usize % MOST_CYCLES];
        if let Some(cycle) = place {
            let Period {
                length_s,
                tolerance_s,
                ..
            } = cycle.period;
            match fit((length_s, (3.0 * tolerance_s).min(0.01 * length_s))) {
                Some(period) if period.gain > least / 2.0 => cycle.follow(period, history, now_s),
                _ => *place = None,
            }
        }

        let hint = hint.filter(|_| self.reviews.is_multiple_of(4));
        let hint = hint.map(|one| (one.period_s, (4.0 * one.jitter_s).min(0.01 * one.period_s)));
        let Some(new) = hint
            .or_else(|| self.lags.take_peak(self.reviews))
            .and_then(fit)
            .filter(|new| new.gain > least)
        else {
            return;
        };
        let is_akin = |one: &mut Cycle| one.period.is_akin(&new);
        // A multiple of a period gains as much as the period itself, but learns more slowly.
        let holds = |one: &Cycle| match new.length_s < 0.99 * one.period.length_s {
            true => one.period.gain > ADVANTAGE * new.gain,
            false => ADVANTAGE * one.period.gain > new.gain,
        };
        if self
            .places
            .iter_mut()
            .flatten()
            .any(|one| is_akin(one) && holds(one))
        {
            return;
        }
        self.places
            .iter_mut()
            .for_each(|place| drop(place.take_if(is_akin)));
        let gain = |place: &Option<Cycle>| place.as_ref().map_or(0.0, |one| one.period.gain);
        let weakest = self
            .places
            .iter_mut()
            .min_by(|one, other| gain(one).total_cmp(&gain(other)));
        if let Some(place) = weakest.filter(|place| new.gain > ADVANTAGE * gain(place)) {
            *place = Some(Cycle::new(
                new,
                (now_s.to_bits() >> 12) as i32,
                history,
                now_s,
            ));
        }
    }
}
