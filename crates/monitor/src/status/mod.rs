//! What the running daemon tells the outside: `/api/status`, events, metrics and MQTT.
//!
//! These types are a public JSON format. Fields may be added, never renamed or removed.
//! A channel's part is the engine's.
//!
//! - `radio`: one radio's counters and state
//! - `problem`: the one list of what is wrong; `ranking`: which channel to use
//! - `event`: active mode's instructions; `span`: what the recorder finds
//! - `scope`: the dashboard's moving pictures

mod event;
#[cfg(test)]
pub(crate) mod example;
mod problem;
mod radio;
mod ranking;
mod scope;
mod span;

use std::path::PathBuf;
use std::sync::Arc;

use idlewave_core::Ranking;
use serde::{Deserialize, Serialize};
use tokio::sync::{broadcast, watch};

pub use event::*;
pub use idlewave_engine::status::*;
pub use problem::*;
pub use radio::*;
pub use ranking::{rank, rank_with_links};
pub use scope::*;
pub use span::*;

/// The daemon's output to its servers. No reader can hold the daemon up.
#[derive(Clone)]
pub struct Feed {
    /// Renewed about twice a second.
    pub status: watch::Receiver<Arc<Status>>,
    /// Renewed about five times a second, while `scope_wanted` has a receiver.
    pub scope: watch::Receiver<Arc<Scope>>,
    /// Subscribe while someone watches the scope: building it is not free.
    pub scope_wanted: watch::Sender<()>,
    /// Subscribe for active mode's events. A receiver that lags loses the oldest.
    pub events: broadcast::Sender<Event>,
    /// The same for the spans, which come a few times a second, and only while someone subscribes.
    pub spans: broadcast::Sender<Arc<[Span]>>,
}

/// Counters count from the start of the process; policy scores also cover earlier runs.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Status {
    pub version: String,
    pub unix_time_s: f64,
    pub uptime_s: f64,
    /// Steps of the wall clock.
    pub clock_steps: u64,
    pub radios: Vec<RadioStatus>,
    pub channels: Vec<ChannelStatus>,
    /// The channels by what can be used of them.
    #[serde(default)]
    pub ranking: Ranking,
    /// One for each radio that has a link.
    #[serde(default)]
    pub links: Vec<LinkStatus>,
    pub store: StoreStatus,
    /// Present if a broker is configured.
    #[serde(default)]
    pub mqtt: Option<MqttStatus>,
    /// All that is wrong now, worst first.
    #[serde(default)]
    pub problems: Vec<Problem>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct MqttStatus {
    /// Host and port.
    pub broker: String,
    pub connected: bool,
    /// Why messages do not get through, which can be so while connected.
    pub problem: Option<String>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct StoreStatus {
    pub path: PathBuf,
    pub size_bytes: u64,
    pub max_size_bytes: u64,
    pub write_errors: u64,
    /// Batches that a slow or failing disk lost. Their time is stored as unknown.
    pub dropped_batches: u64,
    /// Records that the store dropped: its buffer was full, or their time was already stored.
    #[serde(default)]
    pub lost_records: u64,
    /// The busy and idle time in them, summed over the channels.
    #[serde(default)]
    pub lost_s: f64,
    /// Why writing fails now, if it does.
    pub problem: Option<String>,
}
