//! The few packets that a publisher needs, in MQTT 5 and 3.1.1, and what the answers mean.
//!
//! Only in MQTT 5 does a broker say why it refuses something. In 3.1.1 it hangs up, or even
//! acknowledges a message that it then drops.

use bytes::BytesMut;
use rumqttc::v5::mqttbytes::{self as mqtt5, v5};
use rumqttc::{self as v3, Publish, QoS};

use super::settings::Settings;

/// The broker publishes the will after one and a half of these in silence.
const KEEP_ALIVE_S: u16 = 20;
/// A client that subscribes to nothing gets only acknowledgements, at most with a reason.
const MAX_INCOMING_BYTES: u16 = 4096;

const BAD_LOGIN: &str = "the broker refused the login; check `username` and `password`";
const BAD_CLIENT_ID: &str = "the broker refused the `client-id`; set another";
const NO_RETAIN: &str = "the broker allows no retained messages, which the status and the last \
                         will are; in Mosquitto, set `retain_available true`";
const NO_QOS_1: &str =
    "the broker does not allow QoS 1, which the status needs; in Mosquitto, raise `max_qos`";
const TAKEN_OVER: &str = "another client has connected with the same `client-id`; give each \
                          daemon a `topic` and `client-id` of its own";

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Version {
    V5,
    V3,
}

/// A packet from the broker.
pub(super) enum Answer {
    Connected,
    Pong,
    /// Of a message: why it was dropped, if it was.
    Acknowledged(Option<String>),
    /// The connection is over, for this reason.
    Refused(String),
    Other,
}

impl Version {
    pub(super) fn connect(
        self,
        settings: &Settings,
        will: Option<&Publish>,
        out: &mut BytesMut,
    ) -> anyhow::Result<()> {
        let login = settings.credentials.as_ref();
        if self == Self::V3 {
            let mut connect = v3::Connect::new(&settings.client_id);
            connect.keep_alive = KEEP_ALIVE_S;
            connect.clean_session = true;
            connect.last_will =
                will.map(|will| v3::LastWill::new(&will.topic, &*will.payload, will.qos, true));
            connect.login = login.map(|(user, password)| v3::Login::new(user, password));
            connect.write(out)?;
            return Ok(());
        }
        let connect = v5::Connect {
            keep_alive: KEEP_ALIVE_S,
            client_id: settings.client_id.clone(),
            clean_start: true,
            properties: None,
        };
        let will =
            will.map(|will| v5::LastWill::new(&will.topic, &*will.payload, qos(will), true, None));
        let login = login.map(|(user, password)| v5::Login::new(user, password));
        connect.write(&will, &login, out)?;
        Ok(())
    }

    pub(super) fn publish(self, message: Publish, out: &mut BytesMut) -> anyhow::Result<()> {
        if self == Self::V3 {
            message.write(out)?;
            return Ok(());
        }
        let mut packet = v5::Publish::new(&message.topic, qos(&message), message.payload, None);
        (packet.retain, packet.pkid) = (message.retain, message.pkid);
        packet.write(out)?;
        Ok(())
    }

    /// The next answer, once all of it has come.
    pub(super) fn read(self, incoming: &mut BytesMut) -> anyhow::Result<Option<Answer>> {
        Ok(Some(match self {
            Self::V3 => match v3::Packet::read(incoming, MAX_INCOMING_BYTES.into()) {
                Err(v3::mqttbytes::Error::InsufficientBytes(_)) => return Ok(None),
                packet => answer_in_v3(&packet?),
            },
            Self::V5 => match v5::Packet::read(incoming, Some(MAX_INCOMING_BYTES.into())) {
                Err(mqtt5::Error::InsufficientBytes(_)) => return Ok(None),
                packet => answer_in_v5(&packet?),
            },
        }))
    }
}

fn qos(message: &Publish) -> mqtt5::QoS {
    match message.qos {
        QoS::AtMostOnce => mqtt5::QoS::AtMostOnce,
        _ => mqtt5::QoS::AtLeastOnce,
    }
}

fn answer_in_v3(packet: &v3::Packet) -> Answer {
    use v3::ConnectReturnCode as Code;
    let code = match packet {
        v3::Packet::ConnAck(ack) => ack.code,
        v3::Packet::PingResp => return Answer::Pong,
        v3::Packet::PubAck(_) => return Answer::Acknowledged(None),
        _ => return Answer::Other,
    };
    let reason = match code {
        Code::Success => return Answer::Connected,
        Code::BadUserNamePassword | Code::NotAuthorized => BAD_LOGIN,
        Code::BadClientId => BAD_CLIENT_ID,
        Code::RefusedProtocolVersion => "the broker speaks neither MQTT 5 nor 3.1.1",
        Code::ServiceUnavailable => "the broker says that it is unavailable",
    };
    Answer::Refused(reason.into())
}

fn answer_in_v5(packet: &v5::Packet) -> Answer {
    use v5::{ConnectReturnCode as Code, DisconnectReasonCode as End, PubAckReason as Ack};
    match packet {
        v5::Packet::PingResp(_) => Answer::Pong,
        v5::Packet::PubAck(ack) => Answer::Acknowledged(match ack.reason {
            Ack::Success | Ack::NoMatchingSubscribers => None,
            Ack::NotAuthorized => Some("its access list must let `username` write there".into()),
            other => Some(format!("it gives the reason {other:?}")),
        }),
        v5::Packet::ConnAck(ack) => Answer::Refused(match ack.code {
            Code::Success => return Answer::Connected,
            Code::UnsupportedProtocolVersion => return Answer::Other,
            Code::BadUserNamePassword | Code::NotAuthorized => BAD_LOGIN.into(),
            Code::ClientIdentifierNotValid => BAD_CLIENT_ID.into(),
            Code::RetainNotSupported => NO_RETAIN.into(),
            Code::QoSNotSupported => NO_QOS_1.into(),
            other => format!("the broker refused the connection, with the reason {other:?}"),
        }),
        v5::Packet::Disconnect(end) => Answer::Refused(match end.reason_code {
            End::SessionTakenOver => TAKEN_OVER.into(),
            End::RetainNotSupported => NO_RETAIN.into(),
            End::QoSNotSupported => NO_QOS_1.into(),
            other => format!("the broker ended the connection, with the reason {other:?}"),
        }),
        _ => Answer::Other,
    }
}
