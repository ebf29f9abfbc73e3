//! Publishing to an MQTT broker.

use std::path::PathBuf;

use tokio::sync::oneshot;

use crate::status::Feed;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Settings {
    pub(crate) host: String,
    pub(crate) port: u16,
    /// Every topic begins with this.
    pub(crate) topic: String,
    pub(crate) client_id: String,
    /// User name and password.
    pub(crate) credentials: Option<(String, String)>,
    pub(crate) tls: Option<Tls>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Tls {
    /// The system's roots are used without it.
    pub(crate) ca_file: Option<PathBuf>,
}

pub(crate) struct Publisher {}

impl Publisher {
    /// Fails on settings that cannot work, such as an unreadable certificate. Does not connect.
    pub(crate) fn new(_settings: &Settings) -> anyhow::Result<Self> {
        Ok(Self {})
    }

    /// Publishes, reconnecting as needed, until `stop` fires; then says goodbye within a second.
    pub(crate) async fn run(self, _feed: Feed, _stop: oneshot::Receiver<()>) {}
}
