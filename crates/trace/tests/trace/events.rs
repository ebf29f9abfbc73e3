//! Logs of events and states, and the columns of survival analysis.

use idlewave_trace::State::{Busy, Idle, Unknown};
use idlewave_trace::{Censored, Period, ReadOptions, State, Timeline, Values};

use crate::common::{MS, START, read_bytes, tiled};

/// The start and end in milliseconds of 120 bursts, over about a minute.
fn bursts() -> Vec<(i64, i64)> {
    let mut end = 0;
    let burst = |n: i64| {
        let start = end + 10 * (1 + n * n * 37 % 89);
        end = start + 10 * (1 + n % 3);
        (start, end)
    };
    (0..120).map(burst).collect()
}

fn table(header: &str, row: impl Fn(usize, i64, i64) -> String) -> String {
    let rows = bursts().into_iter().enumerate();
    let rows = rows.map(|(n, (start, end))| row(n, start, end) + "\n");
    format!("{header}\n{}", String::from_iter(rows))
}

fn s(ms: i64) -> f64 {
    ms as f64 / 1e3
}

fn clock(ms: i64) -> String {
    format!(
        "00:{:02}:{:02}.{:03}",
        ms / 60_000,
        ms / 1_000 % 60,
        ms % 1_000
    )
}

fn with(change: impl Fn(&mut ReadOptions)) -> ReadOptions {
    let mut options = ReadOptions::default();
    change(&mut options);
    options
}

fn read(text: &str, options: &ReadOptions) -> (Timeline, String) {
    let mut traces = read_bytes(text, options).unwrap_or_else(|it| panic!("{it} for {text:.200}"));
    assert_eq!(traces.channels.len(), 1, "{text:.200}");
    (traces.channels.remove(0).timeline, traces.notes.join("\n"))
}

fn periods(text: &str, options: &ReadOptions) -> Vec<Period> {
    match read(text, options).0 {
        Timeline::Periods(periods) => periods,
        Timeline::IdleTimes(_) => panic!("only idle times in {text:.200}"),
    }
}

fn refusal(text: &str) -> String {
    read_bytes(text, &ReadOptions::default())
        .err()
        .unwrap_or_else(|| panic!("read {text:.200}"))
}

fn whole(periods: &[Period], state: State) -> Vec<i64> {
    let is_whole = |it: &&Period| it.state == state && it.censored == Censored::No;
    periods
        .iter()
        .filter(is_whole)
        .map(Period::duration_ns)
        .collect()
}

/// With some neighbouring rows exchanged.
fn jumbled(text: &str) -> String {
    let mut lines: Vec<&str> = text.lines().collect();
    (5..lines.len() - 1)
        .step_by(17)
        .for_each(|at| lines.swap(at, at + 1));
    lines.join("\n")
}

