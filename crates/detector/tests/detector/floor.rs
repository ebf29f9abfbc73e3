//! The noise floor is found and followed, and transmissions are not mistaken for it.

use idlewave_detector::Channel;
use num_complex::Complex32;

use crate::air::{Air, assert_same};

const RATE: f64 = 100e3;

#[test]
fn a_dc_offset_is_no_signal_but_a_carrier_at_0_hz_is() {
    for width in [RATE, RATE / 2.0] {
        let mut air = Air::with_channel(RATE, 2.0, Channel::new(0.0, width).with_min_gap(5e-3));
        for (sample, n) in air.samples.iter_mut().zip(0..) {
            *sample += Complex32::new(0.2 + n as f32 * 1e-7, -0.1);
        }
        let truth = air.slots(0.05, 0.1, 0.03, 19);
        for burst in &truth {
            air.carrier(burst.clone(), 0.0, 6.0);
        }
        air.record().expect(&truth, 1e-3);
    }
}

#[test]
fn coloured_noise_gives_no_false_bursts() {
    let mut air = Air::whole(RATE, 10.0);
    let mut state = Complex32::ZERO;
    for sample in &mut air.samples {
        state = state * 0.9 + *sample * 0.436;
        *sample = state;
    }
    let truth = air.slots(0.5, 1.0, 0.05, 9);
    for burst in &truth {
        air.carrier(burst.clone(), 20e3, 10.0);
    }
    air.record().expect(&truth, 2e-3);
}

#[test]
fn a_drifting_floor_is_followed() {
    for direction in [1.0, -1.0] {
        let mut air = Air::whole(RATE, 4.0);
        air.config.warm_up_s = 4.0;
        let truth = air.slots(0.1, 0.2, 0.02, 19);
        for burst in &truth {
            air.carrier(burst.clone(), 20e3, 10.0);
        }
        for step in 0..400 {
            let start = f64::from(step) * 0.01;
            air.gain(start..start + 0.01, direction * 4.0 * start);
        }
        let record = air.record();
        record.expect(&truth, 0.5e-3);
        let floor = record.detector.health(0).noise_floor_dbfs.unwrap();
        assert!((floor + 40.0 - direction * 16.0).abs() < 0.5, "{floor}");
    }
}

#[test]
fn a_floor_that_falls_leaves_the_time_before_it_idle() {
    let mut air = Air::whole(RATE, 2.0);
    let truth = air.slots(0.1, 0.25, 0.02, 8);
    for burst in &truth {
        air.carrier(burst.clone(), 20e3, 15.0);
    }
    air.gain(0.7..2.0, -12.0);
    air.record().expect(&truth, 0.5e-3);
}

#[test]
fn a_lasting_rise_becomes_the_floor_after_the_longest_burst() {
    for rise_db in [2.5, 3.2, 3.5, 4.0, 10.0, 20.0] {
        let mut air = Air::whole(RATE, 6.0);
        air.config.longest_burst_s = 2.0;
        let truth = air.slots(4.5, 0.25, 0.02, 5);
        for burst in &truth {
            air.carrier(burst.clone(), 20e3, 6.0);
        }
        air.gain(1.5..6.0, rise_db);
        let bursts = air.record().bursts();
        let (rise, later) = bursts.split_at(bursts.partition_point(|burst| burst.start < 4.0));
        assert!(rise.iter().all(|burst| burst.end < 3.8), "{rise:?}");
        assert_same(later, &truth, 0.5e-3);
    }
}

#[test]
fn a_step_of_the_dc_offset_is_not_busy_for_ever() {
    let mut air = Air::whole(RATE, 4.0);
    air.config.longest_burst_s = 1.0;
    air.during(1.5..4.0).iter_mut().for_each(|x| x.re += 0.05);
    air.record().expect(&[1.5..2.5], 0.3);
}

#[test]
fn a_floor_that_comes_back_is_no_burst() {
    let mut air = Air::whole(RATE, 4.0);
    air.carrier(1.2..1.25, 20e3, 15.0);
    air.gain(1.5..2.0, -15.0);
    air.carrier(3.0..3.05, 20e3, 6.0);
    air.record().expect(&[1.2..1.25, 3.0..3.05], 1e-3);
}

#[test]
fn a_weak_carrier_may_fill_most_of_a_long_warm_up() {
    let mut air = Air::whole(RATE, 3.0);
    air.config.warm_up_s = 3.0;
    air.carrier(0.0..2.0, 20e3, 3.0);
    air.record().expect(&[0.0..2.0], 1e-3);
}

#[test]
fn a_long_transmission_is_not_learnt_as_noise() {
    let mut air = Air::whole(RATE, 13.0);
    air.config.longest_burst_s = 2.0;
    air.hiss(1.2..3.1, 3.0);
    air.carrier(3.5..12.5, 20e3, 15.0);
    let record = air.record();
    record.expect(&[1.2..3.1, 3.5..12.5], 1e-3);
    assert_eq!(record.detector.health(0).floor_rises, 0);
}

#[test]
fn a_carrier_is_busy_for_ever() {
    let mut air = Air::whole(RATE, 6.0);
    air.config.longest_burst_s = 0.5;
    air.carrier(1.5..6.0, 20e3, 15.0);
    let record = air.record();
    record.expect(&[1.5..6.0], 1e-3);
    assert_eq!(record.detector.health(0).floor_rises, 0);
}

#[test]
fn a_carrier_that_outlasts_the_warm_up_is_busy() {
    let mut air = Air::whole(RATE, 4.0);
    let truth = [0.0..3.0, 3.5..3.6];
    air.carrier(truth[0].clone(), 20e3, 20.0);
    air.carrier(truth[1].clone(), 20e3, 6.0);
    air.record().expect(&truth, 0.5e-3);
}

#[test]
fn traffic_that_was_taken_for_the_floor_is_found_once_it_pauses() {
    let mut air = Air::whole(RATE, 5.0);
    air.config.channels[0].min_gap_s = 1e-3;
    air.hiss(0.0..1.5, 15.0);
    let truth = air.slots(1.5, 0.05, 0.045, 69);
    for burst in &truth {
        air.hiss(burst.clone(), 15.0);
    }
    let bursts = air.record().bursts();
    assert!(bursts.len() >= 40, "{bursts:?}");
    assert_same(&bursts[bursts.len() - 40..], &truth[29..], 0.5e-3);
}

#[test]
fn a_receiver_may_settle_upwards_at_its_start() {
    let mut air = Air::whole(RATE, 0.5);
    air.gain(0.0..0.01, -10.0);
    air.carrier(0.2..0.25, 20e3, 15.0);
    air.record().expect(&[0.2..0.25], 0.5e-3);
}
