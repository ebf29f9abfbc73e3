//! A table is read as its header says, or as the flags do, or is refused with the flag to give.

use idlewave_trace::State::{Busy, Unknown};
use idlewave_trace::{Censored, Timeline, Traces};

use crate::common::{options, read_bytes, read_stated, spans_us};

/// Bursts from 0 to 0.5 s and from 2 to 2.25 s.
const BURSTS: [[i64; 2]; 2] = [[0, 500_000], [2_000_000, 2_250_000]];

fn states(header: &str, busy: &str, idle: &str) -> String {
    format!("{header}\n0,{busy}\n0.5,{idle}\n2,{busy}\n2.25,{idle}\n")
}

fn bursts(text: &str, flags: &str) -> Vec<[i64; 2]> {
    spans_us(&read_stated(text, flags).channels[0], Busy, 0)
}

fn assert_refused(text: &str, flags: &str, cure: &str) {
    let result = read_bytes(text, &options(flags));
    let is_named = result.as_ref().is_err_and(|it| it.contains(cure));
    assert!(is_named, "{result:?} for {text}");
}

fn names(traces: &Traces) -> Vec<&str> {
    traces.channels.iter().map(|it| it.name.as_str()).collect()
}

#[test]
fn states_are_read_as_their_header_says() {
    for (name, busy, idle) in [
        ("busy (yes/no)", "yes", "no"),
        ("idle (yes/no)", "no", "yes"),
        ("busy_yes_no", "1", "0"),
        ("state (1=busy 0=idle)", "1", "0"),
        ("\"state (0: busy, 1: idle)\"", "0", "1"),
        ("state [busy=0]", "0", "1"),
        ("state (0 = not busy)", "1", "0"),
        ("state (1=idle 2=busy)", "2", "1"),
        ("state (-1=busy 1=idle)", "-1", "1"),
        ("state (B=busy I=idle)", "B", "I"),
        ("status (1=free)", "0", "1"),
        ("busy (0=yes)", "0", "1"),
        ("not_busy", "False", "True"),
        ("unoccupied", "0", "1"),
        ("idle?", "0", "1"),
        ("busy_or_idle", "busy", "idle"),
    ] {
        let text = states(&format!("time_s,{name}"), busy, idle);
        assert_eq!(bursts(&text, ""), BURSTS, "{name}");
    }
    let explained_above = states("# 0=busy, 1=idle\ntime_s,state", "0", "1");
    assert_eq!(bursts(&explained_above, ""), BURSTS);
}

#[test]
fn several_channels_states_may_share_their_timestamps() {
    let text = "time,channel,busy\n0,1,1\n0,6,0\n0.5,1,0\n0.5,6,1\n2,1,1\n2,6,0\n2.25,1,0\n";
    assert_eq!(bursts(text, "--channel 1"), BURSTS);
}

#[test]
fn a_header_that_leaves_busy_open_is_refused_until_the_flag_says() {
    for name in [
        "busy_or_idle",
        "state (idle/busy)",
        "state (0/1 = busy/idle)",
        "state (0 if busy)",
        "state (1=frei)",
        "state (1=busy 1=idle)",
        "busy (inverted)",
        "busy_n",
    ] {
        let text = states(&format!("time_s,{name}"), "0", "1");
        assert_refused(&text, "", "--busy-value");
        assert_eq!(bursts(&text, "--busy-value 0"), BURSTS, "{name}");
    }
}

#[test]
fn a_third_state_is_never_taken_for_idle() {
    let text = "t_s,mode\n0,tx\n1,rx\n2,sleep\n3,reset\n4,sleep\n5,tx\n";
    let flags = "--time-column t_s --state-column mode --busy-value tx,rx";
    assert_refused(text, flags, "line 5: `reset`");
    let traces = read_stated(text, &format!("{flags} --unknown-value reset"));
    assert_eq!(spans_us(&traces.channels[0], Busy, 0)[0], [0, 2_000_000]);
    assert_eq!(
        spans_us(&traces.channels[0], Unknown, 0),
        [[3_000_000, 4_000_000]]
    );
}

#[test]
fn censoring_is_read_as_its_header_says() {
    let table = |name, whole, cut| format!("idle_s,{name}\n5,{whole}\n2,{cut}\n7,{whole}\n");
    for (name, whole, cut, flags) in [
        ("censored (yes/no)", "no", "yes", ""),
        ("observed (yes/no)", "yes", "no", ""),
        ("censored (1=no)", "1", "0", ""),
        ("event (1=censored)", "0", "1", ""),
        ("status (1=censored 2=dead)", "2", "1", ""),
        ("status", "2", "1", "--censored-column 2 --censored-value 1"),
    ] {
        let traces = read_stated(&table(name, whole, cut), flags);
        let Timeline::Periods(periods) = &traces.channels[0].timeline else {
            panic!("no censoring under {name}")
        };
        let found = Vec::from_iter(periods.iter().map(|it| it.censored));
        assert_eq!(found, [Censored::No, Censored::End, Censored::No], "{name}");
    }
    assert_refused(
        &table("censored_or_observed", "0", "1"),
        "",
        "--censored-value",
    );
    assert_refused(
        &table("status", "2", "1"),
        "--censored-column 2",
        "--censored-value",
    );
}

#[test]
fn a_name_for_both_busy_and_idle_time_is_refused() {
    for name in ["busy_interval_ms", "not_idle_ms", "idle_or_busy_ms"] {
        assert_refused(&format!("{name}\n5\n2\n7\n"), "", "--column");
        let log = format!("timestamp,{name}\n0,500\n2,250\n");
        assert_refused(&log, "", "--length-column");
        assert_eq!(bursts(&log, "--length-column 2"), BURSTS);
    }
}

