//! What the running daemon tells the outside: `/api/status`, events, metrics and MQTT.
//!
//! These types are a public JSON format. Fields may be added, never renamed or removed.

mod channel;
mod event;
#[cfg(test)]
pub(crate) mod example;
mod health;
mod radio;
mod scope;
mod summary;

use std::path::PathBuf;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use tokio::sync::{broadcast, watch};

pub(crate) use channel::*;
pub(crate) use event::*;
pub(crate) use radio::*;
pub(crate) use scope::*;
pub(crate) use summary::{advice, is_scored, policy_table, summary, summary_of};

/// The daemon's output to its servers. No reader can hold the daemon up.
#[derive(Clone)]
pub(crate) struct Feed {
    /// Renewed about twice a second.
    pub(crate) status: watch::Receiver<Arc<Status>>,
    /// Renewed about five times a second, while `scope_wanted` has a receiver.
    pub(crate) scope: watch::Receiver<Arc<Scope>>,
    /// Subscribe while someone watches the scope: building it is not free.
    pub(crate) scope_wanted: watch::Sender<()>,
    /// Subscribe for active mode's events. A receiver that lags loses the oldest.
    pub(crate) events: broadcast::Sender<Event>,
}

/// Counters count from the start of the process; policy scores also cover earlier runs.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Status {
    pub(crate) version: String,
    pub(crate) unix_time_s: f64,
    pub(crate) uptime_s: f64,
    /// Steps of the wall clock.
    pub(crate) clock_steps: u64,
    pub(crate) radios: Vec<RadioStatus>,
    pub(crate) channels: Vec<ChannelStatus>,
    pub(crate) store: StoreStatus,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct StoreStatus {
    pub(crate) path: PathBuf,
    pub(crate) size_bytes: u64,
    pub(crate) max_size_bytes: u64,
    pub(crate) write_errors: u64,
    /// Batches that a slow or failing disk lost. Their time is stored as unknown.
    pub(crate) dropped_batches: u64,
    /// Why writing fails now, if it does.
    pub(crate) problem: Option<String>,
}