#[test]
fn every_log_of_arrivals_gives_the_times_between_them() {
    let unix_ms = |ms: i64| START / MS + ms;
    let logs = [
        table("", |_, t, _| s(t).to_string()),
        table("", |_, t, _| s(t - 10).to_string()),
        table("", |_, t, _| s(unix_ms(t)).to_string()),
        table("", |_, t, _| unix_ms(t).to_string()),
        table("radiotap.mactime", |_, t, _| {
            (1_500_000_000 + t * 1_000).to_string()
        }),
        table("timestamp,rssi,sf", |n, t, _| {
            format!("{},-{},7", unix_ms(t) * 1_000, 80 + n % 9)
        }),
        table(r#""No.","Time","Source","Length","Info""#, |n, t, _| {
            format!(
                r#""{}","{:.6}","00:11:22:33:44:55","{}","Ack, SN=4""#,
                2 * n + 1,
                s(t),
                14 + n % 5
            )
        }),
        table("frame.time_epoch\twlan_radio.duration", |_, t, _| {
            format!("{:.3}000000\t", s(unix_ms(t)))
        }),
        table("frame.time", |_, t, _| {
            format!("Jan  1, 2026 {}000000 CET", clock(t))
        }),
        table("time", |_, t, _| format!("2026-01-01 {}", clock(t))),
        table("", |_, t, _| {
            format!("2026-01-01T{}+01:00 uplink", clock(t))
        }),
        table("Datum;Zeit;Pegel", |_, t, _| {
            format!("01.02.2026;{};-80,5", clock(t).replace('.', ","))
        }),
        table("", |n, t, _| {
            format!(
                "2026-01-01 {} INFO{}",
                clock(t).replace('.', ","),
                " rx".repeat(n % 4)
            )
        }),
        table("", |_, t, _| format!("[2026-01-01 {}] rx", clock(t))),
        table("time,model", |_, t, _| format!("@{}s,Probe", s(t))),
        table("", |_, t, _| {
            format!(
                r#"{{"received_at":"2026-01-01T{}Z","rx":{{"timestamp":7}}}}"#,
                clock(t)
            )
        })[1..]
            .into(),
        table("frame.time", |n, t, _| {
            let (hour, zone) = [(3, "CEST"), (2, "CET")][n / 60];
            format!("Oct 25, 2026 0{hour}{} {zone}", &clock(t)[2..])
        }),
        table("when,device", |_, t, _| {
            format!("1/25/2026 {},door", clock(t))
        }),
        table(
            "time,msg,model,id,channel,state,temperature_C",
            |n, t, _| match n % 3 {
                0 => format!("2026-01-01 {},,Door,a7,A,open,", clock(t)),
                _ => format!("2026-01-01 {},,Probe,17,{},,2{}.5", clock(t), n % 3, n % 7),
            },
        ),
        table("", |n, t, _| {
            format!(
                r#"{{"time" : "2026-01-01 {}", "model" : "Probe", "channel" : {}}}"#,
                clock(t),
                n % 3
            )
        })[1..]
            .into(),
        table("", |_, t, _| {
            format!(
                r#"{{"rxInfo":[{{"time":"2026-01-01T{}Z"}}],"fCnt":3}}"#,
                clock(t)
            )
        })[1..]
            .into(),
    ];
    let gaps = Vec::from_iter(bursts().windows(2).map(|it| s(it[1].0 - it[0].0)));
    for log in logs.iter().flat_map(|log| [log.clone(), jumbled(log)]) {
        let (timeline, notes) = read(&log, &ReadOptions::default());
        assert!(timeline == Timeline::IdleTimes(gaps.clone()), "{log:.200}");
        assert!(notes.contains("only the bursts' arrivals"), "{notes}");
    }
    let found = periods(&logs[5], &with(|it| it.burst_s = Some(0.005)));
    assert_eq!(whole(&found, Busy), [5 * MS; 118]);
    assert_eq!(found[0].start_ns, START + 10 * MS);
    assert_eq!(whole(&found, Idle)[0], (gaps[0] * 1e9) as i64 - 5 * MS);
}

