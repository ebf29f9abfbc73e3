//! The settings under which periods were recorded.

use rusqlite::Connection;
use serde::{Deserialize, Serialize};

use super::error::Fault;

/// One radio's recording, from its start or from a step of the wall clock.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Run {
    /// Unix time of its start.
    pub started_ns: i64,
    /// Whether the wall clock was known to be right.
    pub clock_synced: bool,
    /// The radio's settings in force, as JSON.
    pub settings_json: String,
    /// The channels that it watches.
    pub channels: Vec<ChannelInfo>,
}

impl Run {
    /// From its fields, in order.
    pub fn new(
        started_ns: i64,
        clock_synced: bool,
        settings_json: impl Into<String>,
        channels: Vec<ChannelInfo>,
    ) -> Self {
        Self {
            started_ns,
            clock_synced,
            settings_json: settings_json.into(),
            channels,
        }
    }

    pub(super) fn insert(&self, db: &Connection) -> Result<(), Fault> {
        let channels = serde_json::json!(self.channels).to_string();
        db.execute(
            "INSERT INTO runs (started_ns, clock_synced, settings, channels) VALUES (?, ?, ?, ?)",
            (
                self.started_ns,
                self.clock_synced,
                &self.settings_json,
                channels,
            ),
        )?;
        Ok(())
    }

    /// Deletes the oldest runs beyond `kept_bytes`: a service that restarts for months must not
    /// fill the store with them.
    pub(super) fn prune(db: &Connection, kept_bytes: u64) -> Result<(), Fault> {
        db.execute(
            "DELETE FROM runs WHERE id < (
                 SELECT max(id) FROM (
                     SELECT id, sum(32 + octet_length(settings) + octet_length(channels))
                         OVER (ORDER BY id DESC) AS bytes
                     FROM runs)
                 WHERE bytes > ?)",
            [kept_bytes as i64],
        )?;
        Ok(())
    }

    pub(super) fn all(db: &Connection) -> Result<Vec<Self>, Fault> {
        let mut query = db
            .prepare("SELECT started_ns, clock_synced, settings, channels FROM runs ORDER BY id")?;
        let runs = query.query_and_then([], |row| {
            let channels = serde_json::from_str(&row.get::<_, String>(3)?)
                .map_err(|_| Fault::damaged("a run's channels cannot be read"))?;
            Ok(Self::new(
                row.get(0)?,
                row.get(1)?,
                row.get::<_, String>(2)?,
                channels,
            ))
        })?;
        runs.collect()
    }
}

/// A channel as one run watched it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ChannelInfo {
    /// Runs that use the same name continue the same trace.
    pub name: String,
    /// The centre frequency.
    pub frequency_hz: f64,
    /// The width.
    pub bandwidth_hz: f64,
    /// Shorter gaps were counted as part of the burst.
    pub min_gap_s: f64,
    /// The recorder's time resolution.
    pub resolution_s: f64,
}

impl ChannelInfo {
    /// From its fields, in order. A number that is not finite is taken as zero.
    pub fn new(
        name: impl Into<String>,
        frequency_hz: f64,
        bandwidth_hz: f64,
        min_gap_s: f64,
        resolution_s: f64,
    ) -> Self {
        let finite = |value: f64| if value.is_finite() { value } else { 0.0 };
        Self {
            name: name.into(),
            frequency_hz: finite(frequency_hz),
            bandwidth_hz: finite(bandwidth_hz),
            min_gap_s: finite(min_gap_s),
            resolution_s: finite(resolution_s),
        }
    }
}
