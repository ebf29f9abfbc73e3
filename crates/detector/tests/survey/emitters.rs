//! One right row for each emitter.

use idlewave_detector::survey::{Survey, SurveyConfig};
use idlewave_detector::{Channel, Samples};

use crate::band::Modulation::{Chirp, Noise, PulsePosition, TwoTones};
use crate::band::{Band, Transmitter};

#[test]
fn five_weak_bursts_are_found_at_any_width_beside_stronger_ones() {
    for seed in 0..3 {
        let mut band = Band::new(seed, 1e6, 1.0);
        let truth = [
            band.add(Noise, [-300e3, 10e3], 10.0, 5, 0.02),
            band.add(Noise, [-235e3, 100e3], 35.0, 12, 0.02),
            band.add(Noise, [60e3, 25e3], 35.0, 8, 0.03),
            band.add(Noise, [240e3, 300e3], 10.0, 5, 0.002),
        ];
        band.assert_lists(&truth);
    }
}

#[test]
fn one_that_fills_most_of_the_band_is_told_from_those_inside_it() {
    let mut band = Band::new(1, 1e6, 1.0);
    let truth = [
        band.add(Noise, [20e3, 750e3], 10.0, 5, 0.03),
        band.add(Noise, [-150e3, 20e3], 35.0, 9, 0.02),
        band.add(Noise, [200e3, 15e3], 25.0, 7, 0.02),
    ];
    band.receive();
    band.assert_lists(&truth);
}

#[test]
fn packets_shorter_than_a_fine_frame_are_counted() {
    let mut band = Band::new(1, 20e6, 0.05);
    let truth = [band.add(Noise, [0.0, 16e6], 10.0, 100, 100e-6)];
    let findings = band.assert_lists(&truth);
    assert!(findings.emitters[0].min_gap_s < 100e-6);
}

#[test]
fn neighbours_that_touch_and_collide_stay_two() {
    let mut band = Band::new(1, 1e6, 2.0);
    let truth = [
        band.add(Noise, [100e3, 100e3], 15.0, 17, 0.04),
        band.add(Noise, [200e3, 100e3], 15.0, 23, 0.03),
    ];
    band.assert_lists(&truth);
}

#[test]
fn a_weak_one_on_a_strong_ones_schedule_is_no_sideband() {
    let mut band = Band::new(1, 500e3, 1.0);
    let strong = band.add(Noise, [60e3, 50e3], 35.0, 5, 0.03);
    let weak = Transmitter {
        offset_hz: 130e3,
        width_hz: 25e3,
        snr_db: 10.0,
        ..strong.clone()
    };
    band.air(&weak);
    band.assert_lists(&[strong, weak]);
}

#[test]
fn keying_tones_and_chirps_are_one_row_each() {
    let mut band = Band::new(1, 2e6, 1.0);
    let truth = [
        band.add(PulsePosition, [-800e3, 10e3], 35.0, 5, 0.06),
        band.add(TwoTones(600.0), [-400e3, 60e3], 20.0, 6, 0.05),
        band.add(TwoTones(10e3), [150e3, 80e3], 10.0, 7, 0.02),
        band.add(Chirp(0.004), [600e3, 125e3], 15.0, 5, 0.06),
    ];
    let findings = band.assert_lists(&truth);
    let min_gap_s = band.row_of(&truth[0], &findings).min_gap_s;
    assert!((0.004..0.01).contains(&min_gap_s), "{min_gap_s}");
}

#[test]
fn a_carrier_that_is_keyed_for_long_is_no_spur_and_no_single_packet() {
    let mut band = Band::new(1, 125e3, 8.0);
    band.add(TwoTones(0.0), [30e3, 4e3], 30.0, 500, 0.004);
    let emitters = band.survey().emitters;
    assert!(
        emitters.len() == 1 && emitters[0].bursts > 450,
        "{emitters:?}"
    );
}

#[test]
fn a_period_is_given_only_where_there_is_one() {
    let mut band = Band::new(1, 250e3, 4.0);
    let irregular = band.add(Noise, [-60e3, 20e3], 15.0, 12, 0.01);
    // Each transmission is sent twice, and one is missed.
    let starts_s = [0, 1, 2, 4, 5, 6, 7]
        .iter()
        .flat_map(|n| [0.1, 0.14].map(|s| s + 0.5 * f64::from(*n)));
    let regular = Transmitter {
        offset_hz: 60e3,
        starts_s: starts_s.collect(),
        ..irregular.clone()
    };
    band.air(&regular);
    let findings = band.assert_lists(&[irregular, regular]);
    assert_eq!(findings.emitters[0].period_s, None);
    assert!((findings.emitters[1].period_s.unwrap() - 0.5).abs() < 1e-3);
}

#[test]
fn a_channel_is_busy_while_any_part_of_it_is() {
    let mut band = Band::new(1, 500e3, 4.0);
    band.add(Noise, [-130e3, 10e3], 10.0, 20, 0.05);
    let mut always = band.add(Noise, [150e3, 50e3], 15.0, 1, 1e-3);
    (always.starts_s, always.length_s) = (vec![0.0], 4.0);
    band.air(&always);
    let mut config = SurveyConfig::new(500e3, 0.0);
    config.channels = [-150e3, 0.0, 150e3]
        .map(|hz| Channel::new(hz, 100e3))
        .into();
    let mut survey = Survey::new(&config).unwrap();
    survey.push(Samples::Cf32(&band.samples));
    let findings = survey.finish();
    band.row_of(&always, &findings);
    // Each burst costs its length and the channel's min-gap of 10 ms.
    for (offer, airtime) in findings.offers.iter().zip([0.7, 1.0, 0.0]) {
        assert!((offer.airtime - airtime).abs() < 0.01, "{offer:?}");
    }
}

#[test]
fn what_never_pauses_is_listed_wherever_it_lies_or_else_is_in_doubt() {
    let band_with = |place| {
        let mut band = Band::new(1, 250e3, 1.0);
        let mut always = band.add(Noise, place, 15.0, 1, 1e-3);
        (always.starts_s, always.length_s) = (vec![0.0], 1.0);
        band.air(&always);
        band.receive();
        (band, always)
    };
    for place in [[0.0, 20e3], [0.0, 100e3], [20e3, 140e3]] {
        let (band, always) = band_with(place);
        assert_eq!(band.assert_lists(&[always]).plateau_hz, None);
    }
    let plateau_hz = band_with([0.0, 150e3]).0.survey().plateau_hz.unwrap();
    assert!(
        (plateau_hz.start + 75e3)
            .abs()
            .max((plateau_hz.end - 75e3).abs())
            < 6e3
    );
}

#[test]
fn an_emitter_keeps_one_row_over_many_batches() {
    let mut band = Band::new(1, 250e3, 1.0);
    band.add(Noise, [50e3, 20e3], 20.0, 10, 0.01);
    let noise = Band::new(2, 250e3, 0.768);
    let mut survey = Survey::new(&SurveyConfig::new(250e3, 0.0)).unwrap();
    for _ in 0..3 {
        survey.push(Samples::Cf32(&band.samples));
        // Each stretch of observed time counts towards a batch.
        for part in noise.samples.chunks(192).cycle().take(40_000) {
            survey.skip(1);
            survey.push(Samples::Cf32(part));
        }
    }
    let [emitter] = &survey.finish().emitters[..] else {
        panic!("not one row")
    };
    assert_eq!(emitter.bursts, 30);
}
