//! Measured against designed error rates of sensing windows, from 0 dB to -20 dB.

#[path = "../tests/detector/trials.rs"]
mod trials;

use idlewave_detector::{Channel, Config};

fn main() {
    let channels = [("whole band", 0.0, 20e6), ("FFT, 16 MHz", 1e6, 16e6)];
    let cases = [
        (0.0, 50_000),
        (-5.0, 50_000),
        (-10.0, 20_000),
        (-15.0, 5_000),
        (-20.0, 2_000),
    ];
    println!("At 20 MS/s; measured (design ± its 99% interval)");
    for (name, offset_hz, bandwidth_hz) in channels {
        for (snr_db, windows) in cases {
            let mut config = Config::new(20e6, vec![Channel::new(offset_hz, bandwidth_hz)]);
            (config.sensing.snr_db, config.warm_up_s) = (snr_db, 0.05);
            let (window, rates) = trials::error_rates(&config, 500, windows);
            let [false_alarm, detection] = rates.map(|rate| {
                let (measured, designed, margin) = (rate.measured, rate.designed, rate.margin);
                let verdict = if rate.holds() { "inside" } else { "OUTSIDE" };
                format!("{measured:.4} ({designed:.4} ± {margin:.4}) {verdict}")
            });
            println!(
                "{name:11} {snr_db:3} dB, 2 x {windows:5} windows of {:8.1} µs: Pf {false_alarm}, \
                 Pd {detection}",
                window.duration_s * 1e6
            );
        }
    }
}
