//! The HTTP routes of a running daemon.

use std::io::Write;
use std::net::TcpStream;
use std::time::Duration;

use idlewave_testbed::{Model, Setup, Testbed};
use serde_json::Value;

use crate::common::daemon::{Daemon, SIMULATED, number};
use crate::common::{Run, Scratch};

/// A name that tries every format's special characters.
pub(crate) const HOSTILE: &str = r#"<img src=x onerror="alert(1)">&\/+#é"#;

pub(crate) fn with_hostile_name(config: &str) -> String {
    config.replace("\"sensors\"", &format!("'{HOSTILE}'"))
}

/// Whether the first channel has a model, a recommendation and costs with intervals.
pub(crate) fn is_scored(status: &Value) -> bool {
    let channel = &status["channels"][0];
    let has_interval = |policy: &Value| policy["measured"]["cost"]["interval"].is_array();
    let policies = channel["policies"].as_array();
    channel["recommended"].is_string() && policies.is_some_and(|all| all.iter().all(has_interval))
}

fn agent() -> ureq::Agent {
    let config = ureq::Agent::config_builder()
        .proxy(None)
        .http_status_as_error(false);
    config
        .timeout_global(Some(Duration::from_secs(90)))
        .build()
        .into()
}

/// The status code and the body.
pub(crate) fn get(daemon: &Daemon, path: &str) -> (u16, String) {
    let mut response = agent().get(daemon.url(path)).call().expect("an answer");
    let body = response
        .body_mut()
        .read_to_string()
        .expect("a whole answer");
    (response.status().as_u16(), body)
}

#[test]
fn downloads_are_files_that_the_commands_take() {
    let scratch = Scratch::new();
    let daemon = Daemon::start(&scratch, &with_hostile_name(SIMULATED));
    daemon.wait_for("scores", is_scored);

    scratch.write("model.json", get(&daemon, "/api/model").1);
    let plan = scratch.idlewave("plan model.json --json").json();
    assert!(number(&plan["policies"]["optimal"]["cost"]) > 0.0);

    let schedule: Value =
        serde_json::from_str(&get(&daemon, "/api/schedule?policy=periodic").1).unwrap();
    assert_eq!(schedule["policy"], "periodic");
    assert_eq!(schedule["intervals_s"].as_array().unwrap().len(), 1);
    scratch.write(
        "schedule.h",
        get(&daemon, "/api/schedule?format=c&tick-rate=32768").1,
    );
    assert!(scratch.read("schedule.h").contains("32768"));
    std::process::Command::new("cc")
        .arg("-fsyntax-only")
        .arg(scratch.path("schedule.h"))
        .succeed();

    let trace = daemon.wait_until("stored periods", |daemon| {
        Some(get(daemon, "/api/trace").1).filter(|csv| csv.lines().count() > 50)
    });
    let exported = scratch
        .idlewave("export --store traces.db")
        .succeed()
        .stdout;
    assert!(trace.lines().take(50).eq(exported.lines().take(50)));
    let recent = get(&daemon, "/api/trace?last=0.5s").1;
    let duration_s = |row: &str| row.rsplit(',').nth(1).unwrap().parse::<f64>().unwrap();
    assert!((recent.lines().skip(1).map(duration_s).sum::<f64>() - 0.5).abs() < 1e-4);

    let occupancy: Value = serde_json::from_str(&get(&daemon, "/api/occupancy").1).unwrap();
    let hours = occupancy["hours"].as_array().unwrap();
    assert!(
        hours
            .iter()
            .map(|hour| number(&hour["busy_s"]))
            .sum::<f64>()
            > 0.1
    );

    let response = agent().get(daemon.url("/api/model")).call().unwrap();
    let disposition = response.headers()["content-disposition"].to_str().unwrap();
    assert!(disposition.ends_with("-model.json\"") && !disposition.contains(['<', '/', '\\']));

    daemon.stop();
    let report = scratch.idlewave("report traces.db").succeed().stdout;
    assert!(report.contains("measure live") && report.contains("Source: "));
}

#[test]
fn it_is_read_only_and_explains_each_refusal() {
    let scratch = Scratch::new();
    let daemon = Daemon::start(&scratch, SIMULATED);
    daemon.wait_until("health", |daemon| {
        (get(daemon, "/healthz").0 == 200).then_some(())
    });
    for (path, code, reason) in [
        ("/api/trace?channel=other", 404, "there are: sensors"),
        ("/api/trace?last=soon", 400, "`soon` is not a time"),
        ("/api/occupancy?hours=0", 400, "from 1 to"),
        ("/api/day?days=0", 400, "from 1 to"),
        ("/api/schedule?policy=best", 404, "multishot"),
        ("/api/events?chanel=sensors", 400, "`channel`"),
        ("/traces.db", 404, "no such page"),
    ] {
        let answer = get(&daemon, path);
        assert!(
            answer.0 == code && answer.1.contains(reason),
            "{path}: {answer:?}"
        );
    }
    let post = agent()
        .post(daemon.url("/api/status"))
        .send_empty()
        .unwrap();
    assert_eq!(post.status(), 405);
    let foreign = agent().get(daemon.url("/")).header("Host", "other.invalid");
    assert_eq!(foreign.call().unwrap().status(), 403);
}

#[test]
fn stalled_and_eager_clients_cost_no_sample() {
    let (scratch, bed) = (Scratch::new(), Testbed::new());
    let device = bed.add(Setup::new(Model::HackRf)).device();
    let config = format!(
        "[radio]\ndevice = '{device}'\nsample-rate = '2 MHz'\n\
         [[channel]]\nname = 'a'\nfrequency = '433.92 MHz'"
    );
    let daemon = Daemon::spawn(&scratch, scratch.run(&config, "").envs(bed.environment()));
    let samples = |status: &Value| number(&status["radios"][0]["samples"]);
    daemon.wait_for("samples", |status| samples(status) > 0.0);

    let never_reads = |_| {
        let mut client = TcpStream::connect(&daemon.address).unwrap();
        write!(
            client,
            "GET /api/events?scope=a HTTP/1.1\r\nHost: localhost\r\n\r\n"
        )
        .unwrap();
        client
    };
    let _stalled: Vec<_> = (0..40).map(never_reads).collect();
    std::thread::scope(|scope| {
        for path in ["/api/status", "/metrics", "/api/occupancy", "/api/trace"].repeat(4) {
            let daemon = &daemon;
            scope.spawn(move || (0..30).for_each(|_| drop(get(daemon, path))));
        }
    });

    let so_far = samples(&daemon.status());
    let status = daemon.wait_for("more samples", |status| samples(status) > so_far);
    let radio = &status["radios"][0];
    for losses in [
        &radio["gaps"]["overflow"]["count"],
        &radio["dropped_batches"],
        &status["store"]["dropped_batches"],
    ] {
        assert_eq!(losses, 0, "{radio}");
    }
}
