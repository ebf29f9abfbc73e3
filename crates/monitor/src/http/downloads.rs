//! The model and schedules in force, as files.

use std::sync::Arc;

use axum::extract::{Query, State};
use axum::http::header::{CONTENT_DISPOSITION, CONTENT_TYPE};
use axum::response::{IntoResponse, Response};
use idlewave_core::units;
use serde::Deserialize;

use super::app::{App, Refusal, find_channel, to_json};
use crate::schedule_file::ScheduleFile;

const DEFAULT_TICK_RATE_HZ: f64 = 1e6;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct ModelRequest {
    channel: Option<String>,
}

pub(super) async fn model(
    State(app): State<Arc<App>>,
    Query(request): Query<ModelRequest>,
) -> Result<Response, Refusal> {
    let status = app.status();
    let channel = find_channel(&status, request.channel.as_deref())?;
    let learning = || Refusal::not_found("no model yet: the channel is still learning");
    let json = to_json(channel.model.as_ref().ok_or_else(learning)?);
    Ok(file(&channel.name, "model.json", "application/json", json))
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub(super) struct ScheduleRequest {
    channel: Option<String>,
    policy: Option<String>,
    #[serde(default)]
    format: Format,
    tick_rate: Option<String>,
}

#[derive(Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Format {
    #[default]
    Json,
    C,
}

pub(super) async fn schedule(
    State(app): State<Arc<App>>,
    Query(request): Query<ScheduleRequest>,
) -> Result<Response, Refusal> {
    let status = app.status();
    let channel = find_channel(&status, request.channel.as_deref())?;
    let name = request
        .policy
        .map_or(channel.recommended.map(Into::into), |name| {
            name.parse().ok()
        });
    let schedules =
        || (channel.policies.iter()).filter_map(|one| Some((one.label, one.schedule.as_ref()?)));
    let (policy, schedule) = schedules().find(|one| Some(one.0) == name).ok_or_else(|| {
        let names: Vec<_> = schedules().map(|one| one.0.to_string()).collect();
        Refusal::not_found(format!("add ?policy=NAME, one of: {}", names.join(", ")))
    })?;
    let export = ScheduleFile {
        policy,
        schedule,
        shift_s: channel.min_gap_s,
        shortest_interval_s: channel.shortest_interval_s.unwrap_or(0.0),
    };
    let rate_hz = request.tick_rate.as_deref().map(units::parse_frequency);
    let rate_hz = rate_hz.transpose().map_err(Refusal::bad_request)?;
    let rate_hz = rate_hz.or((request.format == Format::C).then_some(DEFAULT_TICK_RATE_HZ));
    let refusal = |error: anyhow::Error| Refusal::bad_request(error.to_string());
    let ticks = rate_hz.map(|rate_hz| export.ticks(rate_hz));
    let (extension, media_type, body) = match (request.format, ticks.transpose().map_err(refusal)?)
    {
        (Format::C, Some(ticks)) => {
            let header = export.c_header(&ticks).map_err(refusal)? + "\n";
            ("h", "text/plain; charset=utf-8", header.into_bytes())
        }
        (_, ticks) => (
            "json",
            "application/json",
            to_json(&export.json(ticks.as_ref())),
        ),
    };
    let ending = format!("{policy}.{extension}");
    Ok(file(&channel.name, &ending, media_type, body))
}

/// An answer that a browser saves as `idlewave-CHANNEL-ENDING`.
pub(super) fn file(
    channel: &str,
    ending: &str,
    media_type: &str,
    body: impl IntoResponse,
) -> Response {
    let safe = |letter: char| {
        if letter.is_ascii_alphanumeric() {
            letter
        } else {
            '-'
        }
    };
    let stem: String = channel.chars().take(64).map(safe).collect();
    let disposition = format!("attachment; filename=\"idlewave-{stem}-{ending}\"");
    let headers = [
        (CONTENT_TYPE, media_type),
        (CONTENT_DISPOSITION, &disposition),
    ];
    (headers, body).into_response()
}
