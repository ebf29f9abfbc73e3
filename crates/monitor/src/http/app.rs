//! What the handlers share: the feed, the caches, and how a request is refused.

use std::sync::Arc;

use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use super::cache::Cache;
use super::connection;
use crate::status::{ChannelStatus, Feed, Scope, Status};

/// Half of the connections, so that open dashboards cannot lock out a health check.
pub(super) const MAX_EVENT_STREAMS: usize = connection::MAX_CONNECTIONS / 2;
const MAX_DOWNLOADS: usize = 2;

pub(super) struct App {
    pub(super) feed: Feed,
    pub(super) status_views: Cache<Status>,
    pub(super) scope_views: Cache<Scope>,
    pub(super) event_streams: Arc<Semaphore>,
    /// Bounds on the blocking threads that clients can occupy.
    pub(super) store_queries: Arc<Semaphore>,
    pub(super) downloads: Arc<Semaphore>,
}

impl App {
    pub(super) fn new(feed: Feed) -> Self {
        Self {
            feed,
            status_views: Cache::default(),
            scope_views: Cache::default(),
            event_streams: Arc::new(Semaphore::new(MAX_EVENT_STREAMS)),
            store_queries: Arc::new(Semaphore::new(1)),
            downloads: Arc::new(Semaphore::new(MAX_DOWNLOADS)),
        }
    }

    pub(super) fn status(&self) -> Arc<Status> {
        Arc::clone(&self.feed.status.borrow())
    }
}

pub(super) fn to_json(value: &impl serde::Serialize) -> Vec<u8> {
    // Only a path that is not UTF-8 can fail here.
    serde_json::to_vec(value).unwrap_or_else(|error| {
        let problem = serde_json::json!({ "error": error.to_string() });
        problem.to_string().into_bytes()
    })
}

/// An answer other than 200, with its reason as one line of text.
pub(super) struct Refusal(pub(super) StatusCode, pub(super) String);

impl Refusal {
    pub(super) fn bad_request(reason: impl Into<String>) -> Self {
        Self(StatusCode::BAD_REQUEST, reason.into())
    }

    pub(super) fn not_found(reason: impl Into<String>) -> Self {
        Self(StatusCode::NOT_FOUND, reason.into())
    }

    pub(super) fn unavailable(reason: impl Into<String>) -> Self {
        Self(StatusCode::SERVICE_UNAVAILABLE, reason.into())
    }
}

impl IntoResponse for Refusal {
    fn into_response(self) -> Response {
        (self.0, self.1 + "\n").into_response()
    }
}

pub(super) fn take_slot(
    slots: &Arc<Semaphore>,
    what: &str,
) -> Result<OwnedSemaphorePermit, Refusal> {
    let full = |_| Refusal::unavailable(format!("too many {what} at once; try again shortly"));
    Arc::clone(slots).try_acquire_owned().map_err(full)
}

/// The channel that a request names. A daemon with one channel needs no name.
pub(super) fn find_channel<'a>(
    status: &'a Status,
    name: Option<&str>,
) -> Result<&'a ChannelStatus, Refusal> {
    let names = || {
        let names = status.channels.iter().map(|channel| channel.name.as_str());
        names.collect::<Vec<_>>().join(", ")
    };
    match (name, status.channels.as_slice()) {
        (None, [only]) => Ok(only),
        (None, _) => Err(Refusal::bad_request(format!(
            "add ?channel=NAME; the channels are: {}",
            names()
        ))),
        (Some(name), channels) => channels
            .iter()
            .find(|channel| channel.name == name)
            .ok_or_else(|| {
                Refusal::not_found(format!("no channel `{name}`; there are: {}", names()))
            }),
    }
}
