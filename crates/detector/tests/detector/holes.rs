//! Time that was not observed is unknown, never idle.

use idlewave_detector::{Channel, Samples, Sensing, State};
use num_complex::{Complex, Complex32};

use crate::air::{Air, Record, assert_same};

const RATE: f64 = 250e3;

fn both_kinds(seconds: f64) -> [Air; 2] {
    [RATE, RATE / 2.0].map(|width| Air::with_channel(RATE, seconds, Channel::new(0.0, width)))
}

#[test]
fn filler_and_bad_numbers_are_unknown_and_spoil_nothing_else() {
    let values = [0.0, -1.0, f32::NAN, f32::INFINITY, f32::MAX];
    for mut air in both_kinds(4.5) {
        let holes = [0.0..1.7, 2.0..2.1, 2.5..2.6, 3.0..3.1, 3.5..4.5];
        for (hole, value) in holes.iter().zip(values) {
            air.during(hole.clone()).fill(Complex32::new(value, value));
        }
        let truth = [1.8..1.85, 2.3..2.35, 2.8..2.85, 3.3..3.35];
        for burst in &truth {
            air.carrier(burst.clone(), 20e3, 6.0);
        }
        let record = air.record();
        record.expect(&truth, 0.5e-3);
        assert_same(&record.times(0, State::Unknown), &holes, 0.5e-3);
    }
}

#[test]
fn a_dead_receiver_is_unknown_throughout() {
    for mut air in both_kinds(2.5) {
        air.samples.fill(Complex32::new(0.01, 0.0));
        assert_same(&air.record().times(0, State::Unknown), &[0.0..2.5], 0.0);
    }
}

#[test]
fn digital_silence_between_bursts_is_idle() {
    for noise_like in [false, true] {
        let mut air = Air::whole(RATE, 2.0);
        air.samples.fill(Complex32::ZERO);
        let truth = air.slots(0.1, 0.2, 0.03, 9);
        for burst in &truth {
            match noise_like {
                true => air.hiss(burst.clone(), 30.0),
                false => air.carrier(burst.clone(), 20e3, 30.0),
            }
        }
        let record = air.record();
        record.expect(&truth, 50e-6);
        assert_eq!(record.times(0, State::Unknown), []);
    }
}

#[test]
fn noise_under_one_step_of_the_converter_is_idle() {
    for gain in [25.0, 40.0, 70.0] {
        let mut air = Air::whole(RATE, 1.5);
        let truth = air.slots(0.1, 0.2, 0.03, 7);
        for burst in &truth {
            air.carrier(burst.clone(), 20e3, 30.0);
        }
        let round =
            |x: &Complex32| Complex::new((x.re * gain).round() as i8, (x.im * gain).round() as i8);
        let samples: Vec<_> = air.samples.iter().map(round).collect();
        let (mut detector, mut spans) = (air.detector(), Vec::new());
        detector.push(Samples::Cs8(&samples), &mut spans);
        let record = Record::finish(detector, spans, &air.config);
        record.expect(&truth, 0.2e-3);
        assert_eq!(record.times(0, State::Unknown), []);
    }
}

#[test]
fn a_gap_of_any_length_is_unknown_and_keeps_the_floor() {
    const YEAR: u64 = 250_000 * 86_400 * 365;
    for mut air in both_kinds(1.6) {
        air.carrier(1.4..1.55, 20e3, 10.0);
        let (before, after) = air.samples.split_at(air.sample(1.5));
        let (mut detector, mut spans) = (air.detector(), Vec::new());
        detector.push(Samples::Cf32(before), &mut spans);
        detector.skip(YEAR + 3, &mut spans);
        let resumed = detector.position();
        detector.push(Samples::Cf32(&after[..1000]), &mut spans);

        let Sensing::Unknown { resume } = detector.sense(0, resumed - 5000) else {
            panic!("a verdict on time that was not observed");
        };
        assert!((resumed..resumed + 64).contains(&resume));
        let sensing = detector.sense(0, resume);
        assert!(matches!(sensing, Sensing::Verdict { busy: true, .. }));
        assert_eq!(detector.sense(0, resumed + 999), Sensing::Pending);

        detector.push(Samples::Cf32(&after[1000..]), &mut spans);
        let record = Record::finish(detector, spans, &air.config);
        let later = (YEAR + 3) as f64 / RATE;
        record.expect(&[1.4..1.5, later + 1.5..later + 1.55], 0.3e-3);
        let unknown = record.times(0, State::Unknown);
        assert_same(&unknown, &[1.5..later + 1.5], 0.3e-3);
    }
}

#[test]
fn streams_too_short_to_show_a_floor_are_unknown() {
    for samples in [0, 1, 100] {
        let mut air = Air::whole(RATE, 0.001);
        air.samples.truncate(samples);
        let periods = &air.record().periods[0];
        assert!(periods.iter().all(|span| span.state == State::Unknown));
    }
}
