//! A policy knows only what its radio could have heard.

use idlewave_policy::State;
use idlewave_policy::access::Hears;
use idlewave_policy::link::{Load, POLICIES, Settings};

use crate::{Channels, channel, named, ns, overwrite, settings, trains, try_link};

const LENGTH_S: f64 = 40.0;

fn band(seed: u64) -> Channels {
    let beacon = channel(seed, LENGTH_S, 0.001, |x| 0.1 + 1e-4 * x);
    named([
        trains(seed, LENGTH_S),
        beacon,
        channel(seed + 1, LENGTH_S, 0.001, |x| 0.05 * x),
    ])
}

fn radios() -> [Settings; 4] {
    [
        settings(0.01, |link| link.load = Some(Load::Share(0.2))),
        settings(0.01, |link| {
            (link.hears, link.switch_time_s) = (Hears::Channel, 2e-4)
        }),
        settings(0.01, |link| {
            (link.max_wait_s, link.turnaround_s) = (0.03, 1e-3)
        }),
        settings(0.01, |link| {
            (link.load, link.max_collisions) = (Some(Load::Full), Some(0.1))
        }),
    ]
}

#[test]
fn the_future_changes_nothing() {
    let (original, cut_ns) = (band(1), ns(31.0));
    let mut changed = original.clone();
    for ((_, spans), (_, others)) in changed.iter_mut().zip(band(2)) {
        for (state, time_ns) in others.into_iter().filter(|one| one.1.end > cut_ns) {
            overwrite(spans, state, time_ns.start.max(cut_ns)..time_ns.end);
        }
    }
    let nodes = settings(0.01, |link| link.nodes = 3);
    for settings in radios().into_iter().chain([nodes]) {
        let [before, after] = [&original, &changed].map(|band| {
            let mut packets = try_link(band, settings, POLICIES).packets;
            let decided_ns = cut_ns + ns(settings.turnaround_s);
            (packets.iter_mut()).for_each(|all| all.retain(|one| one.time_ns.start <= decided_ns));
            packets
        });
        for ((name, before), after) in POLICIES.iter().zip(before).zip(after) {
            assert!(
                before == after && before.len() > 10,
                "{name} under {settings:?}"
            );
        }
    }
}

#[test]
fn what_it_sent_over_changes_nothing() {
    let original = band(3);
    for (settings, name) in radios()
        .into_iter()
        .flat_map(|one| POLICIES.iter().map(move |name| (one, name)))
    {
        let sent = try_link(&original, settings, &[name]).packets.remove(0);
        let mut changed = original.clone();
        // While it sends it is deaf on every channel: bursts there vanish, and others appear.
        for (packet, state) in sent
            .iter()
            .take(150)
            .zip([State::Idle, State::Busy].iter().cycle())
        {
            let within_ns = packet.time_ns.start + 10..(packet.time_ns.end - 10).min(ns(LENGTH_S));
            (changed.iter_mut()).for_each(|(_, spans)| overwrite(spans, *state, within_ns.clone()));
        }
        let again = try_link(&changed, settings, &[name]).packets.remove(0);
        assert!(
            sent == again && sent.len() > 10,
            "{name} under {settings:?}"
        );
    }
}
