//! The model and schedules in force, as files.

use std::sync::Arc;

use axum::extract::{Query, State};
use axum::http::header::{CONTENT_DISPOSITION, CONTENT_TYPE};
use axum::response::{IntoResponse, Response};
use serde::Deserialize;

use super::{App, Refusal, find_channel, to_json};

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
#[serde(deny_unknown_fields)]
pub(super) struct ScheduleRequest {
    channel: Option<String>,
    policy: Option<String>,
}

pub(super) async fn schedule(
    State(app): State<Arc<App>>,
    Query(request): Query<ScheduleRequest>,
) -> Result<Response, Refusal> {
    let status = app.status();
    let channel = find_channel(&status, request.channel.as_deref())?;
    let name = request.policy.as_ref().or(channel.recommended.as_ref());
    let policy = name.and_then(|name| channel.policy(name)).ok_or_else(|| {
        let names: Vec<_> = channel
            .policies
            .iter()
            .map(|one| one.name.as_str())
            .collect();
        Refusal::not_found(format!("add ?policy=NAME, one of: {}", names.join(", ")))
    })?;
    let ending = format!("{}.json", policy.name);
    Ok(file(
        &channel.name,
        &ending,
        "application/json",
        to_json(&policy.schedule),
    ))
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
