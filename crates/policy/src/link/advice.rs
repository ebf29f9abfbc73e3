//! A link's results in words.

use idlewave_core::units::{percent, significant, small_percent, time};
use indexmap::IndexMap;

use super::{Figures, Load, Settings, Tally};
use crate::Estimate;

type Policies = IndexMap<String, Figures>;

/// The best of five is picked, so a gain must exceed its margin by this much to be no chance.
const SELECTION: f64 = 1.3;
/// A policy that carries less than this share of what another does has not kept up with it.
const KEEPS_UP: f64 = 0.95;
/// Fewer bursts or packets than this say little.
const FEWEST: u64 = 30;

fn mean(estimate: Option<Estimate>) -> f64 {
    estimate.map_or(0.0, |estimate| estimate.mean)
}

/// A share as the table has it, without its margin.
fn shown(estimate: Option<Estimate>) -> String {
    let cell = estimate.map(|share| share.percent()).unwrap_or_default();
    cell.split(' ').next().unwrap_or_default().to_owned()
}

/// Whether no channel is clearly over the limit, nor the band as a whole.
fn keeps_limit(figures: &Figures, limit: f64) -> bool {
    let shares = figures.channels.values().map(|channel| channel.bursts_hit);
    let mut shares = shares.chain([figures.bursts_hit]).flatten();
    shares.all(|share| share.mean - share.margin.unwrap_or(0.0) <= limit)
}

/// Whether a paired difference is above zero by more than chance.
fn is_clear(difference: Option<Estimate>, sign: f64) -> bool {
    difference.is_some_and(|one| {
        one.margin
            .is_some_and(|by| sign * one.mean > SELECTION * by)
    })
}

fn collides_less(figures: &Figures) -> bool {
    is_clear(figures.versus_lbt.and_then(|one| one.collided), -1.0)
}

/// More that is bought with more collisions is the owner's loss, and no gain.
fn carries_more(figures: &Figures, lbt: &Figures) -> bool {
    let versus = figures.versus_lbt;
    KEEPS_UP * mean(figures.goodput) > mean(lbt.goodput)
        && is_clear(versus.and_then(|one| one.goodput), 1.0)
        && !is_clear(versus.and_then(|one| one.collided), 1.0)
}

/// Of those that carry about the most, the one whose packets collide least.
fn best<'a>(
    policies: impl Iterator<Item = (&'a String, &'a Figures)> + Clone,
) -> Option<(&'a String, &'a Figures)> {
    let goodputs = policies.clone().map(|one| mean(one.1.goodput));
    let most = goodputs.fold(0.0, f64::max);
    (policies.filter(|one| mean(one.1.goodput) >= KEEPS_UP * most))
        .min_by(|a, b| mean(a.1.collided).total_cmp(&mean(b.1.collided)))
}

/// The policy to use, and the sentence that says so.
pub(super) fn recommend(settings: &Settings, policies: &Policies) -> (Option<String>, String) {
    let Some(lbt) = policies.get("lbt") else {
        let advice = "Add the policy lbt to learn whether these beat listen-before-talk.";
        return (None, advice.to_owned());
    };
    let Some(collided) = lbt.collided.filter(|share| share.margin.is_some()) else {
        let advice = match lbt.sent - lbt.unscored {
            ..FEWEST => "Too few packets have been scored to tell whether anything beats lbt.",
            _ => {
                "The packets went in too few stretches of time to tell whether anything beats \
                 lbt; a longer test, or a load under the duty cycle, spreads them."
            }
        };
        return (None, advice.to_owned());
    };
    let limit = settings.max_collisions.unwrap_or(1.0);
    let lawful =
        (policies.iter()).filter(|(_, one)| one.collided.is_some() && keeps_limit(one, limit));
    let goodputs = |one: &Figures| {
        let [ours, theirs] = [one, lbt].map(|one| shown(one.goodput));
        format!("its goodput is {ours}, against {theirs} for lbt")
    };
    if !keeps_limit(lbt, limit) {
        let (allowed, worst) = (small_percent(limit), small_percent(lbt.most_hit()));
        let Some((name, best)) = best(lawful) else {
            let advice = format!(
                "No policy both sent and kept the limit of {allowed} on every channel; lbt hits up \
                 to {worst} of a channel's bursts."
            );
            return (None, advice);
        };
        let nearly = match best.most_hit() > limit {
            true => " within its margins",
            false => "",
        };
        let advice = format!(
            "Use {name}: it keeps the limit of {allowed}{nearly}, where lbt hits up to {worst} of a \
             channel's bursts, and {}{}.",
            goodputs(best),
            added_delay(best, lbt, settings)
        );
        return (Some(name.clone()), advice);
    }
    let gains = |one: &Figures| {
        let keeps_up = mean(one.goodput) >= KEEPS_UP * mean(lbt.goodput);
        (keeps_up && collides_less(one)) || carries_more(one, lbt)
    };
    let theirs = shown(Some(collided));
    let Some((name, best)) = best(lawful.filter(|one| gains(one.1))) else {
        let advice = format!(
            "Use lbt: {theirs} of its packets collide, and no policy that carries as much does \
             clearly better."
        );
        return (Some("lbt".to_owned()), advice);
    };
    let fewer = collides_less(best).then(|| match mean(best.collided) {
        0.0 => format!("none of its packets collide, against {theirs} of lbt's"),
        ours => format!(
            "{} of its packets collide, against {theirs} of lbt's, which is {} times as many",
            shown(best.collided),
            significant(collided.mean / ours, 2)
        ),
    });
    let more = carries_more(best, lbt).then(|| goodputs(best));
    let gains: Vec<_> = fewer.into_iter().chain(more).collect();
    let (gains, cost) = (gains.join(", and "), added_delay(best, lbt, settings));
    (Some(name.clone()), format!("Use {name}: {gains}{cost}."))
}

