//! A real Mosquitto on loopback, and a subscriber to it.

use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use bytes::BytesMut;
use rumqttc::{Connect, Packet, PubAck, Publish, QoS, Subscribe};
use rustix::process::{Pid, Signal, kill_process};
use serde_json::Value;

use crate::common::{Run, Scratch};

pub(super) const USER: &str = "sensor";
pub(super) const PASSWORD: &str = "correct horse";
const PATIENCE: Duration = Duration::from_secs(90);

/// It wants a login on both ports, and forgets everything when it stops.
pub(super) struct Broker {
    pub(super) folder: Scratch,
    pub(super) plain_port: u16,
    pub(super) tls_port: u16,
    process: Option<Child>,
}

impl Broker {
    pub(super) fn start() -> Self {
        let folder = Scratch::new();
        let listeners = [(); 2].map(|()| TcpListener::bind("127.0.0.1:0").expect("a free port"));
        let [plain_port, tls_port] = listeners.map(|one| one.local_addr().expect("a port").port());
        let tool = |name| {
            let mut command = Command::new(name);
            command.current_dir(folder.path("."));
            command
        };
        tool("mosquitto_passwd")
            .args(["-c", "-b", "logins", USER, PASSWORD])
            .succeed();
        let new = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2";
        for certificate in [
            "-subj /CN=ca -keyout ca.key -out ca.pem",
            "-subj /CN=stranger -keyout stranger.key -out stranger.pem",
            "-subj /CN=broker -keyout broker.key -out broker.pem -CA ca.pem -CAkey ca.key \
             -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE",
        ] {
            tool("openssl")
                .args(new.split(' '))
                .args(certificate.split(' '))
                .succeed();
        }
        // `user` only keeps root from becoming someone who cannot read this folder.
        let settings = format!(
            "user root\npassword_file logins\nallow_anonymous false\nset_tcp_nodelay true\n\
             listener {tls_port} 127.0.0.1\ncertfile broker.pem\nkeyfile broker.key\n\
             listener {plain_port} 127.0.0.1\n"
        );
        folder.write("mosquitto.conf", settings);
        let mut broker = Self {
            folder,
            plain_port,
            tls_port,
            process: None,
        };
        broker.restart();
        broker
    }

    pub(super) fn stop(&mut self) {
        if let Some(mut process) = self.process.take() {
            let _ = process.kill();
            let _ = process.wait();
        }
    }

    pub(super) fn restart(&mut self) {
        self.stop();
        let path = std::env::var("PATH").unwrap_or_default() + ":/usr/sbin";
        let process = Command::new("mosquitto")
            .args(["-c", "mosquitto.conf"])
            .env("PATH", path)
            .current_dir(self.folder.path("."))
            .stderr(Stdio::null())
            .spawn();
        self.process = Some(process.expect("Mosquitto is installed"));
        let began = Instant::now();
        while TcpStream::connect(("127.0.0.1", self.plain_port)).is_err() {
            assert!(began.elapsed() < PATIENCE, "Mosquitto does not listen");
            std::thread::sleep(Duration::from_millis(10));
        }
    }

    pub(super) fn signal(&self, signal: Signal) {
        let process = self.process.as_ref().expect("a running broker");
        kill_process(Pid::from_child(process), signal).expect("our own child");
    }

    pub(super) fn subscribe(&self, client_id: &str, filter: &str) -> Subscriber {
        let socket = TcpStream::connect(("127.0.0.1", self.plain_port)).expect("a broker");
        socket.set_read_timeout(Some(PATIENCE)).expect("a timeout");
        let mut subscriber = Subscriber {
            socket,
            incoming: BytesMut::new(),
        };
        let mut connect = Connect::new(client_id);
        connect.keep_alive = 600;
        connect.set_login(USER, PASSWORD);
        subscriber.send(&Packet::Connect(connect));
        subscriber.add(filter);
        subscriber
    }
}

impl Drop for Broker {
    fn drop(&mut self) {
        self.stop();
    }
}

pub(super) struct Subscriber {
    socket: TcpStream,
    incoming: BytesMut,
}

impl Subscriber {
    pub(super) fn add(&mut self, filter: &str) {
        let mut subscribe = Subscribe::new(filter, QoS::AtLeastOnce);
        subscribe.pkid = 1;
        self.send(&Packet::Subscribe(subscribe));
    }

    fn send(&mut self, packet: &Packet) {
        let mut bytes = BytesMut::new();
        packet
            .write(&mut bytes, usize::MAX)
            .expect("a valid packet");
        self.socket.write_all(&bytes).expect("a broker");
    }

    pub(super) fn next(&mut self) -> (Publish, Value) {
        loop {
            match Packet::read(&mut self.incoming, usize::MAX) {
                Ok(Packet::Publish(message)) => {
                    if message.qos != QoS::AtMostOnce {
                        self.send(&Packet::PubAck(PubAck::new(message.pkid)));
                    }
                    let json = serde_json::from_slice(&message.payload).unwrap_or_default();
                    return (message, json);
                }
                Ok(_) => {}
                Err(_) => {
                    let mut bytes = [0; 4096];
                    let length = self.socket.read(&mut bytes).expect("a message in time");
                    assert!(length > 0, "the broker hung up");
                    self.incoming.extend_from_slice(&bytes[..length]);
                }
            }
        }
    }

    /// Skips to the first message on `topic` that `is_wanted`.
    pub(super) fn find(
        &mut self,
        topic: &str,
        is_wanted: impl Fn(&Value) -> bool,
    ) -> (Publish, Value) {
        let began = Instant::now();
        loop {
            assert!(began.elapsed() < PATIENCE, "nothing as wanted on {topic}");
            let (message, json) = self.next();
            if message.topic == topic && is_wanted(&json) {
                return (message, json);
            }
        }
    }
}
