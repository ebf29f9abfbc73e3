//! A level is the floor only on evidence that it is noise, however long it lasts.

use std::f32::consts::TAU;

use idlewave_detector::{Channel, Config, Detector, Error, Samples, Sensing, State, SteadyKind};
use num_complex::Complex32;
use rand::RngExt;

use crate::air::{Air, NOISE, Record, ratio};
use crate::filter::filter;

const RATE: f64 = 100e3;

/// Four seconds, in which time alone would have made anything the floor.
fn watched(offset_hz: f64, width_hz: f64) -> Air {
    let mut air = Air::with_channel(RATE, 4.0, Channel::new(offset_hz, width_hz));
    (air.config.longest_burst_s, air.config.warm_up_s) = (0.5, 0.5);
    air
}

fn idle_s(record: &Record, from_s: f64) -> f64 {
    let idle = record.times(0, State::Idle).into_iter();
    idle.map(|time| (time.end - time.start.max(from_s)).max(0.0))
        .sum()
}

/// The share of the windows in the last quarter of a second that are busy.
fn busy_windows(detector: &Detector) -> f64 {
    let starts = (detector.position() - 25_000..detector.position()).step_by(100);
    let verdicts = starts.filter_map(|start| match detector.sense(0, start) {
        Sensing::Verdict { busy, .. } => Some(f64::from(busy)),
        _ => None,
    });
    verdicts.clone().sum::<f64>() / verdicts.count() as f64
}

/// A carrier whose amplitude and frequency swing, 15 dB over the noise in 10 kHz.
fn voice(air: &mut Air, start_s: f64, offset_hz: f32, depth: f32, deviation_hz: f32) {
    let (amplitude, mut turns) = ((NOISE * ratio(15.0) / 10.0).sqrt() as f32, 0.0);
    for (sample, n) in air.during(start_s..4.0).iter_mut().zip(0..) {
        let swing = [0.0071, 0.0113].map(|rate: f64| TAU * (rate * f64::from(n)).fract() as f32);
        let speech = (swing[0].sin() + swing[1].sin()) / 2.0;
        turns = (turns + (offset_hz + deviation_hz * speech) / RATE as f32) % 1.0;
        *sample += Complex32::from_polar(amplitude * (1.0 + depth * speech), TAU * turns);
    }
}

#[test]
fn an_owner_that_stays_on_is_busy_to_recorder_and_windows_whenever_it_began() {
    let owners: [fn(&mut Air, f64, f64); 4] = [
        |air, start_s, hz| air.carrier(start_s..4.0, hz + 900.0, 15.0),
        |air, start_s, hz| voice(air, start_s, hz as f32 + 900.0, 0.8, 0.0),
        |air, start_s, hz| voice(air, start_s, hz as f32 + 300.0, 0.0, 3e3),
        |air, start_s, hz| air.link(start_s..4.0, hz, 9e3, 15.0),
    ];
    for (owner, transmit) in owners.into_iter().enumerate() {
        for (start_s, offset_hz) in [(0.0, 25e3), (1.0, 25e3), (0.0, 0.0), (1.0, 0.0)] {
            let mut air = watched(offset_hz, 12.5e3);
            transmit(&mut air, start_s, offset_hz);
            let (record, case) = (air.record(), format!("{owner} {start_s} {offset_hz}"));
            assert_eq!(idle_s(&record, start_s + 0.01), 0.0, "{case}");
            assert_eq!(busy_windows(&record.detector), 1.0, "{case}");
            let signal = record.detector.health(0).steady_signal.expect(&case);
            assert!(signal.is_busy && signal.offset_hz.abs() < 2e3, "{case}");
        }
    }
}

#[test]
fn the_floor_under_a_signal_is_right_when_it_first_pauses() {
    for width_hz in [25e3, RATE] {
        let mut air = watched(if width_hz < RATE { 25e3 } else { 0.0 }, width_hz);
        let truth = [0.0..2.5, 2.7..2.75, 3.0..4.0];
        for (time, snr_db) in truth.iter().zip([20.0, 12.0, 20.0]) {
            air.link(time.clone(), 25e3, 20e3, snr_db);
        }
        air.record().expect(&truth, 4e-3);
    }
}

#[test]
fn a_signal_that_creeps_into_the_floor_is_found_there() {
    let mut air = Air::with_channel(RATE, 14.0, Channel::new(25e3, 25e3));
    // It grows while the gain does, which the floor is free to follow.
    for step in 0..80 {
        let start_s = 1.0 + f64::from(step) * 0.1;
        let snr_db = 0.2 * f64::from(step) - 10.0;
        air.link(start_s..start_s + 0.1, 25e3, 20e3, snr_db);
    }
    air.link(9.0..14.0, 25e3, 20e3, 6.0);
    for step in 0..80 {
        air.gain(1.0 + f64::from(step) * 0.1..14.0, 0.2);
    }
    assert_eq!(idle_s(&air.record(), 12.5), 0.0);
}

#[test]
fn windows_keep_hearing_a_signal_that_is_too_weak_to_record() {
    let mut air = watched(25e3, 40e3);
    air.link(1.5..4.0, 25e3, 40e3, -5.0);
    let share = busy_windows(&air.record().detector);
    assert!(share > 0.75, "{share}");
}

