//! A running daemon and a real Mosquitto.

mod broker;
mod faults;

use std::time::Duration;

use rumqttc::QoS;
use rustix::process::Signal;
use rustix::time::{ClockId, clock_gettime};
use serde_json::Value;

use crate::common::daemon::{Daemon, SIMULATED, number};
use crate::common::{Run, Scratch};
use broker::{Broker, PASSWORD, USER};

const STATUS: &str = "lab/status";
const EVENT: &str = "lab/channel/sensors/event";

fn config(port: u16, password: &str, more: &str) -> String {
    let active = SIMULATED.replace("[radio]", "mode = 'active'\n[radio]");
    format!(
        "{active}[mqtt]\nhost = '127.0.0.1'\nport = {port}\ntopic = 'lab'\n\
         username = '{USER}'\npassword = '{password}'\n{more}\n"
    )
}

fn trusting(broker: &Broker, certificate: &str) -> String {
    let ca_file = format!("ca-file = '{}'", broker.folder.path(certificate).display());
    config(broker.tls_port, PASSWORD, &ca_file)
}

fn monotonic_s() -> f64 {
    let now = clock_gettime(ClockId::Monotonic);
    now.tv_sec as f64 + now.tv_nsec as f64 / 1e9
}

fn is_online(status: &Value) -> bool {
    status["online"] == true
}

fn is_permission(event: &Value) -> bool {
    event["event"] == "clear-until"
}

#[test]
fn the_status_has_the_protective_policys_limit_and_score() {
    let (scratch, broker) = (Scratch::new(), Broker::start());
    let config = trusting(&broker, "ca.pem") + "[cost]\nmax-collisions = 0.05";
    let _daemon = Daemon::start(&scratch, &config);
    let (_, status) = broker.subscribe("first", STATUS).find(STATUS, is_online);
    let channel = &status["channels"][0];
    assert_eq!(channel["active_policy"], "protective");
    assert_eq!(channel["protective"]["max_collisions"], 0.05);
    assert!(channel["protective"]["timeline"]["bursts_hit"].is_number());
}

#[test]
fn over_tls_everything_retained_comes_back_after_the_broker_restarts() {
    let (scratch, mut broker) = (Scratch::new(), Broker::start());
    let daemon = Daemon::start(&scratch, &trusting(&broker, "ca.pem"));
    let model_topic = "lab/channel/sensors/model";
    let mut subscriber = broker.subscribe("first", "lab/#");
    let (model, _) = subscriber.find(model_topic, Value::is_object);
    scratch.write("model.json", model.payload);
    scratch.idlewave("plan model.json").succeed();

    broker.restart();
    let schedule_topic = "lab/channel/sensors/schedule/multishot";
    broker
        .subscribe("second", "lab/#")
        .find(schedule_topic, Value::is_object);
    for (topic, field) in [
        (STATUS, "channels"),
        (model_topic, "phases"),
        (schedule_topic, "intervals_s"),
    ] {
        let (message, json) = broker.subscribe(field, topic).next();
        assert!(message.retain && json[field].is_array(), "{topic}: {json}");
    }

    let mut subscriber = broker.subscribe("third", STATUS);
    subscriber.find(STATUS, is_online);
    daemon.stop();
    subscriber.find(STATUS, |status| status["online"] == false);
}

#[test]
fn a_killed_daemon_leaves_its_will_and_no_event() {
    let (scratch, broker) = (Scratch::new(), Broker::start());
    let daemon = Daemon::start(&scratch, &config(broker.plain_port, PASSWORD, ""));
    let mut subscriber = broker.subscribe("present", "lab/#");
    subscriber.find(STATUS, is_online);
    let (permission, _) = subscriber.find(EVENT, is_permission);
    // Brokers keep messages of a higher QoS for subscribers that are away.
    assert_eq!(permission.qos, QoS::AtMostOnce);
    subscriber.find(EVENT, |event| event["event"] == "vacate");
    drop(daemon);
    subscriber.find(STATUS, |status| status["online"] == false);

    // Retained messages come in the order of the filters, so an event would be first.
    let mut latecomer = broker.subscribe("late", EVENT);
    latecomer.add(STATUS);
    let (first, status) = latecomer.next();
    assert!(first.topic == STATUS && first.retain && !is_online(&status));
}

#[test]
fn permissions_do_not_pile_up_behind_a_frozen_broker() {
    let (scratch, broker) = (Scratch::new(), Broker::start());
    let daemon = Daemon::start(&scratch, &config(broker.plain_port, PASSWORD, ""));
    let mut subscriber = broker.subscribe("follower", EVENT);
    subscriber.find(EVENT, is_permission);

    broker.signal(Signal::STOP);
    // What was on its way as the broker froze is beyond the daemon's reach.
    std::thread::sleep(Duration::from_millis(500));
    let mut issued = daemon.events().filter(is_permission);
    let held: Vec<_> = issued.by_ref().take(10).collect();
    let expiry_s = number(&held[9]["deadline_monotonic_s"]);
    daemon.wait_until("them to expire", |_| {
        (monotonic_s() > expiry_s).then_some(())
    });
    broker.signal(Signal::CONT);

    let is_new = |event: &Value| number(&event["sequence"]) >= number(&held[0]["sequence"]);
    let (_, next) = subscriber.find(EVENT, |event| is_permission(event) && is_new(event));
    assert!(
        number(&next["sequence"]) > number(&held[9]["sequence"]),
        "{next}"
    );
}

#[test]
fn nothing_from_an_outage_is_delivered_after_it() {
    let (scratch, mut broker) = (Scratch::new(), Broker::start());
    let daemon = Daemon::start(&scratch, &config(broker.plain_port, PASSWORD, ""));
    broker.subscribe("before", EVENT).find(EVENT, is_permission);
    broker.stop();
    let last_missed = daemon.events().filter(is_permission).nth(10).unwrap();

    // The subscriber must be there first, or it would miss a backlog.
    daemon.signal(Signal::STOP);
    broker.restart();
    let mut subscriber = broker.subscribe("after", EVENT);
    daemon.signal(Signal::CONT);
    let (_, next) = subscriber.find(EVENT, is_permission);
    assert!(
        number(&next["sequence"]) > number(&last_missed["sequence"]),
        "{next}"
    );
}

#[test]
fn a_wrong_password_or_certificate_is_named_and_sensing_goes_on() {
    let broker = Broker::start();
    for (config, cure) in [
        (
            config(broker.plain_port, "wrong", ""),
            "check `username` and `password`",
        ),
        (trusting(&broker, "stranger.pem"), "signed by `ca-file`"),
        (
            config(broker.tls_port, PASSWORD, ""),
            "whether it needs `tls`",
        ),
    ] {
        let scratch = Scratch::new();
        let daemon = Daemon::start(&scratch, &config);
        daemon.wait_for_log(cure);
        daemon.wait_for("bursts", |status| {
            number(&status["channels"][0]["bursts"]) > 0.0
        });
        assert!(!daemon.stop().stderr.contains(PASSWORD));
    }
    let refused = Scratch::new()
        .run(&trusting(&broker, "logins"), "")
        .finish();
    assert_eq!(refused.code, Some(78));
    assert!(
        refused.stderr.contains("no PEM certificate"),
        "{}",
        refused.stderr
    );
}
