//! `/api/events`: server-sent events.
//!
//! A message is chosen only once the one before has left the machine. A slow client therefore
//! misses pictures and expired permissions, instead of getting them late.

use std::io;
use std::sync::Arc;
use std::time::Duration;

use axum::Extension;
use axum::body::{Body, Bytes};
use axum::extract::{Query, State};
use axum::http::header;
use axum::response::{IntoResponse, Response};
use serde::{Deserialize, Serialize};
use serde_json::json;
use tokio::sync::{OwnedSemaphorePermit, broadcast, watch};
use tokio::time::{Interval, MissedTickBehavior};

use super::app::{App, Refusal, find_channel, take_slot, to_json};
use super::connection::Wire;
use crate::status::{
    ChannelStatus, Event, EventKind, RecentActivity, Scope, Span, Spectrum, Status,
};
use crate::summary::{Advice, LinkView};

const HEARTBEAT: Duration = Duration::from_secs(1);
/// More than a screen can show.
const MAX_BINS: usize = 1024;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Request {
    /// Only this channel's `clear-until`, `vacate` and `span`.
    channel: Option<String>,
    status: Option<bool>,
    /// Adds this channel's spectrum and timeline.
    scope: Option<String>,
    active: Option<bool>,
    #[serde(default)]
    spans: bool,
}

pub(super) async fn stream(
    State(app): State<Arc<App>>,
    Extension(wire): Extension<Arc<Wire>>,
    Query(request): Query<Request>,
) -> Result<Response, Refusal> {
    let status = app.status();
    let named = |name: &Option<String>| {
        let find = |name| find_channel(&status, Some(name));
        name.as_deref().map(find).transpose()
    };
    named(&request.channel)?;
    let scope = named(&request.scope)?.map(|channel| ScopeWatcher {
        channel: channel.clone(),
        updates: app.feed.scope.clone(),
        _wanted: app.feed.scope_wanted.subscribe(),
    });
    let mut heartbeat = tokio::time::interval(HEARTBEAT);
    heartbeat.set_missed_tick_behavior(MissedTickBehavior::Delay);
    wire.forbid_backlog();
    let follower = Follower {
        _slot: take_slot(&app.event_streams, "event streams")?,
        events: app.feed.events.subscribe(),
        spans: request.spans.then(|| app.feed.spans.subscribe()),
        app,
        wire,
        request,
        heartbeat,
        scope,
    };
    let messages = futures_util::stream::try_unfold(follower, async |mut follower| {
        follower.wire.drained().await?;
        io::Result::Ok(Some((follower.next().await, follower)))
    });
    let headers = [
        (header::CONTENT_TYPE, "text/event-stream"),
        // nginx would otherwise hold events back until its buffer fills.
        (header::HeaderName::from_static("x-accel-buffering"), "no"),
    ];
    Ok((headers, Body::from_stream(messages)).into_response())
}

struct Follower {
    app: Arc<App>,
    wire: Arc<Wire>,
    request: Request,
    events: broadcast::Receiver<Event>,
    spans: Option<broadcast::Receiver<Arc<[Span]>>>,
    heartbeat: Interval,
    scope: Option<ScopeWatcher>,
    _slot: OwnedSemaphorePermit,
}

impl Follower {
    async fn next(&mut self) -> Bytes {
        loop {
            tokio::select! {
                _ = self.heartbeat.tick() => return match self.request.status {
                    Some(false) => Bytes::from_static(b":\n\n"),
                    _ => message("status", &self.app.status_views.get(&self.app.status(), "brief", brief)),
                },
                // Lagging is no reason to stop: sequence numbers show what was lost.
                received = self.events.recv(), if self.request.active != Some(false) => {
                    if let Some(event) = received.ok().filter(|event| self.wants(event)) {
                        let name = match event.kind {
                            EventKind::ClearUntil => "clear-until",
                            EventKind::Vacate => "vacate",
                        };
                        return message(name, &to_json(&event));
                    }
                }
                Some(spans) = next_spans(&mut self.spans) => {
                    let wanted = spans.iter().filter(|span| self.follows(&span.channel));
                    let messages: Vec<_> = wanted.map(|span| message("span", &to_json(span))).collect();
                    if !messages.is_empty() {
                        return messages.concat().into();
                    }
                }
                Some(json) = next_scope(&mut self.scope, &self.app) => {
                    return message("scope", &json);
                }
            }
        }
    }

