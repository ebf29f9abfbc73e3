//! Brokers that are down, refuse or are far away, with the publisher fed by hand.

use std::io::{Read, Write, copy};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::thread::{sleep, spawn};
use std::time::{Duration, Instant};

use idlewave_monitor::mqtt::{Publisher, Settings};
use idlewave_monitor::status::{Event, EventKind, Feed, MqttStatus, Status};
use tokio::runtime::Runtime;
use tokio::sync::{broadcast, oneshot, watch};

use super::broker::{Broker, PASSWORD, USER};
use super::{EVENT, STATUS, config, is_online, is_permission};
use crate::common::Scratch;
use crate::common::daemon::Daemon;
use crate::http::get;

fn wait_until(what: impl Fn() -> String, condition: impl Fn() -> bool) {
    let began = Instant::now();
    while !condition() {
        assert!(began.elapsed().as_secs() < 90, "{}", what());
        sleep(Duration::from_millis(10));
    }
}

struct Client {
    state: watch::Receiver<MqttStatus>,
    status: watch::Sender<Arc<Status>>,
    events: broadcast::Sender<Event>,
    _running: (Runtime, oneshot::Sender<()>),
}

impl Client {
    fn start(port: u16, user: &str) -> Self {
        let settings = Settings {
            host: "127.0.0.1".into(),
            port,
            topic: "lab".into(),
            client_id: "lab".into(),
            credentials: Some((user.into(), PASSWORD.into())),
            tls: None,
        };
        let publisher = Publisher::new(&settings).expect("sound settings");
        let (status, events) = (watch::Sender::default(), broadcast::Sender::new(16));
        let feed = Feed {
            status: status.subscribe(),
            scope: watch::Sender::default().subscribe(),
            scope_wanted: watch::Sender::new(()),
            events: events.clone(),
            spans: broadcast::Sender::new(1),
        };
        let (runtime, (stop, stopped)) = (Runtime::new().expect("threads"), oneshot::channel());
        let state = publisher.status();
        runtime.spawn(publisher.run(feed, stopped));
        Self {
            state,
            status,
            events,
            _running: (runtime, stop),
        }
    }

    fn wait_for(&self, condition: impl Fn(&MqttStatus) -> bool) {
        let state = || self.state.borrow().clone();
        wait_until(|| format!("{:?}", state()), || condition(&state()));
    }

    fn complains_of(&self, words: &str) {
        self.wait_for(|state| (state.problem.iter()).any(|problem| problem.contains(words)));
    }

    fn works(&self) {
        self.wait_for(|state| state.connected && state.problem.is_none());
    }

    fn issue(&self, kind: EventKind, sequence: u64) {
        let event = Event {
            kind,
            channel: "sensors".into(),
            policy: serde_json::from_str("\"cautious\"").expect("a policy"),
            sequence,
            deadline_unix_s: 0.0,
            deadline_monotonic_s: 0.0,
            deadline: Instant::now() + Duration::from_secs(600),
        };
        self.events.send(event).expect("a running publisher");
    }
}

fn broker_with(setting: &str) -> Broker {
    let mut broker = Broker::start();
    let acl = format!("user {USER}\ntopic readwrite elsewhere/#\n");
    broker.folder.write("acl", acl);
    let settings = broker.folder.read("mosquitto.conf") + setting + "\n";
    broker.folder.write("mosquitto.conf", settings);
    broker.restart();
    broker
}

/// What lies between the client and the broker.
#[derive(Default)]
struct Uplink {
    is_cut: AtomicBool,
    /// A status stays under way for as long as this is set.
    is_slow: AtomicBool,
    /// It turns MQTT 5 away, as an old broker does.
    is_old: AtomicBool,
    statuses_held: AtomicUsize,
    connections: AtomicUsize,
}

impl Uplink {
    /// Gives the port of its near end.
    fn to(broker: &Broker) -> (Arc<Self>, u16) {
        let listener = TcpListener::bind("127.0.0.1:0").expect("a free port");
        let port = listener.local_addr().expect("a port").port();
        let (uplink, far_port) = (Arc::<Self>::default(), broker.plain_port);
        let shared = uplink.clone();
        spawn(move || {
            for near in listener.incoming().flatten() {
                let uplink = shared.clone();
                spawn(move || uplink.carry(near, far_port));
            }
        });
        (uplink, port)
    }

    fn carry(&self, mut near: TcpStream, far_port: u16) -> std::io::Result<()> {
        let mut far = TcpStream::connect(("127.0.0.1", far_port))?;
        let (mut from, mut to) = (far.try_clone()?, near.try_clone()?);
        spawn(move || copy(&mut from, &mut to));
        self.connections.fetch_add(1, SeqCst);
        let mut buffer = [0; 4096];
        while let Ok(length @ 1..) = near.read(&mut buffer) {
            let holds = |text: &[u8]| buffer[..length].windows(text.len()).any(|it| it == text);
            if self.is_old.load(SeqCst) && holds(b"MQTT\x05") {
                near.write_all(b"\x20\x02\x00\x01")?;
                break;
            }
            if self.is_cut.load(SeqCst) {
                break;
            }
            if self.is_slow.load(SeqCst) && holds(b"\"online\":true") {
                self.statuses_held.fetch_add(1, SeqCst);
                wait_until(String::new, || !self.is_slow.load(SeqCst));
            }
            far.write_all(&buffer[..length])?;
        }
        far.shutdown(Shutdown::Both)?;
        near.shutdown(Shutdown::Both)
    }
}