#[test]
fn noise_is_idle_with_any_pass_band_and_after_it_has_fallen_and_come_back() {
    let shapes: [fn(f64) -> f64; 4] = [
        |at| f64::from(at.abs() < 0.1) + 1e-4,
        |at| f64::from(at.abs() < 0.4) + 1e-4,
        |at| (1.0 + (at / 0.2).powi(8)).sqrt().recip(),
        |at| 10_f64.powf(0.3 * at) * f64::from(at.abs() > 0.005),
    ];
    for (shape, gain) in shapes.into_iter().enumerate() {
        for channel in [(0.0, RATE), (4e3, 8e3)] {
            let mut air = watched(channel.0, channel.1);
            filter(&mut air.samples, gain);
            assert_eq!(air.record().bursts(), [], "{shape} {channel:?}");
            // The converter's own noise stays when the antenna goes.
            air.gain(1.0..2.5, -20.0);
            air.hiss(0.0..4.0, -25.0 - 30.0 * f64::from(shape == 0));
            let idle_s = idle_s(&air.record(), 3.5);
            assert!(idle_s > 0.49, "{idle_s} s for {shape} {channel:?}");
        }
    }
}

#[test]
fn a_rise_of_any_height_that_is_noise_becomes_the_floor_unless_one_was_stated() {
    let mut air = watched(0.0, RATE);
    air.hiss(1.0..4.0, 35.0);
    let record = air.record();
    record.expect(&[1.0..1.6], 0.2);
    assert_eq!(record.detector.health(0).floor_rises, 1);

    air.config.channels[0].noise_floor_dbfs = Some(-40.5);
    air.record().expect(&[1.0..4.0], 1e-3);
    air.hiss(0.0..1.0, 35.0);
    let record = air.record();
    record.expect(&[0.0..4.0], 1e-3);
    assert_eq!(busy_windows(&record.detector), 1.0);
}

#[test]
fn the_weaker_of_two_stations_is_not_the_floor_if_there_are_pauses_of_microseconds() {
    let mut air = Air::whole(20e6, 0.01);
    let mut start_s = 0.0;
    for (length_s, snr_db) in [(211e-6, 45.0), (157e-6, 35.0)].repeat(26) {
        air.hiss(start_s..start_s + length_s, snr_db);
        start_s += length_s + 7e-6;
    }
    air.hiss(start_s..0.01, 45.0);
    let record = air.record();
    assert_eq!(idle_s(&record, 1e-4), 0.0);
    let floor = record.detector.health(0).noise_floor_dbfs.unwrap();
    assert!((floor + 40.0).abs() < 3.0, "{floor}");
}

#[test]
fn a_spur_that_closes_a_channel_is_named_and_can_be_masked() {
    for (offset_hz, width_hz) in [(20e3, 50e3), (0.0, RATE)] {
        let mut air = watched(offset_hz, width_hz);
        air.carrier(0.0..4.0, 31e3, 25.0);
        let truth = air.slots(0.2, 0.4, 0.05, 9);
        for burst in &truth {
            air.carrier(burst.clone(), 10e3, 10.0);
        }
        let spur = air.record().detector.health(0).steady_signal.unwrap();
        let at_hz = offset_hz + spur.offset_hz;
        assert!(spur.is_busy && spur.kind == SteadyKind::Carrier);
        assert!((at_hz - 31e3).abs() < 200.0, "{spur:?}");

        air.config.masks_hz.push(at_hz..at_hz);
        let record = air.record();
        record.expect(&truth, 2e-3);
        assert_eq!(record.detector.health(0).steady_signal, None);
    }
    let mut config = Config::new(RATE, vec![Channel::new(20e3, 10e3)]);
    config.masks_hz.push(15e3..25e3);
    let error = Detector::new(&config).err();
    assert_eq!(error, Some(Error::Masked { channel: 0 }));
}

#[test]
fn an_iq_image_is_reported_and_traffic_that_only_coincides_is_not() {
    for is_image in [true, false] {
        let mut air = watched(-25e3, 25e3);
        for burst in air.slots(0.1, 0.2, 0.1, 19) {
            air.link(burst.clone(), 25e3, 15e3, 40.0);
            if !is_image {
                air.link(burst, -25e3, 15e3, 15.0);
            }
        }
        for sample in air.samples.iter_mut().filter(|_| is_image) {
            *sample += 0.056 * sample.conj();
        }
        assert_eq!(air.record().detector.health(0).hears_image, is_image);
    }
}

#[test]
fn samples_that_stick_at_the_rails_are_part_of_their_packet() {
    let mut air = Air::whole(1e6, 0.3);
    air.carrier(0.1..0.2, 300.0, 70.0);
    let limit =
        |x: &mut Complex32| *x = Complex32::new(x.re.clamp(-1.0, 1.0), x.im.clamp(-1.0, 1.0));
    air.samples.iter_mut().for_each(limit);
    air.record().expect(&[0.1..0.2], 1e-4);
}

#[test]
fn short_wide_packets_are_heard_among_frequent_impulses() {
    let mut air = Air::whole(2e6, 0.5);
    air.config.channels[0].min_gap_s = 300e-6;
    for impulse in air.slots(0.0, 0.7e-3, 1e-6, 700) {
        air.hiss(impulse, 25.0);
    }
    let truth = air.slots(0.01, 4.9e-3, 64e-6, 95);
    for packet in &truth {
        for pulse in (0..64).map(|microsecond| packet.start + f64::from(microsecond) * 1e-6) {
            let late_s = 0.5e-6 * f64::from(air.rng.random::<bool>());
            air.carrier(pulse + late_s..pulse + late_s + 0.5e-6, 0.0, 20.0);
        }
    }
    let (mut detector, mut spans) = (air.detector(), Vec::new());
    detector.push(Samples::Cf32(&air.samples), &mut spans);
    Record::finish(detector, spans, &air.config).expect(&truth, 100e-6);
}
