//! One publish-only MQTT 3.1.1 connection, on rumqttc's packets.
//!
//! rumqttc's own client queues requests and hides its socket, so a message could leave long
//! after it was checked. Here each batch ends in a ping, which the broker answers only after it
//! has handled the batch.

use std::time::{Duration, Instant};

use anyhow::{Context, anyhow, bail};
use bytes::BytesMut;
use rumqttc::mqttbytes::Error::InsufficientBytes;
use rumqttc::{Connect, ConnectReturnCode, LastWill, Packet, Publish, QoS};
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio::time::timeout;

use super::settings::Settings;
use super::tls;

/// The broker publishes the will after one and a half of these in silence.
const KEEP_ALIVE_S: u16 = 20;
const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);
const CONFIRM_TIMEOUT: Duration = Duration::from_secs(5);
/// A client that subscribes to nothing gets only acknowledgements.
const MAX_INCOMING_BYTES: usize = 64;

trait Transport: AsyncRead + AsyncWrite + Send + Sync + Unpin {}
impl<T: AsyncRead + AsyncWrite + Send + Sync + Unpin> Transport for T {}

pub(super) struct Link {
    transport: Box<dyn Transport>,
    incoming: BytesMut,
    outgoing: BytesMut,
    unconfirmed: bool,
    packet_id: u16,
    shortest_round_trip: Duration,
}

impl Link {
    pub(super) async fn open(
        settings: &Settings,
        tls: Option<&tls::Connector>,
        will: Publish,
    ) -> anyhow::Result<Self> {
        let opening = timeout(CONNECT_TIMEOUT, Self::connect(settings, tls, will));
        let silence = |_| anyhow!("the broker does not answer; check `host`, `port` and `tls`");
        opening.await.map_err(silence)?
    }

    async fn connect(
        settings: &Settings,
        tls: Option<&tls::Connector>,
        will: Publish,
    ) -> anyhow::Result<Self> {
        let socket = TcpStream::connect((settings.host.as_str(), settings.port)).await;
        let socket = socket.context("cannot reach the broker; check `host` and `port`")?;
        socket.set_nodelay(true)?;
        // Else the kernel would go on sending an abandoned connection's events.
        socket.set_zero_linger()?;
        let mut link = Self {
            transport: match tls {
                Some(tls) => Box::new(tls.secure(socket).await?),
                None => Box::new(socket),
            },
            incoming: BytesMut::new(),
            outgoing: BytesMut::new(),
            unconfirmed: false,
            packet_id: 0,
            shortest_round_trip: CONFIRM_TIMEOUT,
        };
        let mut connect = Connect::new(&settings.client_id);
        connect.keep_alive = KEEP_ALIVE_S;
        connect.clean_session = true;
        connect.last_will = Some(LastWill::new(will.topic, will.payload, will.qos, true));
        if let Some((user, password)) = &settings.credentials {
            connect.set_login(user, password);
        }
        link.queue(&Packet::Connect(connect))?;
        link.flush().await?;
        let answer = link.receive().await;
        match answer.context("no MQTT answer; check `port`, and whether it needs `tls`")? {
            Packet::ConnAck(ack) => accepted(ack.code)?,
            other => bail!("the broker answered with {other:?}"),
        }
        link.send(Vec::new()).await?;
        Ok(link)
    }

    /// The least time that a message needs to reach the broker.
    pub(super) fn transit(&self) -> Duration {
        self.shortest_round_trip / 2
    }

    /// Returns once the broker has handled `batch`. If cancelled, `settle` completes it.
    pub(super) async fn send(&mut self, batch: Vec<Publish>) -> anyhow::Result<()> {
        for mut message in batch {
            if message.qos != QoS::AtMostOnce {
                self.packet_id = self.packet_id.checked_add(1).unwrap_or(1);
                message.pkid = self.packet_id;
            }
            self.queue(&Packet::Publish(message))?;
        }
        self.queue(&Packet::PingReq)?;
        self.unconfirmed = true;
        let sent = Instant::now();
        let settled = timeout(CONFIRM_TIMEOUT, self.settle()).await;
        settled.map_err(|_| anyhow!("the broker has stopped answering"))??;
        self.shortest_round_trip = self.shortest_round_trip.min(sent.elapsed());
        Ok(())
    }

    pub(super) async fn settle(&mut self) -> anyhow::Result<()> {
        self.flush().await?;
        while self.unconfirmed {
            self.unconfirmed = self.receive().await? != Packet::PingResp;
        }
        Ok(())
    }

    /// Tells the broker not to publish the will.
    pub(super) async fn close(mut self) -> anyhow::Result<()> {
        self.queue(&Packet::Disconnect)?;
        self.flush().await?;
        // Closing first would reset the connection, perhaps ahead of the packet.
        let _ = self.receive().await;
        Ok(())
    }

    fn queue(&mut self, packet: &Packet) -> anyhow::Result<()> {
        packet.write(&mut self.outgoing, usize::MAX)?;
        Ok(())
    }

    async fn flush(&mut self) -> anyhow::Result<()> {
        let written = self.transport.write_all_buf(&mut self.outgoing).await;
        written.context("the connection was lost")?;
        Ok(self.transport.flush().await?)
    }

    async fn receive(&mut self) -> anyhow::Result<Packet> {
        loop {
            match Packet::read(&mut self.incoming, MAX_INCOMING_BYTES) {
                Err(InsufficientBytes(_)) => {}
                packet => return Ok(packet?),
            }
            let read = self.transport.read_buf(&mut self.incoming).await;
            if read.context("the connection was lost")? == 0 {
                bail!("the broker closed the connection");
            }
        }
    }
}

fn accepted(code: ConnectReturnCode) -> anyhow::Result<()> {
    match code {
        ConnectReturnCode::Success => Ok(()),
        ConnectReturnCode::BadUserNamePassword | ConnectReturnCode::NotAuthorized => {
            bail!("the broker refused the login; check `username` and `password`")
        }
        ConnectReturnCode::BadClientId => bail!("the broker refused the `client-id`; set another"),
        ConnectReturnCode::RefusedProtocolVersion => bail!("the broker does not speak MQTT 3.1.1"),
        ConnectReturnCode::ServiceUnavailable => bail!("the broker says that it is unavailable"),
    }
}