#[test]
fn each_refusal_is_named() {
    for (setting, user, cause) in [
        ("retain_available false", USER, "no retained messages"),
        ("max_qos 0", USER, "does not allow QoS 1"),
        ("acl_file acl", USER, "published to lab/status; its access"),
        ("", "", "`username` is empty"),
    ] {
        let broker = broker_with(setting);
        Client::start(broker.plain_port, user).complains_of(cause);
    }
}

#[test]
fn two_daemons_with_one_client_id_are_told_so() {
    let broker = Broker::start();
    let twins = [(); 2].map(|()| Client::start(broker.plain_port, USER));
    let is_told = |twin: &Client| {
        // A change of status makes it publish, and so notice at once that it was thrown off.
        let mut status = Status::default();
        if twin.status.borrow().problems.is_empty() {
            status.list_problems([]);
        }
        twin.status.send_replace(Arc::new(status));
        (twin.state.borrow().problem.iter()).any(|problem| problem.contains("`client-id`"))
    };
    wait_until(String::new, || {
        twins.iter().filter(|it| is_told(it)).count() > 0
    });
}

#[test]
fn a_broker_that_speaks_only_3_1_1_is_served() {
    let broker = Broker::start();
    let (uplink, port) = Uplink::to(&broker);
    uplink.is_old.store(true, SeqCst);
    Client::start(port, USER).works();
    assert_eq!(uplink.connections.load(SeqCst), 2);
}

#[test]
fn a_broker_that_allows_a_user_one_connection_gets_the_events_on_that() {
    let broker = broker_with("use_username_as_clientid true");
    let client = Client::start(broker.plain_port, USER);
    client.works();
    // Its second connection throws its first off, until it does without.
    for _ in 0..2 {
        client.wait_for(|state| {
            client.issue(EventKind::Vacate, 1);
            !state.connected
        });
        client.wait_for(|state| state.connected);
    }
    for _ in 0..50 {
        client.issue(EventKind::Vacate, 1);
        sleep(Duration::from_millis(10));
        assert!(client.state.borrow().connected);
    }
}

#[test]
fn a_vacate_from_an_outage_comes_first_after_it_and_no_permission_does() {
    let broker = Broker::start();
    let (uplink, port) = Uplink::to(&broker);
    let mut follower = broker.subscribe("follower", "lab/#");
    let client = Client::start(port, USER);
    follower.find(STATUS, is_online);
    client.issue(EventKind::ClearUntil, 1);
    follower.find(EVENT, is_permission);

    uplink.is_cut.store(true, SeqCst);
    client.issue(EventKind::Vacate, 2);
    follower.find(STATUS, |status| status["online"] == false);
    client.wait_for(|state| !state.connected);
    client.issue(EventKind::ClearUntil, 3);
    uplink.is_cut.store(false, SeqCst);
    let (first, event) = follower.next();
    assert_eq!((&*first.topic, &event["sequence"]), (EVENT, &2.into()));
    assert!(is_online(&follower.next().1));
}

#[test]
fn a_vacate_passes_a_status_that_is_under_way() {
    let broker = Broker::start();
    let (uplink, port) = Uplink::to(&broker);
    let mut follower = broker.subscribe("follower", "lab/#");
    let client = Client::start(port, USER);
    follower.find(STATUS, is_online);
    client.issue(EventKind::ClearUntil, 1);
    follower.find("lab/probe", |_| true);

    uplink.is_slow.store(true, SeqCst);
    let mut status = Status::default();
    status.list_problems([]);
    client.status.send_replace(Arc::new(status));
    wait_until(String::new, || uplink.statuses_held.load(SeqCst) > 0);
    client.issue(EventKind::Vacate, 2);
    follower.find(EVENT, |event| event["event"] == "vacate");
    assert_eq!(uplink.connections.load(SeqCst), 2);
    uplink.is_slow.store(false, SeqCst);
}

#[test]
fn a_broker_that_is_down_is_in_the_status_and_costs_no_health() {
    let (scratch, mut broker) = (Scratch::new(), Broker::start());
    broker.stop();
    let daemon = Daemon::start(&scratch, &config(broker.plain_port, PASSWORD, ""));
    let status = daemon.wait_for("it", |status| {
        status["problems"][0]["kind"] == "mqtt-failing"
    });
    assert!(
        status["mqtt"]["problem"]
            .to_string()
            .contains("cannot reach")
    );
    assert_eq!(get(&daemon, "/healthz").0, 200);
    assert!(
        get(&daemon, "/metrics")
            .1
            .contains("\nidlewave_mqtt_up 0\n")
    );
    broker.restart();
    daemon.wait_for("the broker", |status| {
        status["mqtt"]["connected"] == true && status["problems"][0].is_null()
    });
}
