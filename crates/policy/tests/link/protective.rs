//! `protective` finds what order a band has, and keeps up with the best simple rule where it has
//! none.

use idlewave_access::Hears;
use idlewave_policy::State;
use idlewave_policy::link::{Load, Settings};
use rand::{RngExt, SeedableRng};
use rand_distr::Exp1;
use rand_xoshiro::Xoshiro256PlusPlus as Rng;

use crate::checker::Spans;
use crate::{Channels, Tried, mean, named, ns, poisson, settings, trains, try_link};

const RULES: [&str; 4] = ["protective", "lbt", "quietest", "quiet-time"];

/// From each burst's channel, start and length, in order. One that meets the last is left out.
fn band(channels: usize, bursts: impl IntoIterator<Item = (usize, f64, f64)>) -> Channels {
    let (mut all, mut last) = (vec![Spans::new(); channels], 0);
    let end = |spans: &Spans| spans.last().map_or(0, |one| one.1.end);
    for (channel, start_s, length_s) in bursts {
        let (spans, time) = (&mut all[channel], ns(start_s)..ns(start_s + length_s));
        if time.start > end(spans) {
            last = last.max(time.end + 1);
            spans.extend([(State::Idle, end(spans)..time.start), (State::Busy, time)]);
        }
    }
    for spans in &mut all {
        spans.push((State::Idle, end(spans)..last));
    }
    named(all)
}

/// Three of 11 slots hop over 8 channels, and each is filled two times in five.
fn slotframe() -> Channels {
    let mut rng = Rng::seed_from_u64(1);
    let slots = (0..30_000).filter(|slot| [0, 3, 7].contains(&(slot % 11)) && rng.random_bool(0.4));
    let hop = |slot: usize| [5, 2, 7, 0, 3, 6, 1, 4][slot % 8];
    band(8, slots.map(|slot| (hop(slot), 0.01 * slot as f64, 0.004)))
}

/// Each call takes the next channel in turn, so the one that has been silent longest is the worst.
fn trunked() -> Channels {
    let (mut rng, mut now_s, mut bursts) = (Rng::seed_from_u64(2), 0.0, Vec::new());
    for call in 0..1200 {
        now_s += 0.5 * rng.sample::<f64, _>(Exp1);
        let over = |over: u32| (call * 2 % 7, now_s + 0.05 * f64::from(over), 0.04);
        bursts.extend((0..rng.random_range(1..4)).map(over));
    }
    band(7, bursts)
}

fn collided(tried: &Tried, policy: &str) -> f64 {
    mean(tried.of(policy).collided)
}

fn loaded(packet_s: f64, change: impl FnOnce(&mut Settings)) -> Settings {
    settings(packet_s, |settings| {
        settings.load = Some(Load::Share(0.3));
        change(settings);
    })
}

#[test]
fn it_beats_every_simple_rule_on_hops_and_on_trunking() {
    for band in [slotframe(), trunked()] {
        let tried = try_link(&band, loaded(0.04, |_| {}), &RULES);
        let [own, rules @ ..] = RULES.map(|policy| collided(&tried, policy));
        assert!(
            rules.iter().all(|&rule| own < rule / 3.0),
            "{own} {rules:?}"
        );
    }
}

#[test]
fn it_keeps_up_with_the_least_busy_channel_on_poisson_traffic() {
    let band = poisson(3, 600.0, 0.002, &[0.3, 0.2, 1.0, 0.4, 0.25]);
    let tried = try_link(&band, loaded(0.03, |_| {}), &RULES);
    let [own, _, quietest, _] = RULES.map(|policy| collided(&tried, policy));
    assert!(own < 1.3 * quietest, "{own} {quietest}");
}

#[test]
fn a_transceiver_learns_the_hops_from_the_little_that_it_hears() {
    let terms = loaded(0.04, |settings| settings.hears = Hears::Channel);
    let tried = try_link(&slotframe(), terms, &RULES[..2]);
    let [own, lbt] = ["protective", "lbt"].map(|policy| collided(&tried, policy));
    assert!(own < lbt / 2.0, "{own} {lbt}");
}

#[test]
fn nodes_spread_out_only_if_they_choose_at_one_instant() {
    for (together, most) in [(true, 1.1), (false, 0.4)] {
        let terms = settings(0.02, |settings| {
            (settings.nodes, settings.together) = (4, together)
        });
        let tried = try_link(&trunked(), terms, &RULES[..2]);
        let [own, lbt] = ["protective", "lbt"].map(|policy| collided(&tried, policy));
        assert!(own < most * lbt, "{together}: {own} {lbt}");
    }
}

#[test]
fn on_one_channel_a_wait_buys_a_safer_moment() {
    let band = named([trains(4, 400.0)]);
    let tried = try_link(
        &band,
        settings(0.004, |one| one.max_wait_s = 0.1),
        &RULES[..2],
    );
    let [own, lbt] = ["protective", "lbt"].map(|policy| collided(&tried, policy));
    assert!(own < lbt / 2.0, "{own} {lbt}");
    let delay_s = tried.of("protective").delay_s.as_ref().expect("a delay");
    assert!(delay_s.median < 0.02 && delay_s.p95 < 0.11, "{delay_s:?}");
}

#[test]
fn a_limit_holds_on_every_channel_and_all_of_them_are_used() {
    let terms = settings(0.01, |settings| {
        (settings.load, settings.max_collisions) = (Some(Load::Full), Some(0.05));
    });
    let tried = try_link(
        &poisson(5, 300.0, 0.001, &[0.05, 0.1, 0.1]),
        terms,
        &RULES[..1],
    );
    for channel in tried.of("protective").channels.values() {
        let hit = mean(channel.bursts_hit);
        assert!((0.025..0.06).contains(&hit), "{hit}");
    }
}
