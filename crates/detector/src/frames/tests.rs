//! The fast front end against the definition of a channel's power.

use std::f64::consts::{PI, TAU};

use fearless_simd::Level;
use num_complex::{Complex, Complex32, Complex64};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use rustfft::algorithm::Radix4;
use rustfft::{Fft, FftDirection};

use super::row_fft::RowFft;
use super::{Bank, Layout, Samples};
use crate::config::{Channel, Config, LARGEST_FRAME};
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

/// The same random samples, with a DC offset, in each format.
struct Signal {
    cs8: Vec<Complex<i8>>,
    cs16: Vec<Complex<i16>>,
    cf32: Vec<Complex32>,
    exact: Vec<Complex64>,
}

impl Signal {
    fn new(length: usize) -> Self {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(3);
        let sample = |_| Complex::new(rng.random::<i8>() / 2 + 40, rng.random::<i8>());
        let cs8: Vec<_> = (0..length).map(sample).collect();
        let widen = |x: &Complex<i8>| Complex::new(i16::from(x.re) << 8, i16::from(x.im) << 8);
        let single = |x: &Complex<i8>| Complex32::new(x.re.into(), x.im.into()) / 128.0;
        let double = |x: &Complex<i8>| Complex64::new(x.re.into(), x.im.into()) / 128.0;
        Self {
            cs16: cs8.iter().map(widen).collect(),
            cf32: cs8.iter().map(single).collect(),
            exact: cs8.iter().map(double).collect(),
            cs8,
        }
    }

    fn formats(&self) -> [Samples<'_>; 3] {
        [
            Samples::Cs8(&self.cs8),
            Samples::Cs16(&self.cs16),
            Samples::Cf32(&self.cf32),
        ]
    }
}

/// Every instruction set that this processor has.
fn levels() -> Vec<Level> {
    let best = Level::new();
    #[cfg(target_arch = "x86_64")]
    let lesser = [
        best.as_avx2().map(Level::Avx2),
        best.as_sse4_2().map(Level::Sse4_2),
        best.as_sse2().map(Level::Sse2),
    ];
    #[cfg(not(target_arch = "x86_64"))]
    let lesser = [None];
    lesser.into_iter().flatten().chain([best]).collect()
}

#[test]
fn our_fft_matches_rustfft_bin_by_bin_on_every_instruction_set() {
    for size in (6..=LARGEST_FRAME.ilog2()).map(|bits| 1_usize << bits) {
        let signal = Signal::new(size);
        let window: Vec<f32> = (0..size).map(|n| 0.5 + (n % 7) as f32 / 7.0).collect();
        let weighed = signal.exact.iter().zip(&window);
        let mut bins: Vec<_> = weighed.map(|(x, &weight)| x * f64::from(weight)).collect();
        Radix4::new(size, FftDirection::Forward).process(&mut bins);
        let tolerance = 1e-5 * (size as f64).sqrt();

        for (level, samples) in levels()
            .iter()
            .flat_map(|l| signal.formats().map(|s| (l, s)))
        {
            let mut powers = vec![f32::NAN; size];
            let near_dc = RowFft::new(&window, *level).process(samples, &mut powers);
            for (&power, bin) in powers.iter().zip(&bins) {
                let error = f64::from(power).sqrt() - bin.norm();
                assert!(
                    error.abs() < tolerance + 1e-6 * bin.norm(),
                    "{size}, {level:?}"
                );
            }
            for (ours, bin) in near_dc.iter().zip(&bins[size / 2 - 1..]) {
                let error = Complex64::new(ours.re.into(), ours.im.into()) - bin;
                assert!(error.norm() < tolerance, "{size}, {level:?}");
            }
        }
    }
}

#[test]
fn every_format_and_size_gives_the_power_of_a_naive_dft() {
    let signal = Signal::new(4096);
    // The whole band, both ends of it, DC, and the edge of DC's bins.
    let channels = [(0.0, 16.0), (-7.0, 2.0), (7.5, 1.0), (0.1, 3.0), (1.0, 2.0)];
    let mut config = Config::new(16.0, channels.map(|(at, w)| Channel::new(at, w)).to_vec());
    for size in [16, 32, 64, 128, 256, 512, 1024, 2048] {
        config.fft_size = Some(size);
        let layouts = Layout::plan(&config).unwrap();
        let powers = |layout: &Layout| {
            signal
                .exact
                .windows(size)
                .step_by(layout.hop)
                .map(|f| naive_power(f, layout))
                .collect()
        };
        let expected: Vec<Vec<f64>> = layouts.iter().map(powers).collect();
        for samples in signal.formats() {
            let (_, mut histories) = Monitor::for_layouts(&config, &layouts).unwrap();
            for mut bank in Bank::for_layouts(&layouts, false) {
                bank.push(samples.slice(0..777), &mut histories);
                bank.push(samples.slice(777..4096), &mut histories);
            }
            for (history, expected) in histories.iter().zip(&expected) {
                assert_eq!(history.end(), expected.len() as u64);
                for (frame, expected) in history.frames(0..u64::MAX).zip(expected) {
                    let error = f64::from(frame.power(Complex32::ZERO)) / expected - 1.0;
                    assert!(error.abs() < 1e-4, "{error} at size {size}");
                }
            }
        }
    }
}
