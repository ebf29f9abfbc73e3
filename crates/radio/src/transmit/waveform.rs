//! What a burst carries: one period of a waveform, repeated for as long as the burst lasts.
//!
//! Both kinds are built in the frequency domain, so that nothing lies outside the channel. The
//! test waveform is a comb of equal tones with Newman's phases, πk²/N, for a low crest factor.

use std::f32::consts::FRAC_PI_2;
use std::f64::consts::PI;

use num_complex::Complex;
use rustfft::FftDirection::{Forward, Inverse};

use crate::error::{Error, require};
use crate::fourier::transform;
use crate::{Delivery, Recording, RecordingConfig, Source};

/// The longest file, before and after resampling: 16 MB as floats.
const MOST_SAMPLES: usize = 1 << 21;
/// The share of the channel that is filled. The rest takes the skirts of a burst's ramps.
const OCCUPIED: f64 = 0.9;
/// A ramp lasts this long over the bandwidth.
const RAMP_CYCLES: f64 = 20.0;
/// Tones across the channel. With few, the period is short and even a brief burst holds them all.
const TEST_TONES: f64 = 64.0;
/// Headroom for the radio's interpolation filters.
const PEAK: f32 = 0.7;

#[derive(Debug)]
pub(crate) enum Waveform {
    Test,
    File {
        samples: Vec<Complex<f32>>,
        sample_rate_hz: f64,
    },
}

impl Waveform {
    pub(super) fn load(config: &RecordingConfig) -> Result<Self, Error> {
        let name = config.path.display();
        let unusable = |error| Error::Configuration(format!("the file to transmit: {error}"));
        let mut once = config.clone();
        (once.speed, once.repeat) = (None, false);
        let mut recording = Recording::open(&once).map_err(unusable)?;
        let sample_rate_hz = recording.sample_rate_hz();
        let mut all = Vec::new();
        loop {
            match recording.read().map_err(unusable)? {
                Delivery::Block { samples, .. } => all.extend(samples.to_cf32()),
                Delivery::End => break,
                Delivery::Gap { .. } | Delivery::Waiting => {}
            }
            require(all.len() <= MOST_SAMPLES, || {
                format!("{name} is too long to transmit: cut it to {MOST_SAMPLES} samples")
            })?;
        }
        let sound = all.iter().all(|sample| sample.norm_sqr().is_finite());
        require(sound && all.iter().any(|s| s.norm_sqr() > 0.0), || {
            format!("{name} cannot be transmitted: it is all zeros, or holds NaN or infinity")
        })?;
        Ok(Self::File {
            samples: all,
            sample_rate_hz,
        })
    }

    /// At the radio's sample rate, centred on 0 Hz.
    pub(crate) fn render(&self, rate_hz: f64, bandwidth_hz: f64) -> Result<Signal, Error> {
        let length = match self {
            Self::Test => ((TEST_TONES * rate_hz / bandwidth_hz) as usize).clamp(1, MOST_SAMPLES),
            Self::File {
                samples,
                sample_rate_hz,
            } => (samples.len() as f64 * rate_hz / sample_rate_hz)
                .round()
                .max(1.0) as usize,
        };
        require(length <= MOST_SAMPLES, || {
            let longest_s = MOST_SAMPLES as f64 / rate_hz;
            format!("the file to transmit is too long: cut it to {longest_s:.3} s")
        })?;
        let share = OCCUPIED * (bandwidth_hz / rate_hz).min(1.0);
        let edge = (share * length as f64 / 2.0) as isize;
        let bin = |k: isize, length: usize| k.rem_euclid(length as isize) as usize;

        let mut period = vec![Complex::default(); length];
        match self {
            Self::Test => {
                for k in -edge..=edge {
                    let phase = PI * ((k + edge) as f64).powi(2) / (2 * edge + 1) as f64;
                    period[bin(k, length)] = Complex::cis((phase % (2.0 * PI)) as f32);
                }
            }
            Self::File { samples, .. } => {
                let mut spectrum = samples.clone();
                transform(&mut spectrum, Forward);
                let edge = edge.min((samples.len() as isize - 1) / 2);
                for k in -edge..=edge {
                    period[bin(k, length)] = spectrum[bin(k, samples.len())];
                }
                let energy = |bins: &[Complex<f32>]| -> f64 {
                    bins.iter().map(|bin| f64::from(bin.norm()).powi(2)).sum()
                };
                require(energy(&period) >= 0.5 * energy(&spectrum), || {
                    "most of the file to transmit lies outside the channel: centre its signal on \
                     0 Hz, or check its sample rate"
                        .into()
                })?;
            }
        }
        transform(&mut period, Inverse);
        let peak = period.iter().map(|s| s.norm()).fold(0.0, f32::max);
        period.iter_mut().for_each(|sample| *sample *= PEAK / peak);
        Ok(Signal {
            period,
            ramp: (RAMP_CYCLES * rate_hz / bandwidth_hz) as usize,
        })
    }
}

