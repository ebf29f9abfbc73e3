//! Traffic as the ISM bands have it: short pulses, weak replies, fades, and receivers' own faults.

use std::f64::consts::TAU;

use idlewave_detector::{Channel, Samples, State};
use num_complex::Complex32;
use rand::RngExt;

use crate::air::{Air, NOISE, Record, Seconds, ratio};

const RATE: f64 = 250e3;
const OFFSET_HZ: f64 = 41e3;

fn channel(seconds: f64) -> Air {
    Air::with_channel(RATE, seconds, Channel::new(30e3, 100e3).with_min_gap(5e-3))
}

fn both_kinds(seconds: f64) -> [Air; 2] {
    let whole = Channel::new(0.0, RATE).with_min_gap(5e-3);
    [Air::with_channel(RATE, seconds, whole), channel(seconds)]
}

fn time_in(record: &Record, state: State, range: &Seconds) -> f64 {
    let overlap = |time: &Seconds| (time.end.min(range.end) - time.start.max(range.start)).max(0.0);
    record.times(0, state).iter().map(overlap).sum()
}

#[test]
fn a_short_pulse_is_heard_wherever_it_falls_in_a_frame() {
    let wide = Air::with_channel(2e6, 1.0, Channel::new(30e3, 200e3).with_min_gap(1e-3));
    for mut air in both_kinds(1.0).into_iter().chain([wide]) {
        let truth = air.slots(0.01, 0.0097, 100e-6, 100);
        for pulse in &truth {
            air.carrier(pulse.clone(), OFFSET_HZ, 15.0);
        }
        air.record().expect(&truth, 0.2e-3);
    }
}

#[test]
fn blips_of_noise_do_not_hide_a_far_stronger_pulse() {
    let mut air = Air::whole(RATE, 1.0);
    for blip in air.slots(0.0, 1e-3, 16e-6, 990) {
        air.hiss(blip, 9.0);
    }
    let truth = air.slots(0.05, 0.05, 120e-6, 18);
    for pulse in &truth {
        air.hiss(pulse.clone(), 35.0);
    }
    air.record().expect(&truth, 0.3e-3);
}

#[test]
fn frequent_bursts_of_a_few_dozen_samples_stay_apart() {
    let mut air = Air::with_channel(1e6, 0.5, Channel::new(0.0, 1e6).with_min_gap(50e-6));
    let truth = air.slots(0.001, 200e-6, 33e-6, 2400);
    for burst in &truth {
        air.hiss(burst.clone(), 20.0);
    }
    air.record().expect(&truth, 16e-6);
}

#[test]
fn a_carrier_that_fades_in_does_not_become_the_floor() {
    for db_per_s in [4.0, 20.0, 150.0] {
        let top_s = 1.2 + 25.0 / db_per_s;
        for mut air in both_kinds(top_s + 1.0) {
            let width = air.config.channels[0].bandwidth_hz / RATE;
            for (sample, n) in air.during(1.2..top_s + 0.5).iter_mut().zip(0..) {
                let time = f64::from(n) / RATE;
                let power = NOISE * width * ratio((db_per_s * time - 15.0).min(10.0));
                let phase = TAU * (OFFSET_HZ * time).fract();
                *sample += Complex32::from_polar(power.sqrt() as f32, phase as f32);
            }
            let over_5_db = 1.2 + 20.0 / db_per_s..top_s + 0.499;
            assert_eq!(
                time_in(&air.record(), State::Idle, &over_5_db),
                0.0,
                "{db_per_s} dB/s"
            );
        }
    }
}

#[test]
fn a_weak_reply_to_a_strong_packet_is_kept_even_at_0_hz() {
    for reply_hz in [OFFSET_HZ, 0.0] {
        for mut air in both_kinds(1.0) {
            let truth = air.slots(0.1, 0.2, 0.07, 4);
            for both in &truth {
                air.carrier(both.start..both.start + 0.02, OFFSET_HZ, 38.0);
                air.carrier(both.start + 0.0225..both.end, reply_hz, 5.0);
            }
            air.record().expect(&truth, 0.5e-3);
        }
    }
}

