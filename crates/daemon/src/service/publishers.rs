//! The daemon's HTTP server and MQTT client, and the feed that they read.

use std::io::ErrorKind;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use anyhow::bail;
use idlewave_monitor::http;
use idlewave_monitor::mqtt;
use idlewave_monitor::status::{Event, Feed, MqttStatus, Scope, Status};
use tokio::net::TcpListener;
use tokio::sync::{broadcast, oneshot, watch};
use tokio::task::JoinHandle;

use crate::config::Config;

const EVENT_QUEUE: usize = 1024;
/// Time for followers to be sent the last vacate events.
const LAST_EVENTS: Duration = Duration::from_millis(50);
const MQTT_GOODBYE: Duration = Duration::from_secs(2);

pub(super) struct Publishers {
    pub(super) status: watch::Sender<Arc<Status>>,
    pub(super) scope: watch::Sender<Arc<Scope>>,
    pub(super) events: broadcast::Sender<Event>,
    scope_wanted: watch::Sender<()>,
    mqtt: Option<(oneshot::Sender<()>, JoinHandle<()>)>,
    mqtt_status: Option<watch::Receiver<MqttStatus>>,
}

impl Publishers {
    pub(super) fn new() -> Self {
        Self {
            status: watch::Sender::default(),
            scope: watch::Sender::default(),
            events: broadcast::Sender::new(EVENT_QUEUE),
            scope_wanted: watch::Sender::new(()),
            mqtt: None,
            mqtt_status: None,
        }
    }

    pub(super) async fn open(&mut self, config: &Config) -> anyhow::Result<()> {
        if let Some(settings) = &config.http
            && let Some(listener) = bind(settings.listen).await?
        {
            tracing::info!("the dashboard is at http://{}/", listener.local_addr()?);
            tokio::spawn(http::serve(listener, settings.clone(), self.feed()));
        }
        if let Some(settings) = &config.mqtt {
            let (stop, stopped) = oneshot::channel();
            let publisher = mqtt::Publisher::new(settings)?;
            self.mqtt_status = Some(publisher.status());
            let task = tokio::spawn(publisher.run(self.feed(), stopped));
            self.mqtt = Some((stop, task));
        }
        Ok(())
    }

    pub(super) fn mqtt_status(&self) -> Option<MqttStatus> {
        Some(self.mqtt_status.as_ref()?.borrow().clone())
    }

    pub(super) fn is_watched(&self) -> bool {
        self.scope_wanted.receiver_count() > 0
    }

    pub(super) async fn close(self) {
        tokio::time::sleep(LAST_EVENTS).await;
        if let Some((stop, task)) = self.mqtt {
            // A broker that does not hear the goodbye sends the last will, which says the same.
            let _ = stop.send(());
            let _ = tokio::time::timeout(MQTT_GOODBYE, task).await;
        }
    }

    fn feed(&self) -> Feed {
        Feed {
            status: self.status.subscribe(),
            scope: self.scope.subscribe(),
            scope_wanted: self.scope_wanted.clone(),
            events: self.events.clone(),
        }
    }
}

/// `None` if the default address is taken: a trial beside the service should still run.
async fn bind(address: SocketAddr) -> anyhow::Result<Option<TcpListener>> {
    const CURE: &str = "set another address with listen under [http]";
    match TcpListener::bind(address).await {
        Ok(listener) => Ok(Some(listener)),
        Err(error) if error.kind() == ErrorKind::AddrInUse && address == http::DEFAULT_ADDRESS => {
            tracing::warn!("{address} is in use, so this run has no dashboard; {CURE}");
            Ok(None)
        }
        Err(error) => bail!("cannot listen on {address}: {error}; {CURE}"),
    }
}
