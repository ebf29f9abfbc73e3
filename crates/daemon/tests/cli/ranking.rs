//! Given a limit or a link, channels are ranked by what can be used.

use serde_json::Value;

use crate::common::daemon::number;
use crate::common::{Run, Scratch};

/// 868.1 is the emptier, but its bursts come at random. Those of 868.3 can be avoided.
const BAND: &str = r#"
[http]
enabled = false
[radio]
frequency = "868.2 MHz"
sample-rate = "500 kHz"
speed = "max"
[radio.simulated]
seed = 1
[[radio.simulated.transmitter]]
frequency = "868.1 MHz"
bandwidth = "100 kHz"
busy = "3 ms"
idle = [{ probability = 1, mean = "100 ms" }]
[[radio.simulated.transmitter]]
frequency = "868.3 MHz"
bandwidth = "100 kHz"
periodic = [{ period = "100 ms", busy = "20 ms" }]
[[channel]]
name = "868.1"
frequency = "868.1 MHz"
bandwidth = "125 kHz"
[[channel]]
name = "868.3"
frequency = "868.3 MHz"
bandwidth = "125 kHz"
"#;

#[track_caller]
fn assert_ranked_by_use(ranking: &Value, basis: &str) {
    let [first, second] = [0, 1].map(|index| &ranking["channels"][index]);
    assert!(
        ranking["basis"] == basis && ranking["best"] == "868.3",
        "{ranking:#}"
    );
    assert!(number(&first["airtime"]) < number(&second["airtime"]));
    assert!(number(&first["usable"]["share"]) > 2.0 * number(&second["usable"]["share"]));
}

#[test]
fn the_daemon_advises_what_its_own_scores_show() {
    let config = format!("{BAND}[cost]\nmax-collisions = '5%'\npacket = '4 ms'");
    let status = Scratch::new().run(&config, "--duration 30 --json").json();
    assert_ranked_by_use(&status["ranking"], "limit");
    let channel = &status["channels"][1];
    let mut policies = channel["policies"].as_array().expect("policies").iter();
    let protective = policies
        .find(|one| one["name"] == "protective")
        .expect("protective");
    let used = number(&protective["timeline"]["idle_used"]);
    let usable = number(&status["ranking"]["channels"][0]["usable"]["share"]);
    assert!((usable - 0.8 * used).abs() < 0.02, "{usable}, {used}");
}

#[test]
fn with_a_link_it_advises_where_the_packets_get_through() {
    let config = format!(
        "{BAND}[link]\npacket = '20 ms'\nload = '20%'\nmax-wait = '100 ms'\ntrain = '10 s'"
    );
    let scratch = Scratch::new();
    let status = scratch.run(&config, "--duration 40 --json").json();
    let page = scratch
        .idlewave("report")
        .arg(status["store"]["path"].as_str().expect("a path"))
        .succeed()
        .stdout;
    assert!(page.contains("Use channel 868.3: the link"));
    assert_ranked_by_use(&status["ranking"], "link");
    let link = &status["links"][0];
    let best = &link["policies"][link["recommended"].as_str().expect("advice")];
    let usable = &status["ranking"]["channels"][0]["usable"];
    assert_eq!(
        usable["share"],
        best["channels"]["868.3"]["goodput"]["mean"]
    );
}

#[test]
fn so_does_a_survey() {
    let scratch = Scratch::new();
    scratch.write("radio.toml", BAND);
    let survey = "survey --config radio.toml --max-collisions 5% --packet 4ms --window 1ms";
    assert!(scratch.idlewave(survey).fail().contains("--plan or --grid"));
    let arguments = format!("{survey} --plan eu868 --from 868M --to 868.4M --duration 15 --json");
    assert_ranked_by_use(&scratch.idlewave(&arguments).json()["ranking"], "limit");
}
