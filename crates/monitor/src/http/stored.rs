//! What comes from the store: occupancy by hour and by time of day, and the trace.

use std::io::{self, ErrorKind, Write};
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

use axum::Json;
use axum::body::Body;
use axum::extract::{Query, State};
use axum::response::Response;
use idlewave_core::units;
use idlewave_trace::{Clock, CsvWriter, Damage, Hour, Reader, StoreError, StoredChannel, Week};
use serde::Deserialize;
use serde_json::{Value, json};
use tokio::sync::mpsc;
use tokio::task::spawn_blocking;

use super::app::{App, Refusal, find_channel, take_slot};
use super::downloads;

const HOUR_NS: i64 = 3_600_000_000_000;

impl App {
    /// Runs a short query in its turn. It gets `None` for a channel with nothing stored yet.
    async fn query<T: Send + 'static>(
        &self,
        (path, channel): (&Path, &str),
        query: impl FnOnce(Reader, Option<StoredChannel>) -> Result<T, StoreError> + Send + 'static,
    ) -> Result<T, Refusal> {
        let turn = Arc::clone(&self.store_queries).acquire_owned().await;
        let (path, channel) = (path.to_owned(), channel.to_owned());
        let outcome = spawn_blocking(move || {
            let _turn = turn;
            let reader = Reader::open(path)?;
            let mut channels = reader.channels()?.into_iter();
            query(reader, channels.find(|stored| stored.info.name == channel))
        });
        let outcome = outcome
            .await
            .map_err(|error| Refusal::unavailable(error.to_string()))?;
        outcome.map_err(|error| Refusal::unavailable(error.to_string()))
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct OccupancyRequest {
    channel: Option<String>,
    hours: Option<u16>,
}

pub(super) async fn occupancy(
    State(app): State<Arc<App>>,
    Query(request): Query<OccupancyRequest>,
) -> Result<Json<Value>, Refusal> {
    let status = app.status();
    let name = &find_channel(&status, request.channel.as_deref())?.name;
    let length = i64::from(request.hours.unwrap_or(24));
    if !(1..=8784).contains(&length) {
        return Err(Refusal::bad_request(
            "hours must be from 1 to 8784, which is a year",
        ));
    }
    // Counted back from the store's own end, since the wall clock may have stepped.
    let read = move |reader: Reader, stored: Option<StoredChannel>| match stored {
        Some(StoredChannel { info, end_ns, .. }) => {
            let first = (end_ns - 1) / HOUR_NS - (length - 1);
            reader.hours(&info.name, first * HOUR_NS..end_ns)
        }
        None => Ok(Vec::new()),
    };
    let hours = app.query((&status.store.path, name), read).await?;
    let hours: Vec<_> = hours.iter().map(hour_json).collect();
    Ok(Json(json!({ "channel": name, "hours": hours })))
}

fn hour_json(hour: &Hour) -> Value {
    let seconds = |ns: i64| ns as f64 / 1e9;
    json!({
        "start_unix_s": hour.start_ns / 1_000_000_000,
        "busy_s": seconds(hour.busy_ns),
        "idle_s": seconds(hour.idle_ns),
        "unknown_s": seconds(hour.unknown_ns),
        "bursts": hour.bursts,
    })
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct DayRequest {
    channel: Option<String>,
    days: Option<u16>,
    zone: Option<String>,
}

/// Every channel by the hour of the day, and the one that is named by weekday too.
pub(super) async fn day(
    State(app): State<Arc<App>>,
    Query(request): Query<DayRequest>,
) -> Result<Json<Value>, Refusal> {
    let status = app.status();
    let named = request.channel.as_deref();
    let named = named
        .map(|name| find_channel(&status, Some(name)))
        .transpose()?;
    let named = named.map_or("", |channel| &channel.name);
    let days = i64::from(request.days.unwrap_or(56));
    if !(1..=366).contains(&days) {
        return Err(Refusal::bad_request("days must be from 1 to 366"));
    }
    let names = Vec::from_iter(status.channels.iter().map(|one| one.name.clone()));
    let read = move |reader: Reader, named: Option<StoredChannel>| {
        // A browser may know a zone that this system does not. The answer says which was used.
        let clock = (request.zone.as_deref().and_then(Clock::in_zone)).unwrap_or_default();
        let stored = reader.channels()?;
        let end_ns = stored.iter().map(|one| one.end_ns).max().unwrap_or(0);
        let first = (end_ns - 1) / HOUR_NS - (24 * days - 1);
        let (mut channels, mut weekdays) = (Vec::new(), Value::Null);
        for name in names {
            let hours = match stored.iter().any(|one| one.info.name == name) {
                true => reader.hours(&name, first * HOUR_NS..end_ns)?,
                false => Vec::new(),
            };
            let week = Week::of_hours(&hours, &clock);
            if named.as_ref().is_some_and(|one| one.info.name == name) {
                weekdays = json!(week.by_weekday());
            }
            channels.push(json!({ "name": name, "hours": week.by_hour() }));
        }
        let clock = clock.to_string();
        Ok(json!({ "clock": clock, "days": days, "channels": channels, "weekdays": weekdays }))
    };
    app.query((&status.store.path, named), read).await.map(Json)
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct TraceRequest {
    channel: Option<String>,
    last: Option<String>,
}

pub(super) async fn trace(
    State(app): State<Arc<App>>,
    Query(request): Query<TraceRequest>,
) -> Result<Response, Refusal> {
    let status = app.status();
    let name = &find_channel(&status, request.channel.as_deref())?.name;
    let last_s = request.last.as_deref().map(units::parse_positive_time);
    let last_s = last_s.transpose().map_err(Refusal::bad_request)?;
    let slot = take_slot(&app.downloads, "trace downloads")?;
    let open = |reader, stored| Ok((reader, stored));
    let (reader, stored) = app.query((&status.store.path, name), open).await?;
    let stored =
        stored.ok_or_else(|| Refusal::not_found("nothing of this channel is stored yet"))?;
    let since_ns = last_s.map_or(0, |last_s| {
        stored.end_ns.saturating_sub((last_s * 1e9) as i64)
    });

    let (sender, mut chunks) = mpsc::channel(1);
    spawn_blocking(move || {
        let _slot = slot;
        let out = Chunks {
            sender: &sender,
            resumed: Instant::now(),
        };
        // An error breaks the connection, so that half a trace does not pass for a whole one.
        if let Err(error) = write_csv(&reader, &stored, since_ns.max(0)..i64::MAX, out) {
            let _ = sender.blocking_send(Err(io::Error::other(error)));
        }
    });
    let body = futures_util::stream::poll_fn(move |context| chunks.poll_recv(context));
    let media_type = "text/csv; charset=utf-8";
    Ok(downloads::file(
        name,
        "trace.csv",
        media_type,
        Body::from_stream(body),
    ))
}

fn write_csv(
    reader: &Reader,
    channel: &StoredChannel,
    range: Range<i64>,
    out: impl Write,
) -> anyhow::Result<()> {
    let mut csv = CsvWriter::new(out, channel.info.resolution_s)?;
    let mut periods = reader.periods(&channel.info.name, range)?;
    for period in &mut periods {
        csv.write(&channel.info.name, &period?)?;
    }
    if let Some(damage) = Damage::describe(periods.damage()) {
        tracing::warn!("in a download of the trace: {damage}");
    }
    csv.finish()?;
    Ok(())
}

/// Hands bytes to the connection as fast as it takes them, on at most half a core.
struct Chunks<'a> {
    sender: &'a mpsc::Sender<io::Result<Vec<u8>>>,
    resumed: Instant,
}

impl Write for Chunks<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let worked = self.resumed.elapsed();
        let sent = self.sender.blocking_send(Ok(bytes.to_vec()));
        sent.map_err(|_| ErrorKind::BrokenPipe)?;
        std::thread::sleep(worked);
        self.resumed = Instant::now();
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
