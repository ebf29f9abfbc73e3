//! Publishing to an MQTT broker.
//!
//! A permission to transmit must not wait in a queue. So none is kept across connections, and a
//! batch is sent only once the broker has confirmed the one before.
//!
//! - `session`: what is sent while connected; `outbox`: the events; `retained`: the other topics
//! - `connection`, `protocol`: one connection, over `tls` if the `settings` ask for it

mod connection;
mod outbox;
mod protocol;
mod retained;
mod session;
mod settings;
mod tls;

use std::convert::Infallible;
use std::sync::atomic::AtomicU8;
use std::time::{Duration, Instant};

use anyhow::ensure;
use tokio::sync::broadcast::error::RecvError;
use tokio::sync::{oneshot, watch};
use tokio::time::{sleep, timeout};

use crate::status::{Feed, MqttStatus};
use outbox::Outbox;
use session::Session;
pub use settings::{Settings, Tls};

const FIRST_RETRY: Duration = Duration::from_millis(250);
const LAST_RETRY: Duration = Duration::from_secs(10);
/// Longer than a rival with the same client id takes to notice that it was thrown off, and return.
const STEADY: Duration = Duration::from_secs(20);
const GOODBYE: Duration = Duration::from_millis(900);

const FLAPPING: &str = "the broker keeps dropping the connection, as it does when two clients \
                        share a `client-id`; give each daemon a `topic` and `client-id` of its \
                        own. Else check the network, and the broker's log";

pub struct Publisher {
    settings: Settings,
    tls: Option<tls::Connector>,
    status: watch::Sender<MqttStatus>,
    /// How often in a row a session has ended just as its second connection was opened.
    evictions: AtomicU8,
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
            status: watch::Sender::new(MqttStatus {
                broker: format!("{host}:{}", settings.port),
                ..MqttStatus::default()
            }),
            evictions: AtomicU8::new(0),
            settings: Settings {
                topic: topic.to_owned(),
                ..settings.clone()
            },
        })
    }

    pub fn status(&self) -> watch::Receiver<MqttStatus> {
        self.status.subscribe()
    }

    /// Publishes, reconnecting as needed, until `stop` fires; then says goodbye within a second.
    pub async fn run(self, feed: Feed, stop: oneshot::Receiver<()>) {
        let (outbox, mut session) = (watch::Sender::<Outbox>::default(), None);
        let mut events = feed.events.subscribe();
        // Also without a connection, so that no vacate is missed.
        let collect = async {
            loop {
                match events.recv().await {
                    Ok(event) => outbox.send_modify(|outbox| outbox.push(event)),
                    Err(RecvError::Lagged(_)) => {}
                    Err(RecvError::Closed) => break,
                }
            }
        };
        tokio::select! {
            biased;
            () = collect => {}
            _ = stop => {}
            never = self.stay_connected(&feed, &outbox, &mut session) => match never {},
        }
        // Should this fail, the broker publishes the will instead.
        if let Some(session) = session {
            let _ = timeout(GOODBYE, session.end()).await;
        }
    }

    async fn stay_connected<'a>(
        &'a self,
        feed: &Feed,
        outbox: &'a watch::Sender<Outbox>,
        session: &mut Option<Session<'a>>,
    ) -> Infallible {
        // `drops` counts the connections that ended, since one last held.
        let (mut retry, mut drops) = (FIRST_RETRY, 0);
        loop {
            let problem = match Session::open(self, outbox).await {
                Ok(opened) => {
                    let began = Instant::now();
                    let confirm = |denial: Option<String>| {
                        let is_flapping = drops > 1 && began.elapsed() < STEADY;
                        self.report(true, denial.or(is_flapping.then(|| FLAPPING.into())));
                    };
                    let error = session.insert(opened).publish(feed, confirm).await;
                    *session = None;
                    // Two daemons with one client id throw each other off, and must back off.
                    if began.elapsed() > STEADY {
                        (retry, drops) = (FIRST_RETRY, 0);
                    }
                    drops += 1;
                    match drops {
                        1 => format!("{error:#}"),
                        _ => format!("{FLAPPING} ({error})"),
                    }
                }
                Err(error) => {
                    drops = 0;
                    format!("{error:#}")
                }
            };
            self.report(false, Some(problem));
            sleep(retry).await;
            retry = LAST_RETRY.min(retry * 2);
        }
    }

    fn report(&self, connected: bool, problem: Option<String>) {
        self.status.send_modify(|status| {
            let (broker, is_news) = (&status.broker, problem != status.problem);
            match &problem {
                Some(problem) if is_news => {
                    tracing::warn!(broker, "MQTT: {problem}. Sensing goes on")
                }
                None if is_news || !status.connected => {
                    tracing::info!(broker, "connected to the MQTT broker")
                }
                _ => {}
            }
            (status.connected, status.problem) = (connected, problem);
        });
    }
}
