//! Packet traffic on the simulated band, through the real detector.

use crate::common::trace::{is_close, stretches};
use crate::common::{Run, Scratch};

fn band(traffic: &str) -> String {
    format!(
        "[radio]\nsample-rate = \"1 MHz\"\nspeed = \"max\"\nsimulated.seed = 1\n\
         [[radio.simulated.transmitter]]\nfrequency = 433.92e6\n{traffic}\n"
    )
}

const TRACE: &str = "channel,state,start_s,duration_s,censored
a,idle,100.0,1.0,start
a,busy,101.0,0.004,no
a,idle,101.004,0.496,end
a,unknown,101.5,0.25,both
a,idle,101.75,0.25,start
a,busy,102.0,0.02,no
a,idle,102.02,0.48,end
b,idle,0,1,both
";

#[test]
fn a_trace_is_recorded_as_it_was_played_and_ends_the_run() {
    let scratch = Scratch::new();
    scratch.write("trace.csv", TRACE);
    let config = band("trace = \"trace.csv\"\ntrace-channel = \"a\"");
    scratch.run(&config, "").succeed();
    let rows = scratch.exported("0");
    let busy = stretches(&rows, "busy");
    assert_eq!(busy.len(), 2, "{rows:#?}");
    for (found, truth) in busy.iter().zip([[1.0, 1.004], [2.0, 2.02]]) {
        assert!(is_close(&truth, found, 0.5e-3), "{rows:#?}");
    }
    let unknown = stretches(&rows, "unknown");
    assert!(
        unknown
            .iter()
            .any(|gap| gap[0] <= 1.5001 && gap[1] >= 1.7499),
        "{rows:#?}"
    );
    assert!((rows[rows.len() - 1].end_s() - 2.5).abs() < 1e-5);
}

#[test]
fn a_sensor_is_recorded_once_in_each_period() {
    let scratch = Scratch::new();
    let config = band("periodic = [{ period = \"500 ms\", busy = \"10 ms\", jitter = \"2 ms\" }]");
    scratch.run(&config, "--duration 5s").succeed();
    let busy = stretches(&scratch.exported("0"), "busy");
    assert!(busy.len() >= 9, "{busy:?}");
    assert!(
        busy.windows(2)
            .all(|pair| (pair[1][0] - pair[0][0] - 0.5).abs() < 0.012)
    );
}

#[test]
fn traffic_that_cannot_be_played_is_refused_with_the_cure() {
    let scratch = Scratch::new();
    scratch.write("trace.csv", TRACE);
    scratch.write("idle.txt", "0.1\n0.2\n");
    scratch.write("old.db", "SQLite format 3\0");
    for (traffic, words) in [
        ("", "idle, periodic or trace"),
        ("trace = \"trace.csv\"", "a, b"),
        ("trace = \"idle.txt\"", "give a trace CSV"),
        ("trace = \"old.db\"", "idlewave export"),
        ("trace = \"absent.csv\"", "absent.csv"),
        (
            "periodic = { period = 1, busy = 2 }",
            "less than its period",
        ),
    ] {
        let finished = scratch.run(&band(traffic), "").finish();
        assert!(
            finished.code == Some(78) && finished.stderr.contains(words),
            "{}",
            finished.stderr
        );
    }
}
