//! What users give to a command.
//!
//! - `source`: a TRACE; `trace_args`, `moment`: the flags that read it; `idle_times`: what it holds
//! - `stored_status`: the daemon's costs and scores, where it is a store
//! - `model_file`: a MODEL; `schedule_file`: a user's schedule

mod idle_times;
pub mod model_file;
pub mod moment;
pub mod schedule_file;
mod source;
pub mod stored_status;
mod trace_args;

pub use idle_times::IdleTimes;
pub use source::Source;
pub use trace_args::{BandArgs, TraceArgs};
