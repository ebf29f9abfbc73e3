//! The daemon as systemd sees it: readiness, the watchdog and reloads.

use std::os::unix::net::UnixDatagram;
use std::time::Duration;

use idlewave_testbed::{Fault, Model, Setup, Testbed};
use rustix::process::Signal;

use super::{observed_s, on_device};
use crate::common::Scratch;
use crate::common::daemon::{Daemon, SIMULATED};

#[test]
fn the_watchdog_is_fed_while_waiting_for_a_radio_but_not_while_a_call_hangs() {
    let (scratch, bed) = (Scratch::new(), Testbed::new());
    let radio = bed.add(Setup::new(Model::RtlSdr).absent());
    let systemd = UnixDatagram::bind(scratch.path("notify")).unwrap();
    systemd
        .set_read_timeout(Some(Duration::from_secs(60)))
        .unwrap();
    let mut run = scratch.run(
        &on_device(&radio.device(), "").replace("[radio]", "[radio]\nhang-timeout = 6"),
        "",
    );
    let daemon = Daemon::spawn(
        &scratch,
        run.envs(bed.environment())
            .env("NOTIFY_SOCKET", scratch.path("notify")),
    );
    let feeds_until = |wanted: &str| {
        let (mut buffer, mut feeds) = ([0; 4096], 0);
        loop {
            let length = systemd.recv(&mut buffer).expect(wanted);
            let message = String::from_utf8_lossy(&buffer[..length]);
            if message.contains(wanted) {
                return feeds;
            }
            feeds += usize::from(message.contains("WATCHDOG=1"));
        }
    };
    feeds_until("READY=1");
    for _ in 0..6 {
        feeds_until("WATCHDOG=1");
    }
    assert_eq!(daemon.status()["radios"][0]["state"], "waiting");
    radio.restore();
    feeds_until("STATUS=recording");

    radio.inject(Fault::HangOnTeardown);
    radio.inject(Fault::Stall);
    radio.wait_for("hung");
    systemd.set_nonblocking(true).unwrap();
    while systemd.recv(&mut [0]).is_ok() {}
    systemd.set_nonblocking(false).unwrap();
    // Six seconds of feeding would be fifteen.
    assert!(feeds_until("STOPPING=1") <= 6);
    assert_eq!(daemon.wait().code, Some(1));
}

#[test]
fn a_reload_changes_what_it_can_and_a_bad_file_changes_nothing() {
    let scratch = Scratch::new();
    let daemon = Daemon::start(&scratch, SIMULATED);
    let changed = SIMULATED.replace("min-gap", "mode = \"active\"\nmin-gap")
        + "[cost]\nomega = 0.2\n[store]\npath = \"traces.db\"\nmax-size = \"5 MB\"";
    scratch.configure(&changed);
    daemon.signal(Signal::HUP);
    daemon.wait_for("the new settings", |status| {
        let channel = &status["channels"][0];
        channel["costs"]["omega"] == 0.2
            && channel["active_policy"].is_string()
            && status["store"]["max_size_bytes"] == 5_000_000
    });
    assert!(!daemon.log().contains("need a restart"), "{}", daemon.log());

    scratch.configure(&changed.replace("0.2", "2"));
    daemon.signal(Signal::HUP);
    daemon.wait_for_log("old settings stay");
    scratch.configure(&changed.replace("100 kHz", "80 kHz"));
    daemon.signal(Signal::HUP);
    daemon.wait_for_log("need a restart");
    let heard_s = observed_s(&daemon.status());
    let status = daemon.wait_for("samples", |status| observed_s(status) > heard_s);
    assert_eq!(status["channels"][0]["costs"]["omega"], 0.2);
    assert_eq!(status["channels"][0]["bandwidth_hz"], 100e3);
    daemon.stop();
}
