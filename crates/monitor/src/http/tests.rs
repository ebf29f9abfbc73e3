//! The server on a feed that the test controls. tests/cli/ tries it on the real daemon.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::time::{Duration, Instant};

use idlewave_policy::Policy;
use socket2::{Domain, Socket, Type};
use tokio::runtime::Runtime;
use tokio::sync::{broadcast, watch};

use super::app::MAX_EVENT_STREAMS;
use super::*;
use crate::status::{ActivePolicy, Event, EventKind, RadioState, example};

const PATIENCE: Duration = Duration::from_secs(60);

struct Server {
    address: SocketAddr,
    status: watch::Sender<Arc<Status>>,
    feed: Feed,
    _runtime: Runtime,
}

impl Server {
    fn start(status: Status) -> Self {
        Self::believing(DEFAULT_ADDRESS, None, status)
    }

    /// It listens on loopback, whatever it is told that `listen` is.
    fn believing(listen: SocketAddr, token: Option<&str>, status: Status) -> Self {
        let runtime = Runtime::new().expect("a runtime");
        let listener = runtime.block_on(TcpListener::bind("127.0.0.1:0"));
        let listener = listener.expect("a free port");
        let status = watch::Sender::new(Arc::new(status));
        let feed = Feed {
            status: status.subscribe(),
            scope: watch::channel(Arc::default()).1,
            scope_wanted: watch::Sender::new(()),
            events: broadcast::Sender::new(64),
            spans: broadcast::Sender::new(1),
        };
        let address = listener.local_addr().expect("an address");
        let token = token.map(str::to_owned);
        runtime.spawn(serve(listener, Settings { listen, token }, feed.clone()));
        Self {
            address,
            status,
            feed,
            _runtime: runtime,
        }
    }

    /// A client with the smallest receive buffer, which has sent `text`.
    fn send(&self, text: &str) -> TcpStream {
        let socket = Socket::new(Domain::IPV4, Type::STREAM, None).expect("a socket");
        socket.set_recv_buffer_size(4096).expect("a small buffer");
        socket.set_read_timeout(Some(PATIENCE)).expect("a timeout");
        socket.connect(&self.address.into()).expect("a server");
        let mut client = TcpStream::from(socket);
        client.write_all(text.as_bytes()).expect("a request");
        client
    }

    fn request(&self, path: &str, headers: &str) -> TcpStream {
        self.send(&format!("GET {path} HTTP/1.0\r\n{headers}\r\n\r\n"))
    }

    fn ask(&self, path: &str, headers: &str) -> (u16, String) {
        let mut answer = String::new();
        let read = self.request(path, headers).read_to_string(&mut answer);
        read.expect("an answer");
        (answer[9..12].parse().expect("a status code"), answer)
    }

    fn get(&self, path: &str) -> (u16, String) {
        self.ask(path, "Host: localhost")
    }

    fn announce(&self, kind: EventKind, sequence: u64, lasting: Duration) -> Instant {
        let deadline = Instant::now() + lasting;
        let event = Event {
            kind,
            channel: "a".into(),
            policy: ActivePolicy::Planned(Policy::Optimal),
            sequence,
            deadline_unix_s: 0.0,
            deadline_monotonic_s: 0.0,
            deadline,
        };
        self.feed.events.send(event).expect("a follower");
        deadline
    }
}

fn wait_until(condition: impl Fn() -> bool) {
    let began = Instant::now();
    while !condition() {
        assert!(began.elapsed() < PATIENCE, "waited in vain");
        std::thread::sleep(Duration::from_millis(10));
    }
}

/// More than a client's buffers hold.
fn bulky_status() -> Status {
    let mut status = example::status(&["a"]);
    status.radios[0].description = "x".repeat(30_000);
    status
}

#[test]
fn loopback_refuses_foreign_host_names() {
    let server = Server::start(example::status(&["a"]));
    for (host, code) in [
        ("localhost:9000", 200),
        ("LOCALHOST", 200),
        ("127.0.0.1:8750", 200),
        ("[::1]:8750", 200),
        ("other.invalid", 403),
        ("localhost.other.invalid", 403),
        ("127.0.0.1.other.invalid:8750", 403),
        ("", 403),
    ] {
        assert_eq!(
            server.ask("/api/status", &format!("Host: {host}")).0,
            code,
            "{host}"
        );
    }
}

