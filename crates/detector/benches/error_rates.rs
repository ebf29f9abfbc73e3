//! Measured against designed error rates of sensing windows, from 0 dB to -20 dB.

#[path = "../tests/detector/trials.rs"]
mod trials;

use idlewave_detector::{Channel, Config};

use trials::Rate;

/// A run's verdicts share the error of its learnt threshold, so only whole runs are independent.
const RUNS: u64 = 10;
/// Student's t for 99%, with one degree of freedom fewer than there are runs.
const T_99: f64 = 3.25;

/// The runs' mean, with its interval from their spread.
fn pooled(runs: &[&Rate]) -> Rate {
    let count = runs.len() as f64;
    let measured = runs.iter().map(|run| run.measured).sum::<f64>() / count;
    let squares: f64 = runs
        .iter()
        .map(|run| (run.measured - measured).powi(2))
        .sum();
    let binomial = runs[0].margin / count.sqrt();
    Rate {
        measured,
        designed: runs[0].designed,
        margin: binomial.max(T_99 * (squares / (count - 1.0) / count).sqrt()),
    }
}

fn main() {
    let channels = [("whole band", 0.0, 20e6), ("FFT, 16 MHz", 1e6, 16e6)];
    let cases = [
        (0.0, 10_000),
        (-5.0, 10_000),
        (-10.0, 4_000),
        (-15.0, 1_000),
        (-20.0, 400),
    ];
    println!("At 20 MS/s; measured (design ± its 99% interval)");
    for (name, offset_hz, bandwidth_hz) in channels {
        for (snr_db, windows) in cases {
            let mut config = Config::new(20e6, vec![Channel::new(offset_hz, bandwidth_hz)]);
            (config.sensing.snr_db, config.warm_up_s) = (snr_db, 0.05);
            let run = |seed| trials::error_rates(&config, 500, windows, seed);
            let runs: Vec<_> = (1..=RUNS).map(run).collect();
            let (window, windows) = (runs[0].0, RUNS * windows);
            let [false_alarm, detection] = [0, 1].map(|kind| {
                let rate = pooled(&Vec::from_iter(runs.iter().map(|run| &run.1[kind])));
                let (measured, designed, margin) = (rate.measured, rate.designed, rate.margin);
                let verdict = if rate.holds() { "inside" } else { "OUTSIDE" };
                format!("{measured:.4} ({designed:.4} ± {margin:.4}) {verdict}")
            });
            println!(
                "{name:11} {snr_db:3} dB, 2 x {windows:6} windows of {:8.1} µs: Pf {false_alarm}, \
                 Pd {detection}",
                window.duration_s * 1e6
            );
        }
    }
}
