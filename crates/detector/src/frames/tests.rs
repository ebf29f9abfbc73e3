//! The fast front end against the definition of a channel's power.

use std::f64::consts::{PI, TAU};

use num_complex::{Complex, Complex32, Complex64};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{Bank, Layout, Samples};
use crate::config::{Channel, Config};
use crate::monitor::Monitor;

fn naive_power(frame: &[Complex64], layout: &Layout) -> f64 {
    let size = frame.len() as f64;
    let Some(bins) = layout.bins.clone() else {
        return frame.iter().map(Complex64::norm_sqr).sum::<f64>() / size;
    };
    let hann = |n: usize| (PI * n as f64 / size).sin().powi(2);
    let bin_power = |bin: usize| {
        let step = -TAU * (bin as f64 - size / 2.0) / size;
        let terms = frame.iter().enumerate();
        let terms = terms.map(|(n, x)| x * hann(n) * Complex64::cis(step * n as f64));
        terms.sum::<Complex64>().norm_sqr()
    };
    let window_energy: f64 = (0..frame.len()).map(|n| hann(n).powi(2)).sum();
    bins.map(bin_power).sum::<f64>() / (size * window_energy)
}

#[test]
fn every_format_and_size_gives_the_power_of_a_naive_dft() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(3);
    let sample = |_| Complex::new(rng.random::<i8>() / 2 + 40, rng.random::<i8>());
    let cs8: Vec<_> = (0..4096).map(sample).collect();
    let widen = |x: &Complex<i8>| Complex::new(i16::from(x.re) << 8, i16::from(x.im) << 8);
    let cs16: Vec<_> = cs8.iter().map(widen).collect();
    let scale = |x: &Complex<i8>| Complex32::new(x.re.into(), x.im.into()) / 128.0;
    let cf32: Vec<_> = cs8.iter().map(scale).collect();
    let widen = |x: &Complex32| Complex64::new(x.re.into(), x.im.into());
    let exact: Vec<_> = cf32.iter().map(widen).collect();

    // The whole band, both ends of it, DC, and the edge of DC's bins.
    let channels = [(0.0, 16.0), (-7.0, 2.0), (7.5, 1.0), (0.1, 3.0), (1.0, 2.0)];
    let mut config = Config::new(16.0, channels.map(|(at, w)| Channel::new(at, w)).to_vec());
    for size in [16, 128, 256, 512, 1024, 2048] {
        config.fft_size = Some(size);
        let layouts = Layout::plan(&config).unwrap();
        let powers = |layout| exact.chunks(size).map(|f| naive_power(f, layout)).collect();
        let expected: Vec<Vec<f64>> = layouts.iter().map(powers).collect();
        for samples in [
            Samples::Cs8(&cs8),
            Samples::Cs16(&cs16),
            Samples::Cf32(&cf32),
        ] {
            let mut monitors = Monitor::for_layouts(&config, &layouts).unwrap();
            for mut bank in Bank::for_layouts(&layouts) {
                bank.push(samples.slice(0..777), &mut monitors);
                bank.push(samples.slice(777..4096), &mut monitors);
            }
            for (monitor, expected) in monitors.iter().zip(&expected) {
                assert_eq!(monitor.history.end(), expected.len() as u64);
                for (frame, expected) in monitor.history.frames(0..u64::MAX).zip(expected) {
                    let error = f64::from(frame.power(Complex32::ZERO)) / expected - 1.0;
                    assert!(error.abs() < 1e-4, "{error} at size {size}");
                }
            }
        }
    }
}
