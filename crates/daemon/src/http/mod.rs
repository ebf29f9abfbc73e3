//! The read-only HTTP server: dashboard, status, events and metrics.

use std::net::SocketAddr;

use tokio::net::TcpListener;

use crate::status::Feed;

pub(crate) const DEFAULT_ADDRESS: SocketAddr =
    SocketAddr::new(std::net::IpAddr::V4(std::net::Ipv4Addr::LOCALHOST), 8750);

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Settings {
    pub(crate) listen: SocketAddr,
    /// Off loopback the configuration insists on one, or on an explicit opt-out.
    pub(crate) token: Option<String>,
}

/// Serves until the task is dropped.
pub(crate) async fn serve(_listener: TcpListener, _settings: Settings, _feed: Feed) {}
