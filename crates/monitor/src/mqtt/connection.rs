//! One publish-only connection, on rumqttc's packets.
//!
//! rumqttc's own client queues requests and hides its socket, so a message could leave long
//! after it was checked. Here each batch ends in a ping, which the broker answers only after it
//! has handled the batch.

use std::time::{Duration, Instant};

use anyhow::{Context, anyhow, bail};
use bytes::BytesMut;
use rumqttc::{Disconnect, PingReq, Publish, QoS};
use socket2::SockRef;
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio::time::timeout;

use super::protocol::{Answer, Version};
use super::settings::Settings;
use super::tls;

const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);
const CONFIRM_TIMEOUT: Duration = Duration::from_secs(5);
/// A long message is given the time that it takes at this rate.
const SLOWEST_BYTES_PER_S: usize = 2000;
/// What is in flight fills a slow uplink's own queue, where a vacate cannot pass it.
const SEND_BUFFER_BYTES: usize = 2048;

const SILENT: &str = "the broker does not answer; check `host`, `port` and `tls`";
const HUNG_UP: &str = "the broker hung up without an answer; check `port` and whether it needs \
                       `tls`, and that the broker allows retained messages and QoS 1";

trait Transport: AsyncRead + AsyncWrite + Send + Sync + Unpin {}
impl<T: AsyncRead + AsyncWrite + Send + Sync + Unpin> Transport for T {}

pub(super) struct Connection {
    transport: Box<dyn Transport>,
    version: Version,
    incoming: BytesMut,
    outgoing: BytesMut,
    pings: usize,
    packet_id: u16,
    /// Why the broker dropped the last message that it acknowledged, if it did.
    pub(super) denial: Option<String>,
    shortest_round_trip: Duration,
}

impl Connection {
    /// In MQTT 5, or in 3.1.1 if the broker makes nothing of that.
    pub(super) async fn open(
        settings: &Settings,
        tls: Option<&tls::Connector>,
        will: Option<&Publish>,
    ) -> anyhow::Result<Self> {
        let login = settings.credentials.as_ref();
        if login.is_some_and(|(user, password)| user.is_empty() && !password.is_empty()) {
            bail!("`username` is empty, and a password needs one");
        }
        let mut failure = HUNG_UP;
        for version in [Version::V5, Version::V3] {
            let dialled = timeout(CONNECT_TIMEOUT, Self::dial(settings, tls, version)).await;
            let mut connection = dialled.map_err(|_| anyhow!(SILENT))??;
            version.connect(settings, will, &mut connection.outgoing)?;
            let answer = async {
                connection.flush().await?;
                connection.receive().await
            };
            failure = match timeout(CONFIRM_TIMEOUT, answer).await {
                Ok(Ok(Answer::Connected)) => {
                    connection.send(Vec::new()).await?;
                    return Ok(connection);
                }
                Ok(Ok(Answer::Refused(reason))) => bail!(reason),
                Ok(_) => HUNG_UP,
                Err(_) => SILENT,
            };
        }
        bail!(failure)
    }

    async fn dial(
        settings: &Settings,
        tls: Option<&tls::Connector>,
        version: Version,
    ) -> anyhow::Result<Self> {
        let socket = TcpStream::connect((settings.host.as_str(), settings.port)).await;
        let socket =
            socket.context("cannot reach the broker; check that it runs, and `host` and `port`")?;
        socket.set_nodelay(true)?;
        // Else the kernel would go on sending an abandoned connection's events.
        socket.set_zero_linger()?;
        SockRef::from(&socket).set_send_buffer_size(SEND_BUFFER_BYTES)?;
        Ok(Self {
            transport: match tls {
                Some(tls) => Box::new(tls.secure(socket).await?),
                None => Box::new(socket),
            },
            version,
            incoming: BytesMut::new(),
            outgoing: BytesMut::new(),
            pings: 0,
            packet_id: 0,
            denial: None,
            shortest_round_trip: CONFIRM_TIMEOUT,
        })
    }

    /// The least time that a message needs to reach the broker.
    pub(super) fn transit(&self) -> Duration {
        self.shortest_round_trip / 2
    }

    /// Returns once the broker has handled `batch`. If cancelled, the next call completes it.
    pub(super) async fn send(&mut self, batch: Vec<Publish>) -> anyhow::Result<()> {
        for mut message in batch {
            if message.qos != QoS::AtMostOnce {
                self.packet_id = self.packet_id.checked_add(1).unwrap_or(1);
                message.pkid = self.packet_id;
            }
            self.version.publish(message, &mut self.outgoing)?;
        }
        PingReq.write(&mut self.outgoing)?;
        self.pings += 1;
        let sending = Duration::from_secs((self.outgoing.len() / SLOWEST_BYTES_PER_S) as u64);
        let sent = Instant::now();
        let settled = timeout(CONFIRM_TIMEOUT + sending, self.settle()).await;
        settled.map_err(|_| anyhow!("the broker has stopped answering"))??;
        self.shortest_round_trip = self.shortest_round_trip.min(sent.elapsed());
        Ok(())
    }

    async fn settle(&mut self) -> anyhow::Result<()> {
        // A broker that has hung up may first have said why.
        let flushed = self.flush().await;
        while self.pings > 0 {
            match self.receive().await? {
                Answer::Pong => self.pings -= 1,
                Answer::Acknowledged(denial) => self.denial = denial,
                Answer::Refused(reason) => bail!(reason),
                Answer::Connected | Answer::Other => {}
            }
        }
        flushed
    }

    /// Tells the broker not to publish the will.
    pub(super) async fn close(mut self) -> anyhow::Result<()> {
        Disconnect.write(&mut self.outgoing)?;
        self.flush().await?;
        // Closing first would reset the connection, perhaps ahead of the packet.
        let _ = self.receive().await;
        Ok(())
    }

    async fn flush(&mut self) -> anyhow::Result<()> {
        let written = self.transport.write_all_buf(&mut self.outgoing).await;
        written.context("the connection was lost")?;
        Ok(self.transport.flush().await?)
    }

    async fn receive(&mut self) -> anyhow::Result<Answer> {
        loop {
            if let Some(answer) = self.version.read(&mut self.incoming)? {
                return Ok(answer);
            }
            let read = self.transport.read_buf(&mut self.incoming).await;
            if read.context("the connection was lost")? == 0 {
                bail!("the broker closed the connection");
            }
        }
    }
}
