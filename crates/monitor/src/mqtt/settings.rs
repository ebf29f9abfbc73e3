//! Where to publish, and as whom.

use std::path::PathBuf;

#[derive(Clone, Debug, PartialEq)]
pub struct Settings {
    pub host: String,
    pub port: u16,
    /// Every topic begins with this.
    pub topic: String,
    pub client_id: String,
    /// User name and password.
    pub credentials: Option<(String, String)>,
    pub tls: Option<Tls>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Tls {
    /// The system's roots are used without it.
    pub ca_file: Option<PathBuf>,
}