    fn wants(&self, event: &Event) -> bool {
        self.follows(&event.channel) && !event.has_expired()
    }

    fn follows(&self, channel: &str) -> bool {
        (self.request.channel.as_ref()).is_none_or(|name| name == channel)
    }
}

/// A client that lags loses the oldest, and sees that as a hole in the time.
async fn next_spans(spans: &mut Option<broadcast::Receiver<Arc<[Span]>>>) -> Option<Arc<[Span]>> {
    loop {
        match spans.as_mut()?.recv().await {
            Err(broadcast::error::RecvError::Lagged(_)) => {}
            received => return received.ok(),
        }
    }
}

/// Compact JSON has no line breaks, so it fits one `data` line.
fn message(name: &str, json: &[u8]) -> Bytes {
    let parts = [b"event: ", name.as_bytes(), b"\ndata: ", json, b"\n\n"];
    parts.concat().into()
}

/// A status whose schedules, which may have thousands of intervals, are only outlined, and
/// with the advice on each channel and link.
fn brief(status: &Status) -> Vec<u8> {
    let mut json = serde_json::to_value(status).unwrap_or_default();
    for (index, channel) in status.channels.iter().enumerate() {
        if let Some(entry) = json.pointer_mut(&format!("/channels/{index}")) {
            entry["advice"] = json!(Advice::on(channel));
        }
        for (rank, policy) in channel.policies.iter().enumerate() {
            let Some(whole) = &policy.schedule else {
                continue;
            };
            let intervals_s = whole.intervals_s();
            if let Some(schedule) =
                json.pointer_mut(&format!("/channels/{index}/policies/{rank}/schedule"))
            {
                *schedule = json!({
                    "intervals": intervals_s.len(),
                    "first_s": intervals_s.first(),
                    "last_s": intervals_s.last(),
                    "tail_rate_per_s": whole.tail_rate_per_s(),
                });
            }
        }
    }
    for (index, link) in status.links.iter().enumerate() {
        if let Some(entry) = json.pointer_mut(&format!("/links/{index}")) {
            entry["view"] = json!(LinkView::of(link));
        }
    }
    to_json(&json)
}

struct ScopeWatcher {
    channel: ChannelStatus,
    updates: watch::Receiver<Arc<Scope>>,
    _wanted: watch::Receiver<()>,
}

async fn next_scope(watcher: &mut Option<ScopeWatcher>, app: &App) -> Option<Bytes> {
    let watcher = watcher.as_mut()?;
    watcher.updates.changed().await.ok()?;
    let scope = Arc::clone(&watcher.updates.borrow_and_update());
    let channel = &watcher.channel;
    let render = |scope: &Scope| to_json(&ScopeView::of(scope, channel));
    Some(app.scope_views.get(&scope, &channel.name, render))
}

#[derive(Serialize)]
struct ScopeView<'a> {
    /// Absent while the radio is down, or dwells on another band.
    spectrum: Option<Spectrum>,
    timeline: Option<&'a RecentActivity>,
}

impl<'a> ScopeView<'a> {
    fn of(scope: &'a Scope, channel: &ChannelStatus) -> Self {
        let shows_channel = |spectrum: &&Spectrum| {
            let offset_hz = channel.frequency_hz - spectrum.frequency_hz;
            spectrum.radio == channel.radio
                && offset_hz.abs() <= spectrum.sample_rate_hz / 2.0
                && !spectrum.dbfs.is_empty()
        };
        let mut timelines = scope.timelines.iter();
        Self {
            spectrum: scope.spectra.iter().find(shows_channel).map(coarsened),
            timeline: timelines.find(|timeline| timeline.channel == channel.name),
        }
    }
}

/// Neighbouring bins are summed, so each value remains the power in its bin.
fn coarsened(spectrum: &Spectrum) -> Spectrum {
    let sum = |bins: &[f32]| {
        let power: f32 = bins.iter().map(|dbfs| 10_f32.powf(dbfs / 10.0)).sum();
        (100.0 * power.max(1e-20).log10()).round() / 10.0
    };
    let merged = spectrum.dbfs.len().div_ceil(MAX_BINS);
    Spectrum {
        dbfs: spectrum.dbfs.chunks(merged).map(sum).collect(),
        radio: spectrum.radio.clone(),
        ..*spectrum
    }
}
