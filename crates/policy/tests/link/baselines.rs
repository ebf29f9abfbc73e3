//! The baselines against their closed forms and their standards.

use idlewave_policy::State;
use idlewave_policy::access::Hears;
use idlewave_policy::link::{Load, POLICIES};

use crate::{channel, mean, named, ns, overwrite, poisson, settings, trains, try_link};

const UNIT_NS: i64 = 320_000;

#[test]
fn aloha_and_lbt_meet_their_closed_forms_within_their_margins() {
    let (idle_s, burst_s, packet_s, turnaround_s) = (0.05_f64, 0.01, 0.004, 0.001);
    let lasts = |time_s: f64| (-time_s / idle_s).exp();
    let forms = [
        ("aloha", 1.0 - idle_s / (idle_s + burst_s) * lasts(packet_s)),
        ("lbt", 1.0 - lasts(turnaround_s + packet_s)),
    ];
    let (mut covered, mut error, mut margins) = ([0; 2], [0.0; 2], [0.0; 2]);
    for seed in 0..100 {
        // A burst that lies wholly within the turnaround would be no collision, but none fits.
        let settings = settings(packet_s, |link| {
            (link.turnaround_s, link.seed) = (turnaround_s, seed)
        });
        let band = poisson(seed, 100.0, burst_s, &[idle_s, idle_s]);
        let tried = try_link(&band, settings, &["aloha", "lbt"]);
        for (index, (name, form)) in forms.into_iter().enumerate() {
            let collided = tried.of(name).collided.expect("packets");
            let margin = collided.margin.expect("batches");
            covered[index] += u32::from((collided.mean - form).abs() <= margin);
            error[index] += (collided.mean - form) / 100.0;
            margins[index] += margin / 100.0;
        }
    }
    for index in 0..2 {
        assert!((88..=99).contains(&covered[index]), "{covered:?}");
        assert!(
            error[index].abs() < 0.15 * margins[index],
            "{error:?}, {margins:?}"
        );
    }
}

#[test]
fn aloha_nodes_on_a_silent_band_meet_abramsons_formula() {
    let band = named([vec![(State::Idle, 0..ns(400.0))]]);
    let settings = settings(0.01, |link| {
        (link.nodes, link.load) = (26, Some(Load::Share(0.02)))
    });
    let aloha = try_link(&band, settings, &["aloha"]).of("aloha").clone();
    // The other 25 offer half of the time.
    assert!(
        (mean(aloha.goodput) - 0.52 * (-1.0_f64).exp()).abs() < 0.008,
        "{aloha:?}"
    );
}

#[test]
fn every_policy_gets_the_same_packets_whatever_the_band() {
    let settings = settings(0.004, |link| (link.nodes, link.seed) = (2, 9));
    let arrivals = |band, settings| {
        let tried = try_link(&band, settings, POLICIES);
        let offered = tried.of("lbt").offered;
        assert!(
            tried
                .results
                .policies
                .values()
                .all(|one| one.offered == offered)
        );
        let of_node = |packets: &[crate::Packet], node| -> Vec<_> {
            let own = packets.iter().filter(|one| one.node == node);
            own.map(|one| one.arrival_ns).take(200).collect()
        };
        let mut all: Vec<_> = (tried.packets.iter())
            .map(|one| [of_node(one, 0), of_node(one, 1)])
            .collect();
        all.dedup();
        assert_eq!((all.len(), all[0][0].len()), (1, 200));
        (offered, all.remove(0))
    };
    let apart = arrivals(poisson(1, 60.0, 0.01, &[0.05, 0.2]), settings);
    assert_eq!(apart, arrivals(named([trains(2, 60.0)]), settings));
    assert!(apart.1[0] != apart.1[1] && apart.0.abs_diff(750) < 100);
    let mut together = settings;
    together.together = true;
    let (_, [first, second]) = arrivals(named([trains(2, 60.0)]), together);
    assert_eq!(first, second);
}

