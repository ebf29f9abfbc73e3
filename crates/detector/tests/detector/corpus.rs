//! False alarms on real receivers' noise.

use std::path::{Path, PathBuf};

use idlewave_detector::{Channel, Config, Detector, Samples, Sensing};
use num_complex::Complex32;
use serde_json::Value;

/// Captures whose floor moves by more than this over their idle time are left out.
const STEADY_DB: f32 = 1.5;

fn number(value: &Value) -> f64 {
    value.as_f64().expect("a number")
}

fn read(folder: &Path, capture: &Value) -> Vec<Complex32> {
    let name = capture["file"].as_str().expect("a file name");
    let bytes = std::fs::read(folder.join(name)).expect("the capture");
    let (size, value): (usize, fn(&[u8]) -> f32) = match capture["format"].as_str() {
        Some("cu8") => (1, |b| f32::from(b[0]) - 128.0),
        Some("cs8") => (1, |b| f32::from(b[0] as i8)),
        Some("cs16") => (2, |b| f32::from(i16::from_le_bytes([b[0], b[1]]))),
        _ => (4, |b| f32::from_le_bytes([b[0], b[1], b[2], b[3]])),
    };
    let sample = |iq: &[u8]| Complex32::new(value(&iq[..size]), value(&iq[size..]));
    bytes.chunks_exact(2 * size).map(sample).collect()
}

/// The capture without its bursts, their surroundings and any padding.
fn idle_samples(samples: &[Complex32], capture: &Value) -> Vec<Complex32> {
    let (rate, margin) = (
        number(&capture["sample_rate_hz"]),
        number(&capture["min_gap_s"]),
    );
    let lists = [&capture["busy_s"], &capture["ignore_s"]];
    let ranges = lists.into_iter().filter_map(Value::as_array).flatten();
    let busy: Vec<_> = ranges
        .map(|range| number(&range[0]) - margin / 4.0..number(&range[1]) + margin)
        .collect();
    let pieces = samples.chunks_exact(128).zip(0..).filter(|(piece, index)| {
        let time = f64::from(*index) * 128.0 / rate;
        let is_padding = piece.iter().all(|sample| *sample == piece[0]);
        !is_padding && !busy.iter().any(|range| range.contains(&time))
    });
    pieces.flat_map(|(piece, _)| piece).copied().collect()
}

fn is_steady(samples: &[Complex32]) -> bool {
    let power = |part: &[Complex32]| part.iter().map(Complex32::norm_sqr).sum::<f32>();
    let tenths = || samples.chunks_exact(samples.len() / 10).map(power);
    let (low, high) = (
        tenths().fold(f32::MAX, f32::min),
        tenths().fold(0.0, f32::max),
    );
    10.0 * (high / low).log10() < STEADY_DB
}

fn false_alarms(samples: &[Complex32], rate: f64) -> f64 {
    let mut config = Config::new(rate, vec![Channel::new(0.0, rate)]);
    config.warm_up_s = samples.len() as f64 / rate / 4.0;
    let mut detector = Detector::new(&config).expect("a valid configuration");
    let (mut next, mut windows, mut alarms) = (0, 0_u32, 0);
    for block in samples.chunks(4096) {
        detector.push(Samples::Cf32(block), &mut Vec::new());
        loop {
            next = match detector.sense(0, next) {
                Sensing::Pending => break,
                Sensing::Unknown { resume } => resume,
                Sensing::Verdict { busy, end, .. } => {
                    (windows, alarms) = (windows + 1, alarms + u32::from(busy));
                    end
                }
            }
        }
    }
    f64::from(alarms) / f64::from(windows)
}

#[test]
#[ignore = "needs IDLEWAVE_CORPUS"]
fn the_false_alarm_rate_on_each_steady_real_noise_is_near_the_target() {
    let folder = PathBuf::from(std::env::var_os("IDLEWAVE_CORPUS").unwrap()).join("iq");
    let truth = std::fs::read(folder.join("truth.json")).unwrap();
    let (mut rates, mut worst) = (Vec::new(), 0.0_f64);
    for capture in serde_json::from_slice::<Vec<Value>>(&truth).unwrap() {
        let idle = idle_samples(&read(&folder, &capture), &capture);
        if idle.len() >= 20_000 && is_steady(&idle) {
            let rate = false_alarms(&idle, number(&capture["sample_rate_hz"]));
            println!("{}: {rate:.4}", capture["file"]);
            rates.push(rate);
            worst = worst.max(rate);
        }
    }
    rates.sort_by(f64::total_cmp);
    let median = rates[(rates.len() - 1) / 2].midpoint(rates[rates.len() / 2]);
    println!("median of {} captures: {median:.4}", rates.len());
    assert!(rates.len() >= 8 && (0.005..=0.02).contains(&median));
    assert!(worst <= 0.04, "{worst}");
}
