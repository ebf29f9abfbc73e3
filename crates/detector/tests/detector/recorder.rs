//! Bursts are found whole, with true edges.

use idlewave_detector::{Channel, Samples, State};
use rand::RngExt;

use crate::air::{Air, Seconds, assert_same};

fn narrow(seconds: f64) -> Air {
    Air::with_channel(1e6, seconds, Channel::new(250e3, 200e3).with_min_gap(1e-3))
}

#[test]
fn short_bursts_at_3_db_are_found_whole() {
    for (mut air, offset_hz) in [(narrow(2.0), 260e3), (Air::whole(200e3, 2.0), 10e3)] {
        air.config.channels[0].min_gap_s = 0.0;
        let truth = air.slots(0.01, 0.009, 0.004, 200);
        for pair in truth.chunks(2) {
            air.carrier(pair[0].clone(), offset_hz, 3.0);
            air.hiss(pair[1].clone(), 3.0);
        }
        air.record().expect(&truth, 1e-3);
    }
}

#[test]
fn strong_and_weak_bursts_come_out_equally_long() {
    for snr_db in [4.0, 15.0, 60.0] {
        let mut air = narrow(1.0);
        let truth = air.slots(0.01, 0.009, 0.004, 100);
        for burst in &truth {
            air.carrier(burst.clone(), 240e3, snr_db);
        }
        let record = air.record();
        record.expect(&truth, 0.3e-3);
        let lengths = record.bursts().into_iter().map(|b| b.end - b.start);
        let bias = lengths.sum::<f64>() / 100.0 - 0.004;
        let frame_s = record.detector.resolution_s(0);
        assert!(bias.abs() < frame_s / 4.0, "{bias} s at {snr_db} dB");
    }
}

#[test]
fn gaps_under_min_gap_belong_to_the_burst() {
    let mut air = Air::whole(250e3, 0.2);
    air.config.channels[0].min_gap_s = 5e-3;
    for pulse in [0.050..0.051, 0.0558..0.057, 0.0622..0.063] {
        air.carrier(pulse, 30e3, 15.0);
    }
    air.record().expect(&[0.050..0.057, 0.0622..0.063], 50e-6);
}

#[test]
fn a_20_mhz_channel_resolves_wifi_frames() {
    let mut air = Air::with_channel(20e6, 0.01, Channel::new(0.0, 20e6).with_min_gap(10e-6));
    let truth = air.slots(100e-6, 60e-6, 40e-6, 150);
    for (frame, snr_db) in truth.iter().zip([35.0, 10.0].into_iter().cycle()) {
        air.hiss(frame.clone(), snr_db);
    }
    let record = air.record();
    record.expect(&truth, 1e-6);
    assert!(record.detector.resolution_s(0) <= 10e-6);
}

#[test]
fn a_channel_may_be_busy_nine_tenths_of_the_time_from_its_first_sample() {
    for snr_db in [4.0, 10.0, 40.0] {
        let mut air = narrow(1.5);
        let mut truth = air.slots(0.0, 0.02, 0.018, 74);
        truth[0].start = 0.0;
        truth[73].end = 1.5;
        for burst in &truth {
            air.hiss(burst.clone(), snr_db);
        }
        air.record().expect(&truth, 0.5e-3);
    }
}

#[test]
fn impulses_are_not_bursts_even_within_min_gap_of_each_other() {
    for (mut air, offset_hz) in [(narrow(3.0), 260e3), (Air::whole(250e3, 3.0), 10e3)] {
        air.config.channels[0].min_gap_s = 10e-3;
        let rate = air.config.sample_rate_hz;
        for _ in 0..900 {
            let start = air.rng.random_range(0.0..2.99);
            air.hiss(start..start + 4.0 / rate, 35.0);
        }
        let truth = air.slots(0.1, 0.2, 0.01, 14);
        for burst in &truth {
            air.carrier(burst.clone(), offset_hz, 12.0);
        }
        air.record().expect(&truth, 1e-3);
    }
}

#[test]
fn a_decaying_tail_is_left_out_but_a_weaker_transmission_is_not() {
    let mut air = Air::whole(250e3, 0.6);
    air.carrier(0.1..0.12, 20e3, 45.0);
    for step in 0..20 {
        let start = 0.12 + f64::from(step) * 1e-3;
        air.carrier(start..start + 1e-3, 1e3, 15.0 - f64::from(step));
    }
    air.carrier(0.2..0.22, 20e3, 45.0);
    air.carrier(0.21..0.25, -30e3, 12.0);
    air.carrier(0.3..0.5, -30e3, 4.0);
    air.carrier(0.35..0.36, 20e3, 45.0);
    let truth = [0.1..0.12, 0.2..0.25, 0.3..0.5];
    air.record().expect(&truth, 0.3e-3);
}

#[test]
fn channels_of_any_width_keep_their_own_traffic() {
    let mut air = Air::with_channel(1e6, 0.5, Channel::new(-300e3, 200e3));
    let others = [(0.0, 100e3), (300e3, 12.5e3), (0.0, 1e6)];
    let others = others.map(|(offset, width)| Channel::new(offset, width).with_min_gap(0.02));
    air.config.channels.extend(others);
    let truth: [Seconds; 3] = [0.05..0.1, 0.2..0.25, 0.35..0.4];
    for (burst, offset_hz) in truth.iter().zip([-300e3, 0.0, 300e3]) {
        air.carrier(burst.clone(), offset_hz, 20.0);
    }
    let record = air.record();
    for channel in 0..3 {
        let tolerance_s = record.detector.resolution_s(channel);
        let found = record.times(channel, State::Busy);
        assert_same(&found, &truth[channel..=channel], tolerance_s);
    }
    assert_same(&record.times(3, State::Busy), &truth, 50e-6);
    assert!(record.detector.resolution_s(0) < 0.3e-3);
}

#[test]
fn settled_time_keeps_up_with_the_stream() {
    let mut air = narrow(2.0);
    air.carrier(1.2..1.5, 250e3, 20.0);
    air.carrier(1.6..1.61, 250e3, 20.0);
    let (mut detector, mut spans) = (air.detector(), Vec::new());
    for block in air.samples.chunks(1000) {
        detector.push(Samples::Cf32(block), &mut spans);
        let lag = detector.position() - spans.last().map_or(0, |span| span.end);
        let is_warm = detector.position() > 1_001_000;
        assert!(!is_warm || lag < 3000, "{lag} at {}", detector.position());
    }
}
