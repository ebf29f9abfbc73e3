//! Every policy keeps the rules, on every kind of radio and band. `try_link` checks each packet.

use idlewave_policy::State;
use idlewave_policy::access::Hears;
use idlewave_policy::link::{Band, Link, Load, POLICIES};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::{channel, mean, named, ns, overwrite, poisson, settings, trains, try_link};

#[test]
fn random_radios_on_random_bands_keep_the_rules() {
    for seed in 0..48 {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut pick = |values: &[f64]| values[rng.random_range(0..values.len())];
        let slotted = channel(seed, 12.0, 0.004, |x| 0.004 * (5.0 * x).ceil());
        let random = channel(seed + 99, 11.0, 0.02, |x| 0.1 * x);
        let mut band = named([trains(seed, 12.0), slotted, random]);
        band.truncate(pick(&[1.0, 2.0, 3.0, 3.0]) as usize);
        let origin_ns = pick(&[0.0, 1.0]) as i64 * 1_700_000_000_123_456_789;
        for (_, spans) in &mut band {
            overwrite(
                spans,
                State::Unknown,
                ns(pick(&[7.0, 8.0]))..ns(pick(&[8.2, 9.0])),
            );
            (spans.iter_mut())
                .for_each(|(_, one)| *one = one.start + origin_ns..one.end + origin_ns);
        }
        let settings = settings(0.004, |link| {
            link.load = Some(match pick(&[0.05, 0.3, 1.0]) {
                1.0 => Load::Full,
                share => Load::Share(share),
            });
            link.hears = [Hears::Band, Hears::Channel][pick(&[0.0, 1.0]) as usize];
            link.window_s = pick(&[0.0, 128e-6, 128e-6, 0.005]);
            link.turnaround_s = pick(&[0.0, 192e-6]);
            link.switch_time_s = pick(&[0.0, 0.001]);
            link.latency_s = pick(&[0.0, 0.0, 0.002]);
            link.min_gap_s = pick(&[0.0, 0.0, 0.003]);
            link.max_wait_s = pick(&[0.0, 0.0, 0.05]);
            link.max_collisions = Some(pick(&[0.0, 0.0, 0.1])).filter(|&limit| limit > 0.0);
            link.duty_cycle = Some(pick(&[0.0, 0.0, 1e-4])).filter(|&cap| cap > 0.0);
            link.nodes = pick(&[1.0, 1.0, 3.0]) as usize;
            (link.together, link.seed) = (pick(&[0.0, 1.0]) > 0.0, seed);
        });
        println!("{settings:?} on {} channels", band.len());
        let tried = try_link(&band, settings, POLICIES);
        assert!(
            ["aloha", "csma", "lbt", "quietest"]
                .iter()
                .all(|one| tried.of(one).sent > 20)
        );
    }
}

#[test]
fn a_packet_that_touches_a_burst_has_not_collided() {
    // Nine packets and their windows fill each gap exactly.
    let band = named([channel(0, 100.0, 0.01, |_| 0.09)]);
    let settings = settings(0.009, |link| {
        (link.load, link.window_s) = (Some(Load::Full), 0.001)
    });
    let lbt = try_link(&band, settings, &["lbt"]).of("lbt").clone();
    assert_eq!((mean(lbt.collided), mean(lbt.bursts_hit)), (0.0, 0.0));
    assert!((mean(lbt.goodput) - 0.81).abs() < 0.001);
}

#[test]
fn a_duty_cycle_is_kept_in_every_hour_and_mostly_used() {
    let band = poisson(1, 8.0 * 3600.0, 0.5, &[20.0, 60.0]);
    let settings = settings(0.7, |link| {
        (link.load, link.duty_cycle) = (Some(Load::Full), Some(0.01))
    });
    for (name, figures) in &try_link(&band, settings, POLICIES).results.policies {
        let used = figures.sent as f64 * 0.7 / (4.0 * 36.0);
        assert!(used >= 0.8, "{name} used {used}");
    }
}

#[test]
fn sixty_four_channels_work() {
    let means_s: Vec<_> = (0..64).map(|index| 0.2 + 0.05 * f64::from(index)).collect();
    let tried = try_link(
        &poisson(2, 60.0, 0.01, &means_s),
        settings(0.002, |_| {}),
        POLICIES,
    );
    assert!(tried.of("lbt").channels.values().all(|one| one.sent > 0));
    assert!((tried.results.policies.values()).all(|one| one.sent + 2 >= one.offered));
}

#[test]
fn packets_far_shorter_than_a_window_are_no_stall() {
    let settings = settings(1e-5, |link| {
        (link.load, link.window_s) = (Some(Load::Full), 0.01)
    });
    let tried = try_link(&poisson(3, 0.1, 0.001, &[0.02]), settings, &["aloha"]);
    assert!(tried.of("aloha").sent >= 5000);
}

#[test]
fn a_silent_channel_is_used_and_pointed_out() {
    let mut band = poisson(4, 100.0, 0.01, &[0.1]);
    band.push(("silent".into(), vec![(State::Idle, 0..ns(100.0))]));
    let tried = try_link(&band, settings(0.01, |_| {}), POLICIES);
    assert_eq!(mean(tried.of("csma").collided), 0.0);
    assert!(tried.warns("no burst was seen during the test on channel silent"));
    assert!(tried.results.advice.contains("none of its packets collide"));
}

#[test]
fn too_little_to_go_on_is_said() {
    let few = try_link(
        &poisson(5, 100.0, 0.01, &[10.0]),
        settings(0.01, |_| {}),
        POLICIES,
    );
    assert!(few.warns("too few to tell the policies apart") && few.warns("too few to learn from"));
    assert_eq!(few.results.recommended.as_deref(), Some("lbt"));

    let mut band = poisson(6, 100.0, 0.01, &[0.1]);
    overwrite(&mut band[0].1, State::Unknown, ns(50.0)..ns(100.0));
    let unknown = try_link(&band, settings(0.01, |_| {}), POLICIES);
    assert_eq!(
        (unknown.of("lbt").sent, unknown.of("aloha").collided),
        (0, None)
    );
    assert!(
        unknown.results.recommended.is_none() && unknown.warns("no channel was observed in 100")
    );
}

#[test]
fn a_load_that_cannot_be_carried_is_said() {
    let band = poisson(7, 100.0, 0.1, &[0.05]);
    let tried = try_link(
        &band,
        settings(0.01, |link| link.load = Some(Load::Share(0.8))),
        POLICIES,
    );
    assert!(3 * tried.of("lbt").sent < 2 * tried.of("lbt").offered);
    assert!(tried.warns("not every policy can carry this load"));

    let refusal = |settings| {
        let link = Link::new(Band::new(band.clone()).expect("a band"), settings);
        link.expect_err("no packet fits").to_string()
    };
    assert!(refusal(settings(60.0, |_| {})).contains("a bare number is seconds"));
    assert!(
        refusal(settings(4.0, |link| link.duty_cycle = Some(0.001))).contains("3.60 s an hour")
    );
}
