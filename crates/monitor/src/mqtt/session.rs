//! One spell of being connected.
//!
//! Nothing can pass a message that is under way, and a status may take seconds on a slow uplink.
//! So events get a second connection, once there are any. When either fails both end, and the
//! broker publishes the will.

use std::collections::BTreeMap;
use std::convert::Infallible;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use anyhow::{bail, ensure};
use rumqttc::{Publish, QoS};
use tokio::sync::{Mutex, OnceCell, watch};
use tokio::time::{MissedTickBehavior, timeout};

use super::Publisher;
use super::connection::Connection;
use super::outbox::Outbox;
use super::retained::{self, Retained};
use super::settings::Settings;
use crate::status::{Event, Feed};

const TICK: Duration = Duration::from_millis(500);
/// A silent connection for events is tried this often.
const PING: Duration = Duration::from_secs(5);

pub(super) struct Session<'a> {
    publisher: &'a Publisher,
    outbox: &'a watch::Sender<Outbox>,
    main: Mutex<Connection>,
    for_events: OnceCell<Mutex<Connection>>,
}

impl<'a> Session<'a> {
    /// Sends the standing vacates before anything else.
    pub(super) async fn open(
        publisher: &'a Publisher,
        outbox: &'a watch::Sender<Outbox>,
    ) -> anyhow::Result<Self> {
        let Publisher { settings, tls, .. } = publisher;
        let will = retained::offline(&settings.topic);
        let main = Connection::open(settings, tls.as_ref(), Some(&will)).await?;
        let session = Self {
            publisher,
            outbox,
            main: Mutex::new(main),
            for_events: OnceCell::new(),
        };
        outbox.send_modify(Outbox::start_again);
        session.send_events().await?;
        Ok(session)
    }

    /// Publishes until that fails. `confirm` is told after each retained message what the broker
    /// is dropping, if anything.
    pub(super) async fn publish(
        &self,
        feed: &Feed,
        confirm: impl FnMut(Option<String>),
    ) -> anyhow::Error {
        let Err(error) = tokio::select! {
            biased;
            ended = self.publish_events() => ended,
            ended = self.publish_retained(feed, confirm) => ended,
            never = self.connect_for_events() => match never {},
        };
        error
    }

    pub(super) async fn end(self) -> anyhow::Result<()> {
        self.send_events().await?;
        let mut main = self.main.into_inner();
        let goodbye = retained::offline(&self.publisher.settings.topic);
        main.send(vec![goodbye]).await?;
        main.close().await?;
        match self.for_events.into_inner() {
            Some(connection) => connection.into_inner().close().await,
            None => Ok(()),
        }
    }

    async fn publish_retained(
        &self,
        feed: &Feed,
        mut confirm: impl FnMut(Option<String>),
    ) -> anyhow::Result<Infallible> {
        let mut retained = Retained::new(&self.publisher.settings.topic);
        let mut denials = BTreeMap::new();
        let mut tick = tokio::time::interval(TICK);
        tick.set_missed_tick_behavior(MissedTickBehavior::Delay);
        loop {
            tick.tick().await;
            let status = feed.status.borrow().clone();
            retained.update(&status)?;
            while let Some(message) = retained.next() {
                let (topic, mut main) = (message.topic.clone(), self.main.lock().await);
                main.send(vec![message]).await?;
                match main.denial.take() {
                    Some(reason) => denials.insert(topic, reason),
                    None => denials.remove(&topic),
                };
                confirm(denials.last_key_value().map(|(topic, reason)| {
                    format!("the broker drops what is published to {topic}; {reason}")
                }));
            }
        }
    }

    /// Until it is open, and for good if the broker allows only one, events share the main one.
    async fn connect_for_events(&self) -> Infallible {
        let _ = self.outbox.subscribe().changed().await;
        match self.open_second().await {
            Ok(connection) => drop(self.for_events.set(Mutex::new(connection))),
            Err(error) => tracing::warn!(
                "MQTT: there is no second connection, so events may wait behind the status: {error:#}"
            ),
        }
        std::future::pending().await
    }

    async fn open_second(&self) -> anyhow::Result<Connection> {
        let Publisher {
            settings,
            tls,
            evictions,
            ..
        } = self.publisher;
        ensure!(
            evictions.load(Relaxed) < 2,
            "the broker drops the first one for it"
        );
        let settings = Settings {
            client_id: format!("{}-events", settings.client_id),
            ..settings.clone()
        };
        evictions.fetch_add(1, Relaxed);
        let opened = Connection::open(&settings, tls.as_ref(), None).await;
        self.main.lock().await.send(Vec::new()).await?;
        evictions.store(0, Relaxed);
        // An access list may go by the client's id, and only QoS 1 tells of a denial.
        let (mut connection, topic) = (opened?, format!("{}/probe", settings.topic));
        let probe = Publish::new(&topic, QoS::AtLeastOnce, Vec::new());
        connection.send(vec![probe]).await?;
        match connection.denial.take() {
            Some(reason) => bail!("it cannot publish to {topic}; {reason}"),
            None => Ok(connection),
        }
    }

    async fn publish_events(&self) -> anyhow::Result<Infallible> {
        let mut outbox = self.outbox.subscribe();
        loop {
            let _ = timeout(PING, outbox.wait_for(Outbox::is_due)).await;
            self.send_events().await?;
        }
    }

    /// Events go at QoS 0, which brokers do not keep for subscribers that are away.
    async fn send_events(&self) -> anyhow::Result<()> {
        let mut connection = self.for_events.get().unwrap_or(&self.main).lock().await;
        let (arrival, mut events) = (Instant::now() + connection.transit(), Vec::new());
        self.outbox.send_if_modified(|outbox| {
            events = outbox.take(arrival);
            false
        });
        let message = |event: &Event| {
            let prefix = &self.publisher.settings.topic;
            let topic = retained::channel_topic(prefix, &event.channel, "event");
            let payload = serde_json::to_vec(event)?;
            Ok(Publish::new(topic, QoS::AtMostOnce, payload))
        };
        let batch = events.iter().map(message).collect::<anyhow::Result<_>>()?;
        connection.send(batch).await
    }
}
