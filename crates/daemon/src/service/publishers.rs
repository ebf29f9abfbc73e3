//! The daemon's HTTP server and MQTT client, and the feed that they read.

use std::io::ErrorKind;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use anyhow::bail;
use idlewave_monitor::http;
use idlewave_monitor::mqtt;
use idlewave_monitor::status::{Event, Feed, MqttStatus, Scope, Span, Status};
use tokio::net::TcpListener;
use tokio::sync::{broadcast, oneshot, watch};
use tokio::task::JoinHandle;

use super::storage::Job;
use crate::config::Config;

const EVENT_QUEUE: usize = 1024;
/// Batches of spans: some ten seconds of one radio's.
const SPAN_QUEUE: usize = 64;
/// Time for followers to be sent the last vacate events.
const LAST_EVENTS: Duration = Duration::from_millis(50);
const MQTT_GOODBYE: Duration = Duration::from_secs(2);

pub(super) struct Publishers {
    pub(super) status: watch::Sender<Arc<Status>>,
    pub(super) scope: watch::Sender<Arc<Scope>>,
    pub(super) events: broadcast::Sender<Event>,
    spans: broadcast::Sender<Arc<[Span]>>,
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
            spans: broadcast::Sender::new(SPAN_QUEUE),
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

    /// Passes the spans that are about to be stored to whoever follows them.
    pub(super) fn tell_spans(&self, job: &Job) {
        if self.spans.receiver_count() == 0 {
            return;
        }
        let unix_s = |time_ns: i64| job.label.origin_ns.saturating_add(time_ns) as f64 / 1e9;
        let mut spans = Vec::<Span>::new();
        let mut last_of = vec![None::<usize>; job.label.channels.len()];
        for stretch in &job.stretches {
            let (start_s, end_s) = (unix_s(stretch.start_ns), unix_s(stretch.end_ns));
            match last_of[stretch.channel].map(|index| &mut spans[index]) {
                Some(last) if (last.state, last.end_s) == (stretch.state, start_s) => {
                    last.end_s = end_s
                }
                _ => {
                    last_of[stretch.channel] = Some(spans.len());
                    spans.push(Span {
                        channel: job.label.channels[stretch.channel].name.clone(),
                        state: stretch.state,
                        start_s,
                        end_s,
                    });
                }
            }
        }
        // It is no fault if the last follower has just left.
        let _ = self.spans.send(spans.into());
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
            spans: self.spans.clone(),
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
