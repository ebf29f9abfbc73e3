//! `idlewave status`.

use std::net::TcpListener;

use crate::common::daemon::{Daemon, SIMULATED};
use crate::common::{Run, Scratch};
use crate::http::is_scored;

#[test]
fn it_shows_health_occupancy_model_and_policies_in_100_columns() {
    let scratch = Scratch::new();
    let daemon = Daemon::start(&scratch, SIMULATED);
    daemon.wait_for("scores", is_scored);
    let ask = |arguments: &str| {
        let mut command = scratch.idlewave(&format!("status --url {} {arguments}", daemon.address));
        // The daemon cannot act as a proxy, so using this would fail.
        command.env("ALL_PROXY", daemon.url(""));
        command
    };
    let text = ask("").succeed().stdout;
    for wanted in [
        "is streaming",
        "not a real radio",
        "433.92 MHz",
        "Model, from",
        "multishot",
        "predicted",
    ] {
        assert!(text.contains(wanted), "{wanted}\n{text}");
    }
    assert!(
        text.lines().all(|line| line.chars().count() <= 100),
        "{text}"
    );
    assert_eq!(ask("--json").json()["channels"][0]["name"], "sensors");
    assert!(ask("--channel other").fail().contains("it has: sensors"));
}

#[test]
fn a_run_ends_by_ranking_its_channels() {
    let config = "[radio]\nsample-rate = '500 kHz'\nspeed = 'max'\n[radio.simulated]\nseed = 1\n\
        transmitter = [{ frequency = '433.8 MHz', bandwidth = '50 kHz', idle = [{ probability = 1, mean = '50 ms' }] }]\n\
        [[channel]]\nname = 'taken'\nfrequency = '433.8 MHz'\nbandwidth = '50 kHz'\n\
        [[channel]]\nname = 'free'\nfrequency = '434 MHz'\nbandwidth = '50 kHz'\n";
    let scratch = Scratch::new();
    let text = scratch.run(config, "--duration 5").succeed().stdout;
    assert!(text.contains("Use channel free: it offers 99."), "{text}");
    let ranking = &scratch.run(config, "--duration 0.2 --json").json()["ranking"];
    assert_eq!(ranking["channels"][0]["too_brief"], true, "{ranking}");
}

#[test]
fn it_takes_the_token_from_a_flag_a_file_or_the_environment() {
    let scratch = Scratch::new();
    let config = format!("{SIMULATED}[http]\nlisten = '127.0.0.1:0'\ntoken = 'open-sesame'");
    let daemon = Daemon::start(&scratch, &config);
    let ask = |arguments: &str| {
        let mut command = scratch.idlewave(&format!("status {arguments}"));
        command
            .env("IDLEWAVE_URL", daemon.url("/"))
            .env_remove("IDLEWAVE_TOKEN");
        command
    };
    assert!(ask("").fail().contains("needs its token"));
    assert!(ask("--token wrong").fail().contains("refused the token"));
    scratch.write("token", "\u{feff}open-sesame\r\n");
    ask("--token open-sesame").succeed();
    ask("--token-file token").succeed();
    ask("").env("IDLEWAVE_TOKEN", "open-sesame").succeed();
}

#[test]
fn it_says_when_no_daemon_answers() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap();
    std::thread::spawn(move || drop(listener.accept()));
    let message = Scratch::new()
        .idlewave(&format!("status --url {address}"))
        .fail();
    assert!(
        message.contains(&format!("no daemon answers at http://{address}")),
        "{message}"
    );
    assert!(message.contains("idlewave run"));
}
