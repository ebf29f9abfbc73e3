//! The daemon as systemd sees it: readiness and the watchdog.

use std::os::unix::net::UnixDatagram;
use std::time::Duration;

use idlewave_testbed::{Fault, Model, Setup, Testbed};

use super::on_device;
use crate::common::Scratch;
use crate::common::daemon::Daemon;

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
