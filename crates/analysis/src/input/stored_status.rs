//! How the daemon last saw a channel, where a trace is its store.

use std::path::Path;

use idlewave_engine::status::{ChannelStatus, LinkStatus};
use idlewave_policy::Costs;
use idlewave_trace::Reader;
use serde::de::DeserializeOwned;

/// `None` for a trace of any other kind.
pub fn open(path: &Path) -> Option<Reader> {
    path.is_file().then(|| Reader::open(path).ok()).flatten()
}

pub fn read(store: &Reader, channel: &str) -> Option<ChannelStatus> {
    document(store, "status", channel)
}

pub fn read_link(store: &Reader, radio: &str) -> Option<LinkStatus> {
    document(store, "link-status", radio)
}

fn document<T: DeserializeOwned>(store: &Reader, kind: &str, name: &str) -> Option<T> {
    let read = || -> anyhow::Result<_> {
        let document = store.document(&format!("{kind}/{name}"))?;
        Ok(document.as_deref().map(serde_json::from_str).transpose()?)
    };
    let warn =
        |error: &_| tracing::warn!("left out the live scores and costs of `{name}`: {error}");
    read().inspect_err(warn).ok()?
}

pub fn costs(status: &ChannelStatus) -> Option<Costs> {
    let weights = status.costs;
    Costs::new(weights.omega, weights.sensing, weights.interference).ok()
}
