//! What the detector says beside its decisions.

use idlewave_detector::{Channel, Samples, Side, State};
use num_complex::Complex;

use crate::air::Air;

#[test]
fn a_leaking_neighbour_is_reported_and_a_channel_s_own_traffic_is_not() {
    let mut air = Air::with_channel(1e6, 1.5, Channel::new(100e3, 200e3));
    let others = [(-100e3, 200e3), (300e3, 200e3), (-400e3, 100e3)];
    let others = others.map(|(offset, width)| Channel::new(offset, width));
    air.config.channels.extend(others);
    for burst in air.slots(0.05, 0.1, 0.05, 14) {
        air.carrier(burst.clone(), 12e3, 60.0);
        air.carrier(burst, 300e3, 30.0);
    }
    let record = air.record();
    assert!(!record.times(1, State::Busy).is_empty());
    let leaks = [0, 1, 2, 3].map(|channel| record.detector.health(channel).leaking_neighbour);
    assert_eq!(leaks, [None, Some(Side::Above), None, None]);
}

#[test]
fn clipped_samples_are_counted() {
    let mut detector = Air::whole(1e6, 0.0).detector();
    let cs8 = [(127, 127), (0, -128), (126, -126)].map(|(i, q)| Complex::new(i, q));
    detector.push(Samples::Cs8(&cs8.repeat(1000)), &mut Vec::new());
    assert_eq!(detector.clipped_samples(), 2000);
    let cs16 = [(-32768, 0), (5, 32752), (30000, 0)].map(|(i, q)| Complex::new(i, q));
    detector.push(Samples::Cs16(&cs16), &mut Vec::new());
    assert_eq!(detector.clipped_samples(), 2002);
}

#[test]
fn levels_are_in_dbfs() {
    let mut air = Air::whole(1e6, 0.2);
    air.config.keep_envelope = true;
    air.carrier(0.1..0.2, 125e3, 20.0);
    let mut detector = air.record().detector;

    let health = detector.health(0);
    let levels = [
        health.noise_floor_dbfs,
        health.threshold_dbfs,
        health.power_dbfs,
    ];
    for (level, expected) in levels.into_iter().zip([-40.0, -37.0, -20.0]) {
        assert!((level.unwrap() - expected).abs() < 0.2, "{health:?}");
    }

    let envelope = detector.envelope(0);
    assert!((1024..=2048).contains(&envelope.len()));
    let is_on = |point: &idlewave_detector::EnvelopePoint| point.mean_dbfs > point.threshold_dbfs;
    let first = envelope.iter().find(|point| is_on(point)).unwrap();
    assert!(first.sample.abs_diff(100_000) < 200);

    let spectrum = detector.spectrum();
    let peak = (0..512).max_by(|&a, &b| spectrum[a].total_cmp(&spectrum[b]));
    assert_eq!(peak, Some(256 + 64));
    let total: f32 = spectrum.iter().map(|bin| 10_f32.powf(bin / 10.0)).sum();
    assert!((total / 0.0051 - 1.0).abs() < 0.1, "{total}");
    assert!(detector.spectrum().is_empty());
}

#[test]
fn blocks_are_taken_without_allocating() {
    let mut air = Air::with_channel(1e6, 2.0, Channel::new(100e3, 200e3));
    air.config.channels.push(Channel::new(0.0, 1e6));
    for burst in air.slots(0.05, 0.02, 0.01, 90) {
        air.carrier(burst, 100e3, 20.0);
    }
    let (mut detector, mut spans) = (air.detector(), Vec::with_capacity(10_000));
    let (warm_up, rest) = air.samples.split_at(air.sample(1.1));
    detector.push(Samples::Cf32(warm_up), &mut spans);
    let allocations = allocation_counter::measure(|| {
        for block in rest.chunks(4000) {
            detector.push(Samples::Cf32(block), &mut spans);
            detector.sense(0, detector.position() - 3000);
        }
    });
    assert_eq!(allocations.count_total, 0);
}
