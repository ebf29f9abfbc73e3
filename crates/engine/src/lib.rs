//! idlewave's live loop: IQ samples in; periods, models, scores, warnings and permissions out.
//!
//! ```
//! use idlewave_engine::{ChannelConfig, Config, Engine, InCharge, Samples};
//! use num_complex::Complex32;
//! use rand::{RngExt, SeedableRng};
//!
//! let mut channel = ChannelConfig::new("sensors", 433.92e6, 100e3);
//! channel.in_charge = Some(InCharge::Auto);
//! let mut engine = Engine::new(&Config::new(433.85e6, 250e3, vec![channel]))?;
//!
//! // In place of a radio: blocks of 20 ms of noise, a fifth of them with a carrier.
//! let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
//! for _ in 0..400 {
//!     let level = if rng.random_bool(0.2) { 0.1 } else { 0.0 };
//!     let mut noise = || rng.random_range(-0.02..0.02);
//!     let sample = |n| Complex32::from_polar(level, 1.76 * n as f32) + Complex32::new(noise(), noise());
//!     let block: Vec<_> = (0..5000).map(sample).collect();
//!
//!     for permission in &engine.push(Samples::Cf32(&block)).permissions {
//!         match permission.clear_until_s {
//!             Some(until_s) => println!("clear until {until_s:.4} s"),
//!             None => println!("vacate"),
//!         }
//!     }
//!     // A refit takes milliseconds. With a real radio, run it on another thread.
//!     if let Some(refit) = engine.refit() {
//!         engine.adopt(refit.run(0.0));
//!     }
//! }
//!
//! let model = engine.status(0).model.expect("enough idle periods for a model");
//! println!("{:?}\n{}", model.phases, model.verdict);
//! # Ok::<(), idlewave_engine::Error>(())
//! ```
//!
//! [`Engine`] joins two halves, which a program may also run on different threads:
//!
//! | Half | Takes | Gives |
//! |---|---|---|
//! | [`Pipeline`], one for a radio | Samples, gaps and [`Plan`]s | An [`Output`] of spans and [`Permission`]s; [`Report`]s |
//! | [`Analyser`], one for a channel | Spans, reports and finished refits | [`Refit`]s to run, plans, a [`status`], documents to store |
//! | [`LinkAnalyser`], one for a radio with a link | Spans and [`LinkReport`]s | [`Retune`]s to run, plans, a status, a document |
//!
//! A [`CustomPolicy`] runs beside idlewave's own: see `examples/own_policy.rs`.
//!
//! Times are seconds of the stream, from sample 0; [`AirClock`] turns them into deadlines. The
//! crate starts no thread, does no I/O and reads no clock. It logs through `tracing`.

mod air_clock;
mod analyser;
mod config;
mod custom;
mod engine;
mod error;
mod link;
mod output;
mod pipeline;
mod plan;
mod pricing;
mod report;
pub mod status;
mod transmitter;

pub use air_clock::AirClock;
pub use analyser::{Analyser, Refit, Refitted};
pub use config::{ChannelConfig, Config, InCharge, Live, Tuning};
pub use custom::CustomPolicy;
pub use engine::Engine;
pub use error::Error;
pub use idlewave_core::{Samples, State};
pub use idlewave_policy::access::{self, VacateOn};
pub use link::{LinkAnalyser, LinkConfig, LinkPlan, LinkReport, Retune};
pub use output::{Output, Permission};
pub use pipeline::Pipeline;
pub use plan::Plan;
pub use pricing::Pricing;
pub use report::Report;
pub use transmitter::{Order, Transmitter};
