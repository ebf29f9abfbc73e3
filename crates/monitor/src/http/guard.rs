//! Who may ask, how often, and the headers that every answer carries.

use std::net::IpAddr;
use std::sync::Arc;
use std::time::Duration;

use axum::extract::{Request, State};
use axum::http::uri::Authority;
use axum::http::{HeaderMap, HeaderName, HeaderValue, StatusCode, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use base64::prelude::{BASE64_STANDARD, Engine};
use subtle::ConstantTimeEq;
use tokio::sync::Mutex;
use tokio::time::{Interval, MissedTickBehavior};

use super::app::Refusal;

#[derive(Clone, Debug, PartialEq)]
pub struct Settings {
    pub listen: std::net::SocketAddr,
    /// Off loopback the configuration insists on one, or on an explicit opt-out.
    pub token: Option<String>,
}

/// All clients together get 200 answers a second, which bounds the CPU that they can take.
const REQUEST_SPACING: Duration = Duration::from_millis(5);

const HEADERS: [(HeaderName, &str); 4] = [
    (
        header::CONTENT_SECURITY_POLICY,
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; \
         connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; \
         require-trusted-types-for 'script'",
    ),
    (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
    (header::REFERRER_POLICY, "no-referrer"),
    (header::CACHE_CONTROL, "no-store"),
];

pub(super) struct Guard {
    settings: Settings,
    pace: Mutex<Interval>,
}

impl Guard {
    pub(super) fn new(settings: Settings) -> Self {
        let mut pace = tokio::time::interval(REQUEST_SPACING);
        pace.set_missed_tick_behavior(MissedTickBehavior::Delay);
        Self {
            settings,
            pace: Mutex::new(pace),
        }
    }

    fn refusal(&self, headers: &HeaderMap) -> Option<Response> {
        if is_loopback(self.settings.listen.ip()) && !names_this_machine(headers) {
            let reason = "on loopback the Host header must be localhost, 127.0.0.1 or [::1]";
            return Some(Refusal(StatusCode::FORBIDDEN, reason.to_owned()).into_response());
        }
        let token = self.settings.token.as_ref()?;
        if offered_token(headers).is_some_and(|offered| offered.ct_eq(token.as_bytes()).into()) {
            return None;
        }
        let reason = "this needs the token from the daemon's [http] table: send `Authorization: \
                      Bearer TOKEN`, or in a browser give it as the password, with any user name";
        let challenge = r#"Basic realm="idlewave", charset="UTF-8", Bearer realm="idlewave""#;
        let refusal = Refusal(StatusCode::UNAUTHORIZED, reason.to_owned());
        Some(([(header::WWW_AUTHENTICATE, challenge)], refusal).into_response())
    }
}

pub(super) async fn admit(
    State(guard): State<Arc<Guard>>,
    request: Request,
    next: Next,
) -> Response {
    guard.pace.lock().await.tick().await;
    let mut response = match guard.refusal(request.headers()) {
        Some(refusal) => refusal,
        None => next.run(request).await,
    };
    for (name, value) in HEADERS {
        let value = HeaderValue::from_static(value);
        response.headers_mut().insert(name, value);
    }
    response
}

fn is_loopback(address: IpAddr) -> bool {
    address.to_canonical().is_loopback()
}

/// A page that rebinds its own name to 127.0.0.1 still sends that name. Any port will do, since
/// an SSH tunnel may change it, and so will no header, since browsers always send one.
fn names_this_machine(headers: &HeaderMap) -> bool {
    headers.get_all(header::HOST).iter().all(|value| {
        Authority::try_from(value.as_bytes()).is_ok_and(|authority| {
            let host = authority.host().trim_matches(['[', ']']);
            host.eq_ignore_ascii_case("localhost") || host.parse().is_ok_and(is_loopback)
        })
    })
}

/// A bearer token, or the password of basic authentication, which browsers can ask for.
fn offered_token(headers: &HeaderMap) -> Option<Vec<u8>> {
    let value = str::from_utf8(headers.get(header::AUTHORIZATION)?.as_bytes()).ok()?;
    let (scheme, credentials) = value.split_once(' ')?;
    match scheme.to_ascii_lowercase().as_str() {
        "bearer" => Some(credentials.trim().into()),
        "basic" => {
            let pair = BASE64_STANDARD.decode(credentials.trim()).ok()?;
            let colon = pair.iter().position(|&byte| byte == b':')?;
            Some(pair[colon + 1..].to_vec())
        }
        _ => None,
    }
}
