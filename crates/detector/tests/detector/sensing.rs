//! Sensing windows have the error rates that they were designed for.

use idlewave_detector::{Channel, Config, Detector, Samples, Sensing};
use num_complex::Complex32;

use crate::air::{Air, Seconds};
use crate::trials::error_rates;

const RATE: f64 = 250e3;

#[test]
fn measured_error_rates_are_within_the_99_percent_interval() {
    let (whole, part) = (Channel::new(0.0, 1e6), Channel::new(50e3, 800e3));
    let cases = [
        (whole, 0.0, 0.01, 20_000),
        (part, 0.0, 0.01, 20_000),
        (part, -5.0, 0.01, 5_000),
        (whole, -10.0, 0.05, 1_000),
        (whole, -20.0, 0.1, 75),
    ];
    for (channel, snr_db, false_alarm, windows) in cases {
        let mut config = Config::new(1e6, vec![channel]);
        (config.sensing.snr_db, config.sensing.false_alarm) = (snr_db, false_alarm);
        config.warm_up_s = 0.1;
        let (window, rates) = error_rates(&config, (windows / 2).min(500), windows, 11);
        assert!(window.detection >= 0.9);
        for rate in rates {
            let (measured, designed) = (rate.measured, rate.designed);
            assert!(rate.holds(), "{measured} for {designed} at {snr_db} dB");
        }
    }
}

/// Back-to-back verdicts after the warm-up, with their times.
fn verdicts(air: &Air) -> (Detector, Vec<(Seconds, bool)>) {
    let (mut detector, mut verdicts, mut next) = (air.detector(), Vec::new(), 0);
    for block in air.samples.chunks(10_000) {
        detector.push(Samples::Cf32(block), &mut Vec::new());
        loop {
            next = match detector.sense(0, next) {
                Sensing::Pending => break,
                Sensing::Unknown { resume } => resume,
                Sensing::Verdict { busy, start, end } => {
                    verdicts.push((start as f64 / RATE..end as f64 / RATE, busy));
                    end
                }
            }
        }
    }
    (detector, verdicts)
}

fn busy_share(verdicts: &[(Seconds, bool)], counts: impl Fn(&Seconds) -> bool) -> f64 {
    let counted = || verdicts.iter().filter(|(window, _)| counts(window));
    counted().filter(|(_, busy)| *busy).count() as f64 / counted().count() as f64
}

#[test]
fn traffic_does_not_move_the_error_rates() {
    for snr_db in [-5.0, 3.0, 25.0] {
        let mut air = Air::with_channel(RATE, 12.0, Channel::new(10e3, 200e3).with_min_gap(1e-3));
        let bursts = air.slots(0.0, 0.04, 0.02, 300);
        for burst in &bursts {
            air.hiss(burst.clone(), snr_db);
        }
        let (_, verdicts) = verdicts(&air);
        let burst_at = |time: f64| bursts[(time / 0.04) as usize % 300].contains(&time);
        let share = |is_on: bool| {
            let is_inside = |w: &Seconds| burst_at(w.start) == is_on && burst_at(w.end) == is_on;
            busy_share(&verdicts, |window| window.start > 4.0 && is_inside(window))
        };
        let (false_alarm, detection) = (share(false), share(true));
        let report = format!("{false_alarm} and {detection} at {snr_db} dB");
        assert!((0.005..0.016).contains(&false_alarm), "{report}");
        assert!(detection > 0.88, "{report}");
    }
}

#[test]
fn coloured_noise_keeps_the_false_alarms_and_costs_detection() {
    let mut air = Air::whole(RATE, 6.0);
    let mut state = Complex32::ZERO;
    for sample in &mut air.samples {
        state = state * 0.8 + *sample;
        *sample = state;
    }
    let (detector, verdicts) = verdicts(&air);
    let false_alarm = busy_share(&verdicts, |_| true);
    assert!((0.006..0.016).contains(&false_alarm), "{false_alarm}");
    assert!(detector.window(0).detection < 0.7);
    assert!(!detector.health(0).beyond_snr_wall);
}

#[test]
fn a_wandering_floor_puts_a_weak_target_beyond_the_snr_wall() {
    let mut air = Air::whole(RATE, 6.0);
    air.config.sensing.snr_db = -10.0;
    let steady = air.record().detector.health(0);
    assert!(!steady.beyond_snr_wall && steady.noise_uncertainty_db == 0.0);

    for step in 0..600 {
        let start = f64::from(step) * 0.01;
        air.gain(start..start + 0.01, 0.5 * (3.0 * start).sin());
    }
    let (detector, verdicts) = verdicts(&air);
    let health = detector.health(0);
    assert!(health.beyond_snr_wall, "{health:?}");
    assert!(
        (0.2..0.5).contains(&health.noise_uncertainty_db),
        "{health:?}"
    );
    let false_alarm = busy_share(&verdicts, |_| true);
    assert!(false_alarm < 0.03, "{false_alarm}");
}

#[test]
fn the_threshold_follows_a_step_of_the_floor() {
    for step_db in [-10.0, -1.0, 1.0, 10.0] {
        let mut air = Air::whole(RATE, 6.0);
        air.config.longest_burst_s = 1.0;
        air.gain(1.5..6.0, step_db);
        let false_alarm = busy_share(&verdicts(&air).1, |window| window.start > 3.0);
        let holds = (0.005..0.016).contains(&false_alarm);
        assert!(holds, "{false_alarm} after {step_db} dB");
    }
}

#[test]
fn windows_reach_back_through_the_history_and_no_further() {
    let mut air = Air::whole(RATE, 4.0);
    air.during(3.9..3.95).fill(Complex32::ZERO);
    let (detector, _) = verdicts(&air);
    let oldest = detector.position() - detector.history();
    assert!(matches!(detector.sense(0, oldest), Sensing::Verdict { .. }));
    assert!(matches!(detector.sense(0, 0), Sensing::Unknown { resume } if resume <= oldest));
    let (filler, after) = (air.sample(3.92) as u64, air.sample(3.95) as u64);
    let resumes_after = |resume: u64| resume.abs_diff(after) <= 8;
    assert!(
        matches!(detector.sense(0, filler), Sensing::Unknown { resume } if resumes_after(resume))
    );
    assert_eq!(detector.sense(0, u64::MAX), Sensing::Pending);
}
