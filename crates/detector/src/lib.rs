//! Energy detection: IQ samples in, busy and idle time out.
//!
//! A [`Detector`] cuts a stream into frames, measures each channel's power in each frame, and
//! makes two kinds of decision from it:
//!
//! - The *recorder* tiles each channel's time with busy, idle and unknown [`Span`]s. It is set
//!   by false bursts per hour.
//! - A *sensing window* ([`Detector::sense`]) is one verdict at a chosen false-alarm
//!   probability, as a secondary user would make it. [`WindowDesign`] sizes one on paper.
//!
//! Both rest on a noise floor, and a level is the floor only on evidence that it is noise.
//!
//! Time is the sample count. Memory is bounded, and no result depends on how the stream is cut
//! into blocks.
//!
//! ```
//! use idlewave_detector::{Channel, Config, Detector, Samples, State};
//! use num_complex::Complex32;
//! use rand::{RngExt, SeedableRng};
//!
//! // A tenth of a second of noise at 1 MS/s, with a carrier from 40 to 60 ms.
//! let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
//! let mut noise = || rng.random_range(-0.02..0.02);
//! let mut samples: Vec<_> = (0..100_000).map(|_| Complex32::new(noise(), noise())).collect();
//! for n in 40_000..60_000 {
//!     samples[n] += Complex32::from_polar(0.1, 0.6 * n as f32);
//! }
//!
//! let mut detector = Detector::new(&Config::new(1e6, vec![Channel::new(100e3, 200e3)]))?;
//! let mut spans = Vec::new();
//! detector.push(Samples::Cf32(&samples), &mut spans);
//! detector.finish(&mut spans);
//!
//! let burst = spans.iter().find(|span| span.state == State::Busy).unwrap();
//! assert!(burst.start.abs_diff(40_000) < 100 && burst.end.abs_diff(60_000) < 100);
//! # Ok::<(), idlewave_detector::Error>(())
//! ```

mod config;
mod detector;
mod envelope;
mod error;
mod evidence;
mod frames;
mod health;
mod monitor;
mod parameters;
mod recorder;
mod sensing;
pub mod survey;

pub use config::{Channel, Config};
pub use detector::Detector;
pub use envelope::EnvelopePoint;
pub use error::Error;
pub use evidence::{SteadyKind, SteadySignal};
pub use frames::Samples;
pub use health::{Health, Side};
pub use recorder::{BurstLevel, Span, State};
pub use sensing::{Sensing, SensingTarget, Window, WindowDesign};