#[test]
fn the_recovery_of_the_dc_loop_is_no_burst() {
    for mut air in both_kinds(1.0) {
        let truth = air.slots(0.1, 0.25, 0.03, 3);
        for burst in &truth {
            air.carrier(burst.clone(), OFFSET_HZ, 40.0);
            for (sample, n) in air.during(burst.end..burst.end + 0.1).iter_mut().zip(0..) {
                sample.re += 0.15 * (-n as f32 / 4000.0).exp();
            }
        }
        air.record().expect(&truth, 0.3e-3);
    }
}

#[test]
fn a_step_in_gain_is_briefly_unknown_and_never_busy() {
    for (step_db, packets) in [(4.0, 8), (6.0, 8), (8.0, 8), (6.0, 0)] {
        let mut air = channel(4.0);
        let truth = air.slots(0.2, 0.47, 0.03, packets);
        for burst in &truth {
            air.carrier(burst.clone(), OFFSET_HZ, 20.0);
        }
        air.gain(1.3..3.2, step_db);
        let record = air.record();
        record.expect(&truth, 0.5e-3);
        assert!(time_in(&record, State::Unknown, &(0.0..4.0)) < 1.1);
        assert_eq!(record.detector.health(0).floor_rises, 0);
    }
}

#[test]
fn a_packet_stays_whole_while_the_floor_steps_under_it() {
    let mut air = channel(3.0);
    let mut pulses = air.slots(0.2, 4e-3, 0.5e-3, 20);
    pulses.extend(air.slots(1.8, 4e-3, 0.5e-3, 200));
    for pulse in &pulses {
        air.carrier(pulse.clone(), OFFSET_HZ, 25.0);
    }
    air.gain(1.3..3.0, 6.0);
    let truth = [
        pulses[0].start..pulses[19].end,
        pulses[20].start..pulses[219].end,
    ];
    air.record().expect(&truth, 0.3e-3);
}

#[test]
fn a_wide_signal_under_stronger_packets_is_never_idle() {
    let mut air = Air::whole(RATE, 4.0);
    air.carrier(0.5..0.52, OFFSET_HZ, 30.0);
    air.hiss(1.5..3.5, 5.0);
    let record = air.record();
    assert_eq!(time_in(&record, State::Idle, &(1.501..3.499)), 0.0);
    assert!(record.detector.health(0).unknown_share.is_some());
}

#[test]
fn dips_in_the_noise_or_inside_packets_are_not_the_floor() {
    for mut air in both_kinds(1.0) {
        for dip in air.slots(0.0, 0.02, 0.001, 49) {
            air.gain(dip, -6.0);
        }
        let pulses = air.slots(0.5, 2e-3, 1e-3, 100);
        air.gain(0.5..pulses[99].end, -12.0);
        for pulse in &pulses {
            air.carrier(pulse.clone(), OFFSET_HZ, 20.0);
        }
        air.record()
            .expect(&[pulses[0].start..pulses[99].end], 0.3e-3);
    }
}

#[test]
fn the_floor_may_come_back_after_a_neighbour_has_pressed_it_down() {
    let mut air = channel(2.0);
    air.gain(1.2..1.4, -2.0);
    air.carrier(1.2..1.4, -80e3, 20.0);
    air.record().expect(&[], 0.0);
}