#[test]
fn elsewhere_any_name_will_do_and_a_token_guards_every_route() {
    let everywhere = SocketAddr::from(([0, 0, 0, 0], 8750));
    let server = Server::believing(everywhere, Some("se:cret"), example::status(&["a"]));
    for path in [
        "/",
        "/main.js",
        "/api/events",
        "/api/trace",
        "/metrics",
        "/healthz",
    ] {
        assert_eq!(server.get(path).0, 401, "{path}");
    }
    for (authorization, code) in [
        ("Bearer se:cret", 200),
        ("bearer se:cret", 200),
        ("Basic dTpzZTpjcmV0", 200),
        ("Bearer se:cre", 401),
        ("Bearer se:crett", 401),
        ("Bearer ", 401),
        ("Basic !", 401),
    ] {
        let headers = format!("Host: roof.invalid\r\nAuthorization: {authorization}");
        assert_eq!(server.ask("/healthz", &headers).0, code, "{authorization}");
    }
}

#[test]
fn health_names_each_fault() {
    let server = Server::start(example::status(&["a"]));
    assert_eq!(server.get("/healthz").0, 200);
    let mut status = example::status(&["a"]);
    status.radios[0].state = RadioState::Down;
    status.radios[0].problem = Some("unplugged".into());
    status.store.problem = Some("disk full".into());
    status.list_problems([]);
    server.status.send_replace(Arc::new(status));
    let (code, answer) = server.get("/healthz");
    assert_eq!(code, 503);
    assert!(answer.contains("`roof` is down: unplugged") && answer.contains("disk full"));
    assert!(server.get("/metrics").1.contains("\nidlewave_healthy 0\n"));
}

#[test]
fn metrics_escape_names_and_accumulate_buckets() {
    let text = metrics::render(&example::status(&["a\"\\\n"]));
    let labels = r#"radio="roof",channel="a\"\\\n""#;
    for line in [
        format!("channel_occupancy_ratio{{{labels}}} 0.25"),
        format!("channel_idle_period_seconds_bucket{{{labels},le=\"0.1\"}} 8"),
        format!("channel_idle_period_seconds_bucket{{{labels},le=\"+Inf\"}} 9"),
        "radio_overflows_total{radio=\"roof\"} 2".to_owned(),
    ] {
        assert!(text.contains(&format!("\nidlewave_{line}\n")), "{line}");
    }
}

#[test]
fn a_permission_that_expires_behind_a_slow_client_is_dropped() {
    let server = Server::start(bulky_status());
    let mut client = BufReader::new(server.request("/api/events", "Host: localhost"));
    let mut lines = (&mut client).lines().map(|line| line.expect("a line"));
    // The client stops reading with the bulk of the first status still to come.
    lines.find(|line| line == "event: status");
    let deadline = server.announce(EventKind::ClearUntil, 1, Duration::from_millis(300));
    server.announce(EventKind::Vacate, 2, Duration::ZERO);
    server.announce(EventKind::ClearUntil, 3, PATIENCE);
    wait_until(|| Instant::now() > deadline);

    let mut events = lines.filter(|line| line.contains("\"sequence\""));
    assert!(events.next().unwrap().contains("\"sequence\":2"));
    assert!(events.next().unwrap().contains("\"sequence\":3"));
}

#[test]
fn the_scope_is_built_only_while_it_is_watched() {
    let server = Server::start(example::status(&["a"]));
    let _plain = server.request("/api/events", "Host: localhost");
    wait_until(|| server.feed.events.receiver_count() == 1);
    assert_eq!(server.feed.scope_wanted.receiver_count(), 0);
    let watcher = server.request("/api/events?scope=a", "Host: localhost");
    wait_until(|| server.feed.scope_wanted.receiver_count() == 1);
    drop(watcher);
    wait_until(|| server.feed.scope_wanted.receiver_count() == 0);
}

#[test]
fn numerous_silent_and_stalled_clients_are_bounded_and_let_go() {
    let server = Server::start(bulky_status());
    let follow = |_| server.request("/api/events", "Host: localhost");
    let _stalled: Vec<_> = (0..MAX_EVENT_STREAMS).map(follow).collect();
    wait_until(|| server.feed.events.receiver_count() == MAX_EVENT_STREAMS);
    assert_eq!(server.get("/api/events").0, 503);
    assert_eq!(server.get("/healthz").0, 200);

    let began = Instant::now();
    let rest = MAX_EVENT_STREAMS..connection::MAX_CONNECTIONS;
    let _silent: Vec<_> = rest.map(|_| server.send("GET / HT")).collect();
    // There is no room for this one until they have timed out.
    assert_eq!(server.get("/healthz").0, 200);
    assert!(began.elapsed() > connection::HEADER_TIMEOUT / 2);
    wait_until(|| server.feed.events.receiver_count() == 0);
}
