//! Each burst's SNR and offset, from the samples to every place that shows them.

use crate::common::daemon::number;
use crate::common::{Run, Scratch};

/// The `snr_db` and `offset_hz` of each busy row. No other row has any.
pub(crate) fn levels_in(csv: &str) -> Vec<Option<[f64; 2]>> {
    let mut lines = csv.lines();
    assert_eq!(
        lines.next(),
        Some("channel,state,start_s,duration_s,censored,snr_db,offset_hz")
    );
    let mut levels = Vec::new();
    for line in lines {
        let cells: Vec<&str> = line.split(',').collect();
        match cells[1] {
            "busy" => levels.push(
                cells[5]
                    .parse()
                    .ok()
                    .zip(cells[6].parse().ok())
                    .map(Into::into),
            ),
            _ => assert_eq!(cells[5..], ["", ""]),
        }
    }
    levels
}

/// A transmitter 20 kHz above the channel's centre, whose 20 dB in 25 kHz are 14 dB in the channel.
const BAND: &str = r#"
[[channel]]
name = "sensors"
frequency = "433.9 MHz"
bandwidth = "100 kHz"
min-gap = "2 ms"

[radio]
sample-rate = "250 kHz"
speed = "max"

[radio.simulated]
seed = 1

[[radio.simulated.transmitter]]
frequency = "433.92 MHz"
bandwidth = "25 kHz"
snr = "20 dB"
busy = "20 ms"
min-idle = "10 ms"
idle = [{ probability = 1, mean = "30 ms" }]
"#;

#[test]
fn the_daemon_adds_levels_to_a_store_of_format_1_and_shows_them() {
    let scratch = Scratch::new();
    let fixture = include_bytes!("../fixtures/format-1.db");
    scratch.write("traces.db", fixture);
    let export = |arguments| {
        scratch
            .idlewave(&format!("export --store traces.db {arguments}"))
            .succeed()
            .stdout
    };
    let old = export("--channel 0 --levels");
    assert!(levels_in(&old).iter().all(Option::is_none));
    assert!(std::fs::read(scratch.path("traces.db")).unwrap() == fixture);

    let status = scratch.run(BAND, "--duration 5 --json").json();
    let is_right = |[snr_db, offset_hz]: [f64; 2]| {
        (snr_db - 14.0).abs() < 2.0 && (offset_hz - 20e3).abs() < 3e3
    };
    let shown = &status["channels"][0]["levels"];
    assert!(
        is_right(["snr_db", "offset_hz"].map(|name| number(&shown[name][1]))),
        "{shown}"
    );
    let levels = levels_in(&export("--channel sensors --levels"));
    assert!(
        levels.len() > 50 && levels.iter().all(Option::is_some),
        "{levels:?}"
    );
    // The end of the run may cut the last burst to a sliver.
    assert!(
        levels
            .iter()
            .flatten()
            .rev()
            .skip(1)
            .all(|level| is_right(*level)),
        "{levels:?}"
    );
    assert_eq!(export("--channel 0 --levels"), old);
    assert!(export("").lines().all(|line| line.split(',').count() == 5));

    let page = scratch.idlewave("report traces.db").succeed().stdout;
    assert_eq!(page.matches("Bursts have a median SNR of 1").count(), 1);
    assert!(page.contains("Which channel should I use?"));
}