#[test]
fn a_narrow_sensor_and_a_chirp_under_the_noise_are_recorded() {
    for sweep_hz in [0.0, 150e3] {
        let mut air = Air::with_channel(1e6, 2.5, Channel::new(250e3, 200e3));
        let truth = air.slots(0.3, 0.5, 0.15, 4);
        let amplitude = (NOISE * 0.2 * ratio(-3.0)).sqrt() as f32;
        for burst in &truth {
            let mut phase = 0.0;
            for (sample, n) in air.during(burst.clone()).iter_mut().zip(0..) {
                let hz = 260e3 + sweep_hz * (f64::from(n % 4000) / 4000.0 - 0.5);
                phase = (phase + hz / 1e6).fract();
                *sample += Complex32::from_polar(amplitude, (TAU * phase) as f32);
            }
        }
        let record = air.record();
        record.expect(&truth, 0.01);
        assert_eq!(record.detector.health(0).weak_traffic, None);
    }
}

#[test]
fn traffic_that_only_the_windows_hear_is_reported() {
    let mut air = Air::whole(RATE, 4.0);
    assert_eq!(air.record().detector.health(0).weak_traffic, None);
    for burst in air.slots(0.5, 0.3, 0.03, 11) {
        air.hiss(burst, -4.0);
    }
    let record = air.record();
    record.expect(&[], 0.0);
    let share = record.detector.health(0).weak_traffic.unwrap();
    assert!((0.06..0.1).contains(&share), "{share}");
}

#[test]
fn each_burst_has_its_snr_and_frequency() {
    let off_dc = Air::with_channel(RATE, 1.0, Channel::new(60e3, 100e3).with_min_gap(5e-3));
    for mut air in both_kinds(1.0).into_iter().chain([off_dc]) {
        air.config.keep_levels = true;
        let centre_hz = air.config.channels[0].offset_hz;
        let mut truth = Vec::new();
        for burst in air.slots(0.02, 0.05, 0.02, 19) {
            let snr_db = air.rng.random_range(6.0..40.0);
            let offset_hz = air.rng.random_range(-35e3..35e3);
            // Keyed on and off: the pauses do not count.
            air.carrier(
                burst.start..burst.start + 0.008,
                centre_hz + offset_hz,
                snr_db,
            );
            air.carrier(
                burst.start + 0.012..burst.end,
                centre_hz + offset_hz,
                snr_db,
            );
            truth.push((snr_db, offset_hz));
        }
        let (mut record, mut levels) = (air.record(), Vec::new());
        record.detector.take_levels(&mut levels);
        let busy = record.periods[0]
            .iter()
            .filter(|span| span.state == State::Busy);
        assert!(
            busy.map(|span| (span.start, span.end))
                .eq(levels.iter().map(|one| (one.start, one.end)))
        );
        assert_eq!(levels.len(), truth.len());
        for (level, (snr_db, offset_hz)) in levels.iter().zip(truth) {
            assert!(
                (f64::from(level.snr_db) - snr_db).abs() < 0.7,
                "{level:?} for {snr_db}"
            );
            assert!(
                (f64::from(level.offset_hz) - offset_hz).abs() < 2e3,
                "{level:?} for {offset_hz}"
            );
        }
    }
}

#[test]
fn clipping_is_seen_wherever_the_samples_stop() {
    // 12 bits in 16, and floats from an 8-bit radio that were scaled.
    for (rail, step) in [(2047.0, 1.0 / 32768.0), (127.0, 0.003)] {
        for (amplitude, is_clipped) in [(0.001, false), (0.9, false), (1.5, true)] {
            let mut air = Air::whole(RATE, 0.1);
            air.carrier(0.02..0.06, OFFSET_HZ, 40.0);
            let convert = |x: f32| (x * amplitude * rail).round().clamp(-rail - 1.0, rail) * step;
            let samples = air
                .samples
                .iter()
                .map(|x| Complex32::new(convert(x.re), convert(x.im)));
            let mut detector = air.detector();
            detector.push(Samples::Cf32(&samples.collect::<Vec<_>>()), &mut Vec::new());
            let expected = if is_clipped { 9000..10_001 } else { 0..1 };
            let clipped = detector.clipped_samples();
            assert!(
                expected.contains(&clipped),
                "{clipped} at {amplitude} of {rail}"
            );
        }
    }
}
