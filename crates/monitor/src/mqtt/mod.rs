//! Publishing to an MQTT broker.
//!
//! A permission to transmit must not wait in a queue. So nothing is kept across connections,
//! and a batch is sent only once the broker has confirmed the one before.
//!
//! - `link`: one connection, over `tls` if the `settings` ask for it
//! - `retained`: the topics and their retained messages

mod link;
mod retained;
mod settings;
mod tls;

use std::convert::Infallible;
use std::time::{Duration, Instant};

use anyhow::ensure;
use rumqttc::{Publish, QoS};
use tokio::sync::{broadcast, oneshot};
use tokio::time::{MissedTickBehavior, sleep, timeout};

use crate::status::{Event, EventKind, Feed};
use link::Link;
use retained::Retained;
pub use settings::{Settings, Tls};

const FIRST_RETRY: Duration = Duration::from_millis(250);
const LAST_RETRY: Duration = Duration::from_secs(10);
const GOODBYE: Duration = Duration::from_millis(900);
const MAX_EVENTS_PER_BATCH: usize = 256;

pub struct Publisher {
    settings: Settings,
    tls: Option<tls::Connector>,
}

impl Publisher {
    /// Fails on settings that cannot work, such as an unreadable certificate. Does not connect.
    pub fn new(settings: &Settings) -> anyhow::Result<Self> {
        let (host, topic) = (&settings.host, settings.topic.trim_end_matches('/'));
        let forbidden = |letter: char| matches!(letter, '+' | '#') || letter.is_control();
        ensure!(
            !topic.is_empty() && !topic.starts_with('$') && !topic.contains(forbidden),
            "[mqtt] topic `{topic}` cannot be published to; write one like idlewave/roof, \
             with no +, # or leading $"
        );
        let secure = |tls| tls::Connector::new(host, tls);
        Ok(Self {
            tls: settings.tls.as_ref().map(secure).transpose()?,
            settings: Settings {
                topic: topic.to_owned(),
                ..settings.clone()
            },
        })
    }

    /// Publishes, reconnecting as needed, until `stop` fires; then says goodbye within a second.
    pub async fn run(self, feed: Feed, stop: oneshot::Receiver<()>) {
        let mut session = None;
        tokio::select! {
            _ = stop => {}
            never = self.stay_connected(&feed, &mut session) => match never {},
        }
        // Should this fail, the broker publishes the will instead.
        if let Some(session) = session {
            let _ = timeout(GOODBYE, session.end()).await;
        }
    }

    async fn stay_connected(&self, feed: &Feed, session: &mut Option<Session>) -> Infallible {
        let Settings {
            host, port, topic, ..
        } = &self.settings;
        let broker = format!("{host}:{port}");
        let (mut retry, mut reported) = (FIRST_RETRY, String::new());
        loop {
            let began = Instant::now();
            let will = retained::offline(topic);
            let error = match Link::open(&self.settings, self.tls.as_ref(), will).await {
                Ok(link) => {
                    tracing::info!(broker, "connected to the MQTT broker");
                    reported.clear();
                    let opened = session.insert(Session {
                        link,
                        topic: topic.clone(),
                        events: feed.events.subscribe(),
                    });
                    let Err(error) = opened.publish(feed).await;
                    error
                }
                Err(error) => error,
            };
            // Two daemons with one client-id throw each other off at once, and must back off.
            if session.take().is_some() && began.elapsed() > LAST_RETRY {
                retry = FIRST_RETRY;
            }
            let problem = format!("{error:#}");
            if problem != reported {
                tracing::warn!(broker, "MQTT: {problem}. Sensing goes on; retrying");
                reported = problem;
            }
            sleep(retry).await;
            retry = LAST_RETRY.min(retry * 2);
        }
    }
}

/// One connection, with the events that arose during it.
struct Session {
    link: Link,
    topic: String,
    events: broadcast::Receiver<Event>,
}

impl Session {
    async fn publish(&mut self, feed: &Feed) -> anyhow::Result<Infallible> {
        let mut retained = Retained::new(&self.topic);
        let mut tick = tokio::time::interval(Duration::from_millis(500));
        tick.set_missed_tick_behavior(MissedTickBehavior::Delay);
        loop {
            let mut first = None;
            if !retained.is_behind() {
                tokio::select! {
                    received = self.events.recv() => first = received.ok(),
                    _ = tick.tick() => {
                        let status = feed.status.borrow().clone();
                        retained.update(&status)?;
                    }
                }
            }
            // One retained message at a time, so that events never wait long behind them.
            let mut batch = self.take_events(first)?;
            batch.extend(retained.next());
            if !batch.is_empty() {
                self.link.send(batch).await?;
            }
        }
    }

    /// Events go at QoS 0, which brokers do not keep for subscribers that are away.
    fn take_events(&mut self, first: Option<Event>) -> anyhow::Result<Vec<Publish>> {
        let waiting = self.events.len().min(MAX_EVENTS_PER_BATCH);
        let rest = (0..waiting).filter_map(|_| self.events.try_recv().ok());
        let arrival = Instant::now() + self.link.transit();
        let in_time = |event: &Event| event.kind == EventKind::Vacate || event.deadline > arrival;
        let message = |event: Event| {
            let topic = retained::channel_topic(&self.topic, &event.channel, "event");
            let payload = serde_json::to_vec(&event)?;
            Ok(Publish::new(topic, QoS::AtMostOnce, payload))
        };
        let events = first.into_iter().chain(rest);
        events.filter(in_time).map(message).collect()
    }

    async fn end(mut self) -> anyhow::Result<()> {
        self.link.settle().await?;
        let mut batch = self.take_events(None)?;
        batch.push(retained::offline(&self.topic));
        self.link.send(batch).await?;
        self.link.close().await
    }
}
