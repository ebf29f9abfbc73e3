//! Windows sized on paper, and settings that are refused.

use idlewave_detector::{Channel, Config, Detector, SensingTarget, WindowDesign};
use statrs::distribution::{ContinuousCDF, Gamma};

fn target(snr_db: f64, false_alarm: f64) -> SensingTarget {
    SensingTarget {
        snr_db,
        detection: 0.9,
        false_alarm,
    }
}

#[test]
fn the_gaussian_design_follows_the_formula_both_ways() {
    let design = WindowDesign::gaussian(&target(-20.0, 0.02)).unwrap();
    assert_eq!(design.samples, 112_095);
    assert!((design.threshold_over_noise - 1.00613).abs() < 1e-5);
    let back = WindowDesign::gaussian_of_length(-20.0, 0.9, design.samples).unwrap();
    assert!((back.false_alarm - 0.02).abs() < 1e-6);
}

#[test]
fn the_exact_design_is_the_shortest_that_meets_the_target() {
    for (snr_db, false_alarm) in [(5.0, 1e-9), (0.0, 0.01), (-20.0, 0.02), (-27.0, 0.1)] {
        let design = WindowDesign::exact(&target(snr_db, false_alarm)).unwrap();
        let samples = design.samples as f64;
        let noise = Gamma::new(samples, samples).unwrap();
        assert!((noise.sf(design.threshold_over_noise) / false_alarm - 1.0).abs() < 1e-4);
        let detection = noise.sf(design.threshold_over_noise / (1.0 + 10_f64.powf(snr_db / 10.0)));
        assert!((detection - design.detection).abs() < 1e-5 && design.detection >= 0.9);
        let shorter = WindowDesign::exact_of_length(snr_db, 0.9, design.samples - 1).unwrap();
        assert!(shorter.false_alarm > false_alarm);
    }
}

#[test]
fn bad_settings_are_refused_by_name() {
    type Change = fn(&mut Config);
    let changes: [(Change, &str); 10] = [
        (|c| c.sample_rate_hz = f64::NAN, "sample rate"),
        (|c| c.channels.clear(), "no channels"),
        (|c| c.channels[0].offset_hz = 950e3, "band ends"),
        (|c| c.channels[0].bandwidth_hz = 0.0, "bandwidth"),
        (|c| c.channels[0].bandwidth_hz = 1.0, "one FFT bin"),
        (|c| c.channels[0].min_gap_s = -1.0, "min-gap"),
        (|c| c.fft_size = Some(1000), "power of two"),
        (|c| c.sensing.detection = 1.0, "detection"),
        (|c| c.sensing.false_alarm = 0.95, "below the detection"),
        (|c| c.sensing.snr_db = -45.0, "sensing window"),
    ];
    for (change, cause) in changes {
        let mut config = Config::new(2e6, vec![Channel::new(0.0, 200e3)]);
        change(&mut config);
        let message = Detector::new(&config).err().unwrap().to_string();
        assert!(message.contains(cause), "{message}");
    }
}
