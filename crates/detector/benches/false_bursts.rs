//! Counts the bursts that the recorder finds in many hours of fresh white noise.

use idlewave_detector::{Channel, Config, Detector, Samples, State};
use num_complex::Complex;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use statrs::distribution::{ContinuousCDF, Normal};

/// Looking Gaussian values up is several times faster than drawing them.
fn gaussian_table() -> [i8; 1 << 16] {
    let normal = Normal::new(0.0, 12.0).expect("a positive deviation");
    std::array::from_fn(|index| normal.inverse_cdf((index as f64 + 0.5) / 65536.0).round() as i8)
}

fn count(name: &str, config: &Config, hours: f64) {
    let (table, mut rng) = (gaussian_table(), Xoshiro256PlusPlus::seed_from_u64(1));
    let mut detector = Detector::new(config).expect("a valid configuration");
    let (mut block, mut spans) = (vec![Complex::new(0, 0); 1 << 14], Vec::new());
    let mut was_busy = vec![false; config.channels.len()];
    let mut bursts = 0;
    while (detector.position() as f64) < hours * 3600.0 * config.sample_rate_hz {
        for pair in block.as_chunks_mut().0 {
            let bits = rng.next_u64();
            let [a, b, c, d] = [0, 16, 32, 48].map(|shift| table[(bits >> shift) as u16 as usize]);
            *pair = [Complex::new(a, b), Complex::new(c, d)];
        }
        detector.push(Samples::Cs8(&block), &mut spans);
        for span in spans.drain(..) {
            assert_ne!(span.state, State::Unknown);
            let is_busy = span.state == State::Busy;
            bursts += u32::from(is_busy && !was_busy[span.channel]);
            was_busy[span.channel] = is_busy;
        }
    }
    let watched = hours * config.channels.len() as f64;
    println!("{name}: {bursts} false bursts in {watched} channel-hours");
}

fn main() {
    let channel = |index: i32| Channel::new((f64::from(index) - 7.5) * 200e3, 200e3);
    let sixteen = Config::new(3.2e6, (0..16).map(channel).collect());
    count("16 channels of 200 kHz", &sixteen, 0.5);
    let whole = Config::new(250e3, vec![Channel::new(0.0, 250e3)]);
    count("the whole band at 250 kS/s", &whole, 4.0);
}