#[test]
fn csma_backs_off_by_the_standard() {
    let settings = settings(0.001, |link| {
        (link.load, link.window_s, link.turnaround_s) = (Some(Load::Full), 128e-6, 192e-6);
    });
    let idle = try_link(
        &named([vec![(State::Idle, 0..ns(20.0))]]),
        settings,
        &["csma"],
    );
    let mut counts = [0_usize; 8];
    for packet in &idle.packets[0] {
        // A window and a turnaround make one unit.
        let delay_ns = packet.time_ns.start - packet.arrival_ns + 1;
        assert!(delay_ns % UNIT_NS <= 2);
        counts[(delay_ns / UNIT_NS - 1) as usize] += 1;
    }
    let eighth = idle.packets[0].len() / 8;
    assert!(
        counts
            .iter()
            .all(|count| count.abs_diff(eighth) < eighth / 6),
        "{counts:?}"
    );

    // Five windows follow backoffs of 3.5, 7.5 and three times 15.5 units, and then it starts afresh.
    let busy = try_link(
        &named([vec![(State::Busy, 0..ns(100.0))]]),
        settings,
        &["csma"],
    );
    let listening = 5.0 * 128.0 / (5.0 * 128.0 + 57.5 * 320.0);
    assert!((mean(busy.of("csma").listening) / listening - 1.0).abs() < 0.02);
}

#[test]
fn csma_keeps_to_the_channel_that_was_least_busy_in_training() {
    let mut band = poisson(3, 40.0, 0.01, &[0.05, 0.06, 0.04]);
    overwrite(&mut band[2].1, State::Idle, ns(20.0)..ns(40.0));
    overwrite(&mut band[1].1, State::Unknown, ns(25.0)..ns(30.0));
    for hears in [Hears::Band, Hears::Channel] {
        let tried = try_link(&band, settings(0.004, |link| link.hears = hears), &["csma"]);
        let csma = tried.of("csma");
        assert!(csma.channels["ch1"].sent == csma.sent && csma.sent + 2 >= csma.offered);
    }
}

#[test]
fn the_rules_choose_as_their_names_say_and_at_once() {
    // `ch0` is the less busy, and `ch1` the longer silent for most of the time.
    let band = named([
        channel(0, 200.0, 0.001, |_| 0.099),
        channel(0, 200.0, 0.5, |_| 9.5),
    ]);
    let policies = ["lbt", "quietest", "quiet-time"];
    let tried = try_link(
        &band,
        settings(0.002, |link| link.load = Some(Load::Share(0.02))),
        &policies,
    );
    for (name, share) in policies.into_iter().zip([0.52, 0.99, 0.05]) {
        let one = tried.of(name);
        assert!(
            (one.channels["ch0"].sent as f64 / one.sent as f64 - share).abs() < 0.04,
            "{name}"
        );
        assert_eq!(one.delay_s.expect("packets").p95, 0.0, "{name}");
    }
}

#[test]
fn nodes_that_choose_alike_collide() {
    let band = poisson(4, 100.0, 0.001, &[1.0; 8]);
    let settings = settings(0.004, |link| (link.nodes, link.together) = (4, true));
    let tried = try_link(&band, settings, &["lbt", "quiet-time"]);
    assert!((mean(tried.of("lbt").collided) - (1.0 - 0.875_f64.powi(3))).abs() < 0.04);
    assert!(mean(tried.of("quiet-time").collided) > 0.9);
}

#[test]
fn a_quiet_time_under_a_limit_uses_what_the_limit_allows() {
    let tried = |band, load| {
        let settings = settings(0.002, |link| {
            (link.load, link.max_collisions) = (Some(load), Some(0.03))
        });
        try_link(&band, settings, &["quiet-time"])
            .of("quiet-time")
            .clone()
    };
    // With nothing to learn, it can only send for that share of the time.
    for load in [Load::Full, Load::Share(0.1)] {
        let random = tried(poisson(5, 400.0, 0.001, &[0.05]), load);
        assert!(
            (0.02..0.038).contains(&mean(random.bursts_hit)),
            "{random:?}"
        );
        assert!((0.02..0.038).contains(&mean(random.goodput)), "{random:?}");
    }
    // A silence spares all but the first burst of a train.
    let clustered = tried(named([trains(6, 600.0)]), Load::Full);
    assert!(
        mean(clustered.bursts_hit) < 0.04 && mean(clustered.goodput) > 0.1,
        "{clustered:?}"
    );
    let light = tried(named([trains(6, 600.0)]), Load::Share(0.05));
    assert!(
        mean(light.bursts_hit) < 0.035 && light.sent + 20 > light.offered,
        "{light:?}"
    );
}

#[test]
fn a_quiet_time_that_may_wait_collides_less_and_waits_no_longer() {
    let settings = settings(0.004, |link| link.max_wait_s = 0.05);
    let tried = try_link(&named([trains(7, 600.0)]), settings, &["lbt", "quiet-time"]);
    let [lbt, quiet] = ["lbt", "quiet-time"].map(|name| tried.of(name));
    assert!(mean(quiet.collided) < 0.5 * mean(lbt.collided), "{quiet:?}");
    assert!(quiet.delay_s.expect("packets").p95 <= 0.051);
}