/// What a gain costs, if that is more than a packet's time.
fn added_delay(figures: &Figures, lbt: &Figures, settings: &Settings) -> String {
    let [ours_s, theirs_s] = [figures, lbt].map(|one| one.delay_s.map_or(0.0, |one| one.mean.mean));
    match ours_s - theirs_s > settings.packet_s && settings.load() != Load::Full {
        true => format!(
            ", but a packet waits {} longer on average",
            time(ours_s - theirs_s)
        ),
        false => String::new(),
    }
}

pub(super) fn warnings(settings: &Settings, policies: &Policies, tallies: &[Tally]) -> Vec<String> {
    let mut warnings = Vec::new();
    let Some(usual) = policies.get("lbt").or(policies.values().next()) else {
        return warnings;
    };
    let backlog = |one: &Figures| one.offered - one.sent;
    let is_behind = |one: &Figures| {
        backlog(one) >= FEWEST / 3 && (one.sent as f64) < KEEPS_UP * one.offered as f64
    };
    let behind = policies.iter().filter(|(_, one)| is_behind(one));
    let behind: Vec<_> = behind
        .map(|(name, one)| {
            format!(
                "{name} sent {}",
                percent(one.sent as f64 / one.offered as f64)
            )
        })
        .collect();
    if !behind.is_empty() {
        let cause = match (settings.load(), settings.duty_cycle) {
            (Load::Share(load), Some(cap)) if load > cap => ", which is over the duty cycle",
            _ => "",
        };
        warnings.push(format!(
            "not every policy can carry this load{cause}: of the packets offered, {}; such a \
             queue's delay grows with the length of the test",
            behind.join(", ")
        ));
    }
    let bursts: u64 = usual.channels.values().map(|channel| channel.bursts).sum();
    if bursts < FEWEST {
        warnings.push(format!(
            "the test holds only {bursts} bursts, too few to tell the policies apart"
        ));
    }
    let silent = usual.channels.iter().filter(|(_, one)| one.bursts == 0);
    let silent: Vec<_> = silent.map(|(name, _)| name.as_str()).collect();
    if !silent.is_empty() && bursts > 0 {
        warnings.push(format!(
            "no burst was seen during the test on channel {}; make sure that it is free to use, \
             and was observed",
            silent.join(", ")
        ));
    }
    if usual.sent < FEWEST {
        warnings.push(format!(
            "only {} packets were sent; a longer test or a higher load gives more",
            usual.sent
        ));
    }
    if usual.unscored * 20 > usual.sent.max(FEWEST) {
        warnings.push(format!(
            "{} of {} packets ran into unknown time, and are not scored",
            usual.unscored, usual.sent
        ));
    }
    if let Some(tally) = tallies.first() {
        let observed_s: f64 = tally.batches.iter().map(|batch| batch.observed_s).sum();
        let offered_s = tally.elapsed_s - tally.paused_s;
        if observed_s < KEEPS_UP * offered_s && settings.load() != Load::Full {
            warnings.push(format!(
                "no channel was observed in {} of the test; packets that arrived then had to \
                 wait, which the delays include",
                percent(1.0 - observed_s / offered_s)
            ));
        }
        let airtime =
            usual.sent as f64 * settings.packet_s / settings.nodes as f64 / tally.elapsed_s;
        if settings
            .duty_cycle
            .is_some_and(|cap| KEEPS_UP * airtime > cap)
        {
            warnings.push(format!(
                "the test is too short for the duty cycle to hold on average: a node starts with \
                 a whole hour's allowance, and sent for {} of the time",
                small_percent(airtime)
            ));
        }
    }
    warnings.extend(tallies.iter().filter(|one| one.faults > 0).map(|one| {
        format!(
            "{} was stopped {} times for steps that named no channel or finite time, or let no \
             time pass",
            one.name, one.faults
        )
    }));
    warnings
}

/// A warning, if so many bursts are too few to learn from.
pub(super) fn training(bursts: usize) -> Option<String> {
    ((bursts as u64) < FEWEST)
        .then(|| format!("the training part holds only {bursts} bursts, too few to learn from"))
}
