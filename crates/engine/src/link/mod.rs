//! A link across a radio's channels, live, by the same code as `idlewave link`.
//!
//! - `config`: what it sends; `live`: its part of the pipeline
//! - `merge`: the channels' spans in one order of time
//! - `analyser`: its results, the tuning of its baselines, and what it keeps between runs

mod analyser;
mod config;
mod live;
mod merge;

pub use analyser::{LinkAnalyser, LinkPlan, LinkReport, Retune};
pub use config::LinkConfig;
pub(crate) use live::LiveLink;