#[test]
fn a_distribution_is_refused_under_any_name() {
    let rows = (1..20).map(|n| format!("{}.5,0.{n:02}\n", n * n));
    assert_refused(
        &format!("x,cdf\n{}", String::from_iter(rows)),
        "",
        "distribution",
    );
}

#[test]
fn every_part_of_a_reading_can_be_stated() {
    for (text, flags) in [
        (
            "a,b\n0,500\n2000,2250\n",
            "--time-column a --end-column b --time-unit ms",
        ),
        (
            "a,b\n0.5,500\n2.25,250\n",
            "--time-column 1 --stamp end --length-column 2 --unit ms --time-unit s",
        ),
        ("timestamp,airtime_s\n0.5,0.5\n2.25,0.25\n", "--stamp end"),
        (
            "start,duration,state\n0,0.5,OFF\n2,0.25,OFF\n",
            "--state-column none",
        ),
        (
            "timestamp,state,duration\n0.5,busy,0.5\n2,idle,1.5\n2.25,busy,0.25\n",
            "",
        ),
        ("start_s,end_ms\n0,500\n2,2250\n", ""),
    ] {
        assert_eq!(bursts(text, flags), BURSTS, "{flags}");
    }
    let gaps = "start,end\n-1,0\n0.5,2\n2.25,3\n";
    assert_eq!(bursts(gaps, "--between busy"), BURSTS);
    let ends = bursts("timestamp\n1.5\n3\n", "--stamp end --burst-length 0.5");
    assert_eq!(ends, [[1_000_000, 1_500_000], [2_500_000, 3_000_000]]);
    assert_refused(
        gaps,
        "--length-column size",
        "--length-column `size` fits no column",
    );
}

#[test]
fn stamps_are_ends_if_only_that_keeps_the_bursts_apart() {
    let rows = (0..8).map(|n| format!("{}.5,0.5\n{0}.6,0.05\n", n * n));
    let found = bursts(
        &format!("timestamp,airtime_s\n{}", String::from_iter(rows)),
        "",
    );
    assert_eq!(found[..2], [[0, 500_000], [550_000, 600_000]]);
}

#[test]
fn an_assumed_unit_is_said() {
    let text = "timestamp,airtime\n1767225600.1,56.6\n1767225900.3,61.7\n";
    let notes = read_stated(text, "").notes;
    assert!(notes[0].contains("--unit s") && notes[1].contains("seconds are assumed"));
    assert!(
        !read_stated(text, "--unit ms")
            .notes
            .concat()
            .contains("assumed")
    );
}

#[test]
fn frequencies_split_a_log_and_any_spelling_picks_one() {
    for (name, low, high) in [
        ("freq_mhz", "868.1", "868.3"),
        ("frequency", "868100000", "868300000"),
        ("rx_freq", "868100", "868300"),
        ("f (GHz)", "0.8681", "0.8683"),
        ("channel", "868.1", "868.3"),
    ] {
        let text = format!("timestamp,{name},airtime\n0,{low},0.1\n1,{high},0.1\n4,{low},0.1\n");
        assert_eq!(names(&read_stated(&text, "")), ["868.1", "868.3"]);
        for wanted in ["868.1", "868.1MHz", "868100000"] {
            let found = bursts(&text, &format!("--channel {wanted}"));
            assert_eq!(found, [[0, 100_000], [4_000_000, 4_100_000]], "{name}");
        }
        assert_refused(&text, "--channel 868.5", "`868.1`, `868.3`");
    }
    let other = "timestamp,radio,airtime\n0,a,0.1\n1,b,0.1\n4,a,0.1\n";
    assert_refused(other, "--channel a", "--channel-column");
    assert_eq!(bursts(other, "--channel a --channel-column radio").len(), 2);
}

#[test]
fn a_channels_number_is_its_name_only_if_it_has_one_frequency() {
    let rows = (0..1_200).map(|n| format!("{}.5,{},868.{},0.1\n", n * n, n % 2, 1 + n % 2 * 2));
    let text = format!(
        "timestamp,channel,frequency,airtime_s\n{}",
        String::from_iter(rows)
    );
    assert_eq!(names(&read_stated(&text, "")), ["0", "1"]);
    assert_eq!(names(&read_stated(&text, "--channel 868.3")), ["1"]);
    assert_eq!(
        names(&read_stated(&text.replace(",1,", ",1.0,"), "")),
        ["0", "1"]
    );
    let late = text + "2000000,0,867.1,0.1\n";
    assert_eq!(names(&read_stated(&late, "")), ["867.1", "868.1", "868.3"]);
}

#[test]
fn frequencies_that_wander_are_grouped_and_narrow_channels_are_not() {
    let log = |mhz: &[&str]| {
        let rows = mhz
            .iter()
            .zip(0..)
            .map(|(mhz, n)| format!("{}.5,{mhz}\n", n * n));
        format!("timestamp,freq\n{}", String::from_iter(rows))
    };
    let wandering = log(&["433.902", "868.297", "433.938", "433.921", "868.305"]);
    assert_eq!(names(&read_stated(&wandering, "")), ["433.92", "868.3"]);
    assert_eq!(
        names(&read_stated(&wandering, "--channel 433.9")),
        ["433.92"]
    );
    assert_eq!(
        read_stated(&wandering, "--frequency-tolerance 10k")
            .channels
            .len(),
        4
    );
    let narrow = log(&["855.2375", "855.25", "855.2375"]);
    assert_eq!(names(&read_stated(&narrow, "")), ["855.2375", "855.25"]);
}