/// A waveform that is ready for one radio.
pub(crate) struct Signal {
    period: Vec<Complex<f32>>,
    ramp: usize,
}

impl Signal {
    /// The samples from `from` of a burst of `length`, with zeros after its end.
    pub(crate) fn fill(&self, block: &mut [Complex<f32>], from: usize, length: usize) {
        let ramp = self.ramp.min(length / 2);
        let waveform = self.period[from % self.period.len()..]
            .iter()
            .chain(self.period.iter().cycle());
        for ((out, &sample), at) in block.iter_mut().zip(waveform).zip(from..) {
            *out = match (at + 1).min(length.saturating_sub(at)) {
                0 => Complex::default(),
                inside if inside >= ramp => sample,
                inside => sample * (FRAC_PI_2 * inside as f32 / ramp as f32).sin().powi(2),
            };
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The power in each bin of 100 Hz of a 4 ms burst at 2 MS/s, as shares of the whole.
    fn spectrum(waveform: &Waveform) -> Vec<f32> {
        let signal = waveform.render(2e6, 200e3).expect("a sound waveform");
        let mut burst = vec![Complex::default(); 20_000];
        for (i, block) in burst.chunks_mut(3000).enumerate() {
            signal.fill(block, 3000 * i, 8000);
        }
        assert!(burst.iter().all(|sample| sample.norm() < 0.71));
        transform(&mut burst, Forward);
        let total: f32 = burst.iter().map(Complex::norm_sqr).sum();
        burst.iter().map(|bin| bin.norm_sqr() / total).collect()
    }

    fn tones(tones: &[(f32, f32)]) -> Waveform {
        let sample = |n: u16| {
            let phase = |hz: f32| 4.0 * FRAC_PI_2 * (f32::from(n) * hz / 500e3).fract();
            tones
                .iter()
                .map(|&(hz, size)| Complex::from_polar(size, phase(hz)))
                .sum()
        };
        Waveform::File {
            samples: (0..1000).map(sample).collect(),
            sample_rate_hz: 500e3,
        }
    }

    #[test]
    fn a_test_burst_fills_its_channel_and_stays_inside_it() {
        let power = spectrum(&Waveform::Test);
        assert!(power[1000..19_000].iter().sum::<f32>() < 1e-4);
        for quarter in [0..500, 500..1000, 19_000..19_500, 19_500..20_000] {
            assert!(power[quarter].iter().sum::<f32>() > 0.1);
        }
    }

    #[test]
    fn a_file_is_resampled_and_cut_to_the_channel() {
        let power = spectrum(&tones(&[(50e3, 1.0), (150e3, 0.5)]));
        assert!(power[490..510].iter().sum::<f32>() > 0.98);
        assert!(power[1000..19_000].iter().sum::<f32>() < 1e-4);
        let outside = tones(&[(150e3, 1.0)]).render(2e6, 200e3);
        assert!(outside.is_err_and(|error| error.to_string().contains("outside the channel")));
    }
}
