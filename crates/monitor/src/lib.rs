//! Shows the engine's status to people and programs: text, HTTP, the dashboard, metrics and MQTT.
//!
//! The formats, routes, metrics and topics are stable. The Rust items are not: they are there for
//! the `idlewave` binary, and so are hidden from the documentation.

#![doc(hidden)]

pub mod http;
pub mod mqtt;
mod schedule_file;
pub mod status;
pub mod summary;

use idlewave_analysis::Table;
pub use schedule_file::{ScheduleFile, Ticks};
