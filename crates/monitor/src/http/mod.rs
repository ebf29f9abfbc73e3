//! The read-only HTTP server: dashboard, status, events and metrics.
//!
//! It only ever reads the daemon's `Feed` and the store, so no client can hold up a radio.
//!
//! - `connection`, `guard`: who gets in, and for how long
//! - `assets`, `events`, `downloads`, `stored`, `metrics`: the routes; `dashboard/` is the page
//! - `app`, `cache`: what they share

mod app;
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
use axum::http::header::CONTENT_TYPE;
use axum::middleware::from_fn_with_state;
use axum::response::IntoResponse;
use axum::routing::get;
use tokio::net::TcpListener;

use crate::status::{Feed, Severity, Status};
use app::{App, Refusal, to_json};
pub use guard::Settings;

pub const DEFAULT_ADDRESS: SocketAddr =
    SocketAddr::new(std::net::IpAddr::V4(std::net::Ipv4Addr::LOCALHOST), 8750);

/// Serves until the task is dropped.
pub async fn serve(listener: TcpListener, settings: Settings, feed: Feed) {
    let guard = Arc::new(guard::Guard::new(settings));
    let router = assets::routes()
        .route("/api/status", get(status))
        .route("/api/events", get(events::stream))
        .route("/api/model", get(downloads::model))
        .route("/api/schedule", get(downloads::schedule))
        .route("/api/occupancy", get(stored::occupancy))
        .route("/api/day", get(stored::day))
        .route("/api/trace", get(stored::trace))
        .route("/metrics", get(metrics))
        .route("/healthz", get(health))
        .fallback(async || Refusal::not_found("no such page; the dashboard is at /"))
        .layer(from_fn_with_state(guard, guard::admit))
        .with_state(Arc::new(App::new(feed)));
    connection::accept_all(listener, router).await;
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
    let status = app.status();
    if status.is_healthy() {
        Ok("ok\n")
    } else {
        let problems = status.messages(Severity::Critical);
        Err(Refusal::unavailable(problems.join("\n")))
    }
}