#[test]
fn a_json_log_is_read_as_a_table_of_its_packets() {
    let lines = |line: &dyn Fn(i64, i64) -> String| table("", |_, a, b| line(a, b))[1..].to_owned();
    let date = |ms| format!("2026-01-01T{}Z", clock(ms));
    let gaps = Vec::from_iter(bursts().windows(2).map(|it| (it[1].0 - it[0].1) * MS));
    for log in [
        lines(&|a, b| format!(r#"{{"start_time":{},"end_time":{}}}"#, s(a), s(b))),
        lines(&|a, b| format!(r#"{{"time":"{}","airtime_ms":{}}}"#, date(a), b - a)),
        lines(&|a, b| {
            let edges = [(a, true), (b, false)];
            let edges = edges.map(|(t, busy)| format!(r#"{{"time":{},"busy":{busy}}}"#, s(t)));
            edges.join("\n")
        }),
        lines(&|a, b| {
            let payload = format!(r#"{{"time":"{}","state":"on","channel":{a}}}"#, date(0));
            let uplink = format!(
                r#"{{"decoded_payload":{payload},"consumed_airtime":"{}s"}}"#,
                s(b - a)
            );
            format!(
                r#"{{"received_at":"{}","uplink_message":{uplink}}}"#,
                date(a)
            )
        }),
    ] {
        let found = whole(&periods(&log, &ReadOptions::default()), Idle);
        assert!(found == gaps, "{log:.200}");
    }
    let with_messages = lines(&|a, b| {
        let message = format!(r#"{{"time":"{}","src":"SDR","msg":"Tuned"}}"#, date(a));
        format!(
            "{message}\n{}",
            format_args!(r#"{{"time":"{}","model":"Probe"}}"#, date(b))
        )
    });
    let between = Vec::from_iter(bursts().windows(2).map(|it| s(it[1].1 - it[0].1)));
    assert!(read(&with_messages, &ReadOptions::default()).0 == Timeline::IdleTimes(between));
}

#[test]
fn every_table_of_bursts_or_states_gives_the_same_idle_periods() {
    let all = bursts();
    let next = |n: usize| all.get(n + 1).map_or(all[n].1 + 500, |burst| burst.0);
    let state_at = |ms: i64| all.iter().any(|(start, end)| (*start..*end).contains(&ms));
    let sampled = |header: &str, row: fn(i64, bool) -> String| {
        let rows = (0..all[119].1 / 10).map(|slot| row(10 * slot, state_at(10 * slot)) + "\n");
        format!("{header}\n{}", String::from_iter(rows))
    };
    let timed = [
        table("start_s,end_s", |_, a, b| format!("{},{}", s(a), s(b))),
        table("t_on (ms);t_off (ms)", |_, a, b| format!("{a};{b}")),
        table("", |_, a, b| format!("{}\t{}\tburst", s(a), s(b))),
        table("begin,stop", |_, a, b| {
            format!("2026-01-01T{}Z,2026-01-01T{}Z", clock(a), clock(b))
        }),
        table("start,duration", |_, a, b| format!("{},{}", s(a), s(b - a))),
        table("end_ms,busy_ms", |_, a, b| format!("{b},{}", b - a)),
        table("time,ToA (ms)", |_, a, b| format!("{},{}", s(a), b - a)),
        table("time,airtime_ms,rssi", |n, a, b| {
            format!("{},{},-{}", s(a), b - a, 70 + n % 4)
        }),
        table("frame.time_epoch\twlan_radio.duration", |_, a, b| {
            format!("{}\t{}", s(START / MS + a), 1_000 * (b - a))
        }),
        table("state,start_s,duration_s", |_, a, b| {
            format!("busy,{},{}", s(a), s(b - a))
        }),
        table("state,start_s,end_s", |n, a, b| {
            format!("busy,{},{}\nidle,{1},{}", s(a), s(b), s(next(n)))
        }),
        table("time_s,state", |_, a, b| {
            format!("{},busy\n{},idle", s(a), s(b))
        }),
        table("time,event", |_, a, b| {
            format!("{},start\n{},end", s(a), s(b))
        }),
        table("timestamp,occupied", |_, a, b| {
            format!("{},True\n{},False", s(a), s(b))
        }),
        sampled("time_s,state", |t, busy| {
            format!("{},{}", s(t), if busy { "busy" } else { "idle" })
        }),
        sampled("t_ms,busy,idle", |t, busy| {
            format!("{t},{},{}", u8::from(busy), u8::from(!busy))
        }),
        sampled("t_ms,idle", |t, busy| format!("{t},{}", u8::from(!busy))),
        sampled("", |t, busy| format!("{:.2} {}", s(t), u8::from(busy))),
    ];
    let gaps = Vec::from_iter(all.windows(2).map(|it| (it[1].0 - it[0].1) * MS));
    for text in timed.iter().flat_map(|text| [text.clone(), jumbled(text)]) {
        let found = whole(&periods(&text, &ReadOptions::default()), Idle);
        assert!(found == gaps, "{text:.200}");
    }
    let vectors = [
        sampled("", |_, busy| u8::from(busy).to_string()),
        sampled("", |_, busy| format!("{:e}", f64::from(u8::from(busy)))),
        sampled("", |_, busy| u8::from(busy).to_string())
            .trim()
            .replace('\n', ","),
        sampled("t,state", |t, busy| {
            format!("{},{}", t / 10, u8::from(busy))
        }),
        sampled(",0", |t, busy| format!("{},{}", t / 10, u8::from(busy))),
        sampled("free", |_, busy| u8::from(!busy).to_string()),
        sampled("busy", |_, busy| if busy { "True" } else { "False" }.into()),
        sampled("slot,state", |t, busy| {
            format!("{},{}", t / 10, if busy { "busy" } else { "idle" })
        }),
    ];
    for text in vectors {
        let message = refusal(&text);
        assert!(
            message.contains("occupancy") && message.contains("--slot"),
            "{message}"
        );
        let found = whole(&periods(&text, &with(|it| it.slot_s = Some(0.01))), Idle);
        assert!(found == gaps, "{text:.200}");
    }
    for header in ["idle_start_s,idle_end_s", "silence_start,silence_end"] {
        let rows = table(header, |n, _, b| format!("{},{}", s(b), s(next(n))));
        assert_eq!(
            whole(&periods(&rows, &ReadOptions::default()), Idle),
            gaps[1..]
        );
    }
}

#[test]
fn time_that_a_table_leaves_out_is_unknown() {
    let rows = (0..40).filter(|slot| !(20..25).contains(slot));
    let rows = rows.map(|slot| {
        format!(
            "{},{}\n",
            10 * slot,
            if slot == 9 { "busy" } else { "idle" }
        )
    });
    let expected = [
        (Idle, 0, 90),
        (Busy, 90, 100),
        (Idle, 100, 200),
        (Unknown, 200, 250),
        (Idle, 250, 400),
    ];
    assert_eq!(
        periods(
            &format!("time_ms,state\n{}", String::from_iter(rows)),
            &ReadOptions::default()
        ),
        tiled(expected.map(|(state, start, end)| (state, start * MS, end * MS)))
    );
    let gap = periods("1\n0\nNaN\n0\n1\n", &with(|it| it.slot_s = Some(1.0)));
    assert_eq!(
        Vec::from_iter(gap.iter().map(|it| it.state)),
        [Busy, Idle, Unknown, Idle, Busy]
    );
}

#[test]
fn times_of_day_run_on_past_midnight() {
    let (timeline, _) = read(
        "time\n23:59:58.5\n23:59:59\n00:00:01\n",
        &ReadOptions::default(),
    );
    assert_eq!(timeline, Timeline::IdleTimes(vec![0.5, 2.0]));
}

#[test]
fn what_is_something_else_or_in_doubt_is_refused_with_the_cure() {
    let lengths = |header: &str| table(header, |_, a, b| (b - a).to_string());
    let cases = [
        (lengths("busy_ms"), "--column"),
        (lengths("temperature_C"), "--column"),
        (lengths("RSSI (dBm)"), "--column"),
        (lengths("frame.len"), "--column"),
        (
            table("time,rssi", |n, a, _| {
                format!("{},-{}", s(50 * n as i64 + a % 7), 80 + n % 9)
            }),
            "evenly spaced",
        ),
        (
            table("device,gust", |_, a, b| format!("a,{}", b - a)),
            "--column",
        ),
        (
            table("time,level", |n, a, _| {
                format!("2026-01-01 {},{a}", clock(n as i64 * 500))
            }),
            "evenly spaced",
        ),
        (
            table("", |_, a, b| format!("{} {}", s(a), b - a)),
            "--column",
        ),
        (table("", |_, a, _| (a * 1_000).to_string()), "--unit"),
        (
            table("", |_, a, _| s(a).to_string()).repeat(2),
            "split the file",
        ),
        (
            table("when", |_, a, _| format!("01/02/2026 {}", clock(a))),
            "--date-format",
        ),
        (
            table("start,end", |n, a, b| {
                format!("{},{}", s(a), s(if n == 50 { 0 } else { b }))
            }),
            "line 52",
        ),
        (
            table("T,E", |n, a, _| format!("{},{}", s(a), u8::from(n % 7 > 0))),
            "--values",
        ),
        (
            table("time,status", |n, a, b| format!("{},{}", b - a, 1 + n % 2)),
            "`status`",
        ),
        (
            table("idle_s,cens", |n, a, b| format!("{},{}", b - a, n % 2)),
            "`cens`",
        ),
        (
            format!("{}1\n", "1,".repeat(1_024)).repeat(3),
            "1,024 columns",
        ),
        (
            table("time", |_, a, _| (46_023.0 + s(a) / 864.0).to_string()),
            "--unit (d",
        ),
        (table("", |_, a, _| format!("{a:016b}")), "occupancy"),
        ("[\n {\"time\": 1}\n]".into(), "jq -c"),
    ];
    for (text, cure) in &cases {
        assert!(refusal(text).contains(cure), "{}", refusal(text));
    }
    let told = read(&cases[0].0, &with(|it| it.column = Some("busy_ms".into())));
    assert!(matches!(told.0, Timeline::IdleTimes(times) if times[..2] == [0.01, 0.02]));
    let day_first = with(|it| {
        (it.date_format, it.burst_s) = (Some("%d/%m/%Y %H:%M:%S%.f".into()), Some(0.001));
    });
    assert_eq!(
        periods(&cases[10].0, &day_first)[0].start_ns,
        START + (31 * 86_400_000 + 10) * MS
    );
}

#[test]
fn a_table_that_only_looks_like_one_kind_is_refused_with_the_cure() {
    let marked = |header: &str, whole: &str, cut: &str| {
        table(header, |n, a, b| {
            format!("{},{}", b - a, if n % 5 == 1 { cut } else { whole })
        })
    };
    let local = |hour: usize, t: i64| format!("2026-10-25 0{hour}:{}", &clock(t)[3..]);
    let cases = [
        (marked("idle_s,event", "observed", "censored"), "`event`"),
        (
            table("start,duration", |_, a, b| {
                format!("{},0 days {}", s(a), clock(b - a))
            }),
            "not numbers",
        ),
        (marked("idle_s,type", "exact", "right"), "`type`"),
        (marked("idle_s,timed_out", "False", "True"), "`timed_out`"),
        (
            marked("idle_s,censored,left_censored", "0,0", "1,1"),
            "`left_censored`",
        ),
        (
            table("start,stop,event", |n, a, b| {
                format!("{},{},{}", s(a), s(b), n % 5 / 4)
            }),
            "`event`",
        ),
        (
            table("time,event", |_, a, b| {
                format!("{},tx_start\n{},tx_end", s(a), s(b))
            }),
            "alternates",
        ),
        (
            table("type,duration", |_, a, b| {
                format!("gap,{a}\npulse,{}", b - a)
            }),
            "alternates",
        ),
        (
            table("time,device,switch", |n, a, _| {
                format!("{},d{},{}", s(a), n % 4, ["ON", "OFF"][n % 5 / 4])
            }),
            "a device's own",
        ),
        (
            table("time_s,busy_1,busy_6", |n, _, _| {
                format!("{n}.5,{},{}", n / 3 % 2, n / 7 % 2)
            }),
            "pick one",
        ),
        (
            table("slot,busy", |n, a, _| format!("{a},{}", n % 2)),
            "jump",
        ),
        (
            table("", |n, _, _| (n / 7 % 2 * 255).to_string()),
            "other codes",
        ),
        (
            table("idle_ms,count", |n, a, _| format!("{n}.5,{}", 90_000 / a)),
            "histogram",
        ),
        (
            table("timestamp,busy_ms", |n, a, b| format!("{n}.5,{}", b - a)),
            "a total",
        ),
        (
            table("timestamp,idle (%)", |n, a, b| format!("{n}.5,{}", b - a)),
            "evenly spaced",
        ),
        (
            table("timestamp,airtime", |_, a, b| format!("{},{}", s(a), b - a)),
            "states no unit",
        ),
        (
            table("start_idx,end_idx", |_, a, b| {
                format!("{},{}", a / 10, b / 10)
            }),
            "ticks",
        ),
        (table("timestamp", |_, a, _| a.to_string()), "ticks"),
        (
            table("ts_sec,ts_usec", |_, a, _| {
                format!("{},{}", a / 100, a * 7_919 % 999_983)
            }),
            "`ts_usec`",
        ),
        (
            table("timestamp", |_, a, _| {
                (START / MS / 1_000 + a / 3_000).to_string()
            }),
            "finer",
        ),
        (
            table("time", |n, a, _| {
                format!("{}-01-01 {}", if n < 9 { 1970 } else { 2026 }, clock(a))
            }),
            "over a year",
        ),
        (table("time", |n, a, _| local(3 - n / 60, a)), "set back"),
    ];
    for (text, cure) in &cases {
        assert!(refusal(text).contains(cure), "{cure}: {}", refusal(text));
    }
}

#[test]
fn a_long_silence_is_told() {
    let log = table("timestamp", |n, a, _| {
        s(a + 900_000 * (n as i64 / 60)).to_string()
    });
    assert!(
        read(&log, &ReadOptions::default())
            .1
            .contains("one silence")
    );
}

#[test]
fn sorted_idle_times_are_not_taken_for_timestamps() {
    let quantiles = |count: u32| {
        let time = move |n: u32| -(1.0 - f64::from(n) / f64::from(count + 1)).ln();
        Vec::from_iter((1..=count).map(time))
    };
    let list = |times: &[f64]| String::from_iter(times.iter().map(|time| format!("{time}\n")));
    let (many, few) = (quantiles(3_000), quantiles(50));
    assert!(read(&list(&many), &ReadOptions::default()).0 == Timeline::IdleTimes(many));
    let timer = Vec::from_iter((-100..100).map(|n| 2.0 + (f64::from(n) / 100.0).powi(5)));
    assert!(refusal(&list(&timer)).contains("--values idle-times"));
    assert!(refusal(&list(&few)).contains("--values idle-times"));
    for (header, values) in [("idle_s\n", None), ("", Some(Values::IdleTimes))] {
        let (timeline, _) = read(
            &(header.to_owned() + &list(&few)),
            &with(|it| it.values = values),
        );
        assert_eq!(timeline, Timeline::IdleTimes(few.clone()));
    }
}

#[test]
fn censoring_is_read_in_the_sense_of_its_name() {
    for (header, whole, cut) in [
        ("idle_s,censored", "0.0", "1.0"),
        ("idle_s,is_censored", "False", "True"),
        ("idle_s,event", "1", "0"),
        ("idle_s,unobserved", "0", "1"),
        ("idle_s,not_censored", "yes", "no"),
        ("duration,observed", "TRUE", "FALSE"),
        ("time,event_observed", "1.0", "0.0"),
        ("T,E", "1", "0"),
    ] {
        let text = format!("{header}\n5,{whole}\nNaN,{whole}\n2,{cut}\n7,{whole}\n");
        let found = periods(&text, &ReadOptions::default());
        assert_eq!(
            Vec::from_iter(found.iter().map(|it| (it.duration_s(), it.censored))),
            [
                (5.0, Censored::No),
                (2.0, Censored::End),
                (7.0, Censored::No)
            ],
            "{header}"
        );
    }
}

#[test]
fn a_header_counts_wherever_its_unnamed_index_stands() {
    let found = periods(
        "observed,duration,\n1,5,0\n0,2,1\n1,7,2\n",
        &ReadOptions::default(),
    );
    assert_eq!(found[1].censored, Censored::End);
}

#[test]
fn a_range_cuts_a_timeline_and_is_refused_where_it_cannot() {
    let range = with(|it| it.range_ns = Some(15 * MS..45 * MS));
    let expected = [(Idle, 15, 20), (Busy, 20, 30), (Idle, 30, 45)];
    assert_eq!(
        periods("start_ms,end_ms\n0,10\n20,30\n50,60\n", &range),
        tiled(expected.map(|(state, start, end)| (state, start * MS, end * MS)))
    );
    let (between, _) = read("arrival_ms\n10\n20\n27\n40\n50\n", &range);
    assert_eq!(between, Timeline::IdleTimes(vec![0.007, 0.013]));
    for (text, cause) in [
        ("start,end\n5,6\n8,9\n", "from 5 to 9"),
        ("idle_s,censored\n5,0\n", "no timestamps"),
    ] {
        let message = read_bytes(text, &range).unwrap_err();
        assert!(message.contains(cause), "{message}");
    }
}
