//! The read-only HTTP server: dashboard, status, events and metrics.
//!
//! It only ever reads the daemon's `Feed` and the store, so no client can hold up a radio.

mod assets;
mod cache;
mod connection;
mod downloads;
mod events;
mod guard;
mod metrics;
mod stored;
#[cfg(test)]
mod tests;

use std::net::SocketAddr;
use std::sync::Arc;

use axum::extract::State;
use axum::http::StatusCode;
use axum::http::header::CONTENT_TYPE;
use axum::middleware::from_fn_with_state;
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use tokio::net::TcpListener;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use crate::status::{ChannelStatus, Feed, Scope, Status};
use cache::Cache;

pub const DEFAULT_ADDRESS: SocketAddr =
    SocketAddr::new(std::net::IpAddr::V4(std::net::Ipv4Addr::LOCALHOST), 8750);

/// Half of the connections, so that open dashboards cannot lock out a health check.
const MAX_EVENT_STREAMS: usize = connection::MAX_CONNECTIONS / 2;

#[derive(Clone, Debug, PartialEq)]
pub struct Settings {
    pub listen: SocketAddr,
    /// Off loopback the configuration insists on one, or on an explicit opt-out.
    pub token: Option<String>,
}

/// Serves until the task is dropped.
pub async fn serve(listener: TcpListener, settings: Settings, feed: Feed) {
    let guard = Arc::new(guard::Guard::new(settings));
    let router = assets::routes()
        .route("/api/status", get(status))
        .route("/api/events", get(events::stream))
        .route("/api/model", get(downloads::model))
        .route("/api/schedule", get(downloads::schedule))
        .route("/api/occupancy", get(stored::occupancy))
        .route("/api/trace", get(stored::trace))
        .route("/metrics", get(metrics))
        .route("/healthz", get(health))
        .fallback(async || Refusal::not_found("no such page; the dashboard is at /"))
        .layer(from_fn_with_state(guard, guard::admit))
        .with_state(Arc::new(App::new(feed)));
    connection::accept_all(listener, router).await;
}

/// What the handlers share.
struct App {
    feed: Feed,
    status_views: Cache<Status>,
    scope_views: Cache<Scope>,
    event_streams: Arc<Semaphore>,
    store_readers: stored::Readers,
}

impl App {
    fn new(feed: Feed) -> Self {
        Self {
            feed,
            status_views: Cache::default(),
            scope_views: Cache::default(),
            event_streams: Arc::new(Semaphore::new(MAX_EVENT_STREAMS)),
            store_readers: stored::Readers::default(),
        }
    }

    fn status(&self) -> Arc<Status> {
        Arc::clone(&self.feed.status.borrow())
    }
}

fn to_json(value: &impl serde::Serialize) -> Vec<u8> {
    // Only a path that is not UTF-8 can fail here.
    serde_json::to_vec(value).unwrap_or_else(|error| {
        let problem = serde_json::json!({ "error": error.to_string() });
        problem.to_string().into_bytes()
    })
}

/// An answer other than 200, with its reason as one line of text.
struct Refusal(StatusCode, String);

impl Refusal {
    fn bad_request(reason: impl Into<String>) -> Self {
        Self(StatusCode::BAD_REQUEST, reason.into())
    }

    fn not_found(reason: impl Into<String>) -> Self {
        Self(StatusCode::NOT_FOUND, reason.into())
    }

    fn unavailable(reason: impl Into<String>) -> Self {
        Self(StatusCode::SERVICE_UNAVAILABLE, reason.into())
    }
}

impl IntoResponse for Refusal {
    fn into_response(self) -> Response {
        (self.0, self.1 + "\n").into_response()
    }
}

fn take_slot(slots: &Arc<Semaphore>, what: &str) -> Result<OwnedSemaphorePermit, Refusal> {
    let full = |_| Refusal::unavailable(format!("too many {what} at once; try again shortly"));
    Arc::clone(slots).try_acquire_owned().map_err(full)
}

/// The channel that a request names. A daemon with one channel needs no name.
fn find_channel<'a>(status: &'a Status, name: Option<&str>) -> Result<&'a ChannelStatus, Refusal> {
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

async fn status(State(app): State<Arc<App>>) -> impl IntoResponse {
    let json = app.status_views.get(&app.status(), "json", to_json);
    ([(CONTENT_TYPE, "application/json")], json)
}

async fn metrics(State(app): State<Arc<App>>) -> impl IntoResponse {
    let render = |status: &Status| metrics::render(status).into_bytes();
    let text = app.status_views.get(&app.status(), "metrics", render);
    ([(CONTENT_TYPE, metrics::CONTENT_TYPE)], text)
}

async fn health(State(app): State<Arc<App>>) -> Result<&'static str, Refusal> {
    let problems = app.status().problems();
    if problems.is_empty() {
        Ok("ok\n")
    } else {
        Err(Refusal::unavailable(problems.join("\n")))
    }
}
