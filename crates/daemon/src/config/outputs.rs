//! `[store]`, `[http]`, `[mqtt]` and `[log]`: where results go.

use std::env;
use std::net::SocketAddr;
use std::path::PathBuf;

use idlewave_monitor::http;
use idlewave_monitor::mqtt;
use serde::Deserialize;
use toml::Spanned;
use tracing::level_filters::LevelFilter;

use super::problem::Problem;
use super::quantity::{Bytes, PositiveSeconds};
use super::{Folder, Radio, Source};
use crate::units;

const DEFAULT_MAX_BYTES: f64 = 2e9;
const LEAST_MAX_BYTES: f64 = idlewave_trace::Limits::MIN_BYTES as f64;

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub(super) struct StoreTable {
    path: Option<PathBuf>,
    max_size: Option<Spanned<Bytes>>,
    max_age: Option<PositiveSeconds>,
    #[serde(default)]
    thin_at_once: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Store {
    pub(crate) path: PathBuf,
    /// The default depends on who runs the daemon.
    pub(crate) has_default_path: bool,
    pub(crate) max_bytes: u64,
    pub(crate) max_age_s: Option<f64>,
    /// Even where a limit would thin most of the store.
    pub(crate) thin_at_once: bool,
}

impl StoreTable {
    pub(super) fn check(self, radios: &[Radio], folder: Folder<'_>) -> Result<Store, Problem> {
        if let Some(size) = self
            .max_size
            .as_ref()
            .filter(|size| size.get_ref().0 < LEAST_MAX_BYTES)
        {
            let least = units::size(LEAST_MAX_BYTES);
            return Err(Problem::at(
                size.span(),
                format!("max-size must be at least {least}"),
            ));
        }
        // A trial must never mix made-up or replayed traffic into real measurements.
        let has = |wanted: fn(&Source) -> bool| radios.iter().any(|radio| wanted(&radio.source));
        let name = if has(|source| matches!(source, Source::Device(_))) {
            "traces.db"
        } else if has(|source| matches!(source, Source::Recording(_))) {
            "replayed.db"
        } else {
            "simulated.db"
        };
        Ok(Store {
            has_default_path: self.path.is_none(),
            path: self
                .path
                .map_or_else(|| state_folder().join(name), |path| folder.resolve(&path)),
            max_bytes: self
                .max_size
                .map_or(DEFAULT_MAX_BYTES, |size| size.get_ref().0) as u64,
            max_age_s: self.max_age.map(|age| age.0),
            thin_at_once: self.thin_at_once,
        })
    }
}

/// The folder that systemd made for the service, or else the user's own.
fn state_folder() -> PathBuf {
    let variable = |name| env::var_os(name).filter(|value| !value.is_empty());
    if let Some(first) = variable("STATE_DIRECTORY").and_then(|all| env::split_paths(&all).next()) {
        return first;
    }
    let home = || env::home_dir().map(|home| home.join(".local/state"));
    let state = variable("XDG_STATE_HOME").map(PathBuf::from).or_else(home);
    state.unwrap_or_default().join("idlewave")
}

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub(super) struct HttpTable {
    enabled: Option<bool>,
    listen: Option<Spanned<String>>,
    token: Option<Spanned<String>>,
    token_file: Option<Spanned<PathBuf>>,
    #[serde(default)]
    allow_without_token: bool,
}

impl HttpTable {
    pub(super) fn check(self, folder: Folder<'_>) -> Result<Option<http::Settings>, Problem> {
        if self.enabled == Some(false) {
            return Ok(None);
        }
        let token_at = self.token.as_ref().map_or(0..0, Spanned::span);
        let token = secret("token", self.token, self.token_file, folder)?;
        if token
            .as_ref()
            .is_some_and(|token| !token.bytes().all(|byte| byte.is_ascii_graphic()))
        {
            let rule = "the token travels in a header, so it must be ASCII with no spaces";
            return Err(Problem::at(token_at, rule));
        }
        let Some(written) = self.listen else {
            return Ok(Some(http::Settings {
                listen: http::DEFAULT_ADDRESS,
                token,
            }));
        };
        let listen = address(written.get_ref()).ok_or_else(|| {
            Problem::at(
                written.span(),
                "listen takes an address and a port: \"127.0.0.1:8750\"",
            )
        })?;
        if !listen.ip().is_loopback() && token.is_none() && !self.allow_without_token {
            let cure = "other machines can reach this address; set token or token-file under \
                        [http], or allow-without-token = true";
            return Err(Problem::at(written.span(), cure));
        }
        Ok(Some(http::Settings { listen, token }))
    }
}

/// No name is looked up: the network may not be there yet.
fn address(text: &str) -> Option<SocketAddr> {
    text.replacen("localhost:", "127.0.0.1:", 1).parse().ok()
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub(super) struct MqttTable {
    host: Spanned<String>,
    port: Option<u16>,
    topic: Option<Spanned<String>>,
    client_id: Option<String>,
    username: Option<String>,
    password: Option<Spanned<String>>,
    password_file: Option<Spanned<PathBuf>>,
    tls: Option<bool>,
    ca_file: Option<PathBuf>,
}

pub(super) fn check_mqtt(
    table: Spanned<MqttTable>,
    folder: Folder<'_>,
) -> Result<mqtt::Settings, Problem> {
    let (at, table) = (table.span(), table.into_inner());
    let host = table.host.get_ref();
    if host.is_empty() || host.contains(['/', ' ']) || host.matches(':').count() == 1 {
        let rule = "host takes a bare name or address; the port goes in port, and TLS in tls";
        return Err(Problem::at(table.host.span(), rule));
    }
    let machine = rustix::system::uname()
        .nodename()
        .to_string_lossy()
        .into_owned();
    let topic = match table.topic {
        None => format!("idlewave/{machine}"),
        Some(topic) if topic.get_ref().is_empty() || topic.get_ref().contains(['+', '#', '\0']) => {
            return Err(Problem::at(
                topic.span(),
                "a topic cannot be empty, or hold + or #",
            ));
        }
        Some(topic) => topic.get_ref().trim_end_matches('/').to_owned(),
    };
    let credentials = match (
        table.username,
        secret("password", table.password, table.password_file, folder)?,
    ) {
        (None, Some(_)) => return Err(Problem::at(at, "a password needs a username")),
        (username, password) => username.map(|username| (username, password.unwrap_or_default())),
    };
    let ca_file = table.ca_file.map(|path| folder.resolve(&path));
    let tls = table
        .tls
        .unwrap_or(ca_file.is_some())
        .then_some(mqtt::Tls { ca_file });
    let settings = mqtt::Settings {
        host: table.host.into_inner(),
        port: table
            .port
            .unwrap_or(if tls.is_some() { 8883 } else { 1883 }),
        // A broker drops one of two clients that share an identifier.
        client_id: table.client_id.unwrap_or_else(|| topic.replace('/', "-")),
        topic,
        credentials,
        tls,
    };
    mqtt::Publisher::new(&settings).map_err(|error| Problem::at(at, format!("{error:#}")))?;
    Ok(settings)
}

/// A secret that is written in place, or kept in a file of its own.
fn secret(
    key: &str,
    written: Option<Spanned<String>>,
    file: Option<Spanned<PathBuf>>,
    folder: Folder<'_>,
) -> Result<Option<String>, Problem> {
    let (at, secret) = match (written, file) {
        (None, None) => return Ok(None),
        (Some(_), Some(file)) => {
            return Err(Problem::at(
                file.span(),
                format!("give {key} or {key}-file, not both"),
            ));
        }
        (Some(written), None) => (written.span(), written.into_inner()),
        (None, Some(file)) => {
            let text = idlewave_trace::read_text(folder.resolve(file.get_ref()))
                .map_err(|error| Problem::at(file.span(), error))?;
            (file.span(), text.trim().to_owned())
        }
    };
    if secret.is_empty() {
        return Err(Problem::at(at, format!("the {key} is empty")));
    }
    Ok(Some(secret))
}

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct LogTable {
    #[serde(default)]
    level: Level,
}

#[derive(Default, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Level {
    Error,
    Warn,
    #[default]
    Info,
    Debug,
}

impl LogTable {
    pub(super) fn level(&self) -> LevelFilter {
        match self.level {
            Level::Error => LevelFilter::ERROR,
            Level::Warn => LevelFilter::WARN,
            Level::Info => LevelFilter::INFO,
            Level::Debug => LevelFilter::DEBUG,
        }
    }
}
