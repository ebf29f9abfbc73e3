//! The logs of gateways, decoders and sniffers. LoRa's airtimes are The Things Stack's own figures.

use idlewave_trace::State::{Busy, Idle};
use idlewave_trace::{ReadOptions, read_band};
use serde_json::{Value, json};

use crate::common::{Folder, START, options, read_bytes, read_stated, spans_us};

struct Uplink {
    end_s: i64,
    hz: u32,
    sf: u32,
    bytes: usize,
    airtime_us: i64,
}

fn uplinks() -> [Uplink; 4] {
    let all = [
        (10, 868_100_000, 7, 10, 61_696),
        (13, 867_100_000, 9, 7, 185_344),
        (20, 868_100_000, 10, 18, 452_608),
        (41, 868_100_000, 12, 51, 2_793_472),
    ];
    all.map(|(end_s, hz, sf, bytes, airtime_us)| Uplink {
        end_s,
        hz,
        sf,
        bytes,
        airtime_us,
    })
}

fn date(second: i64) -> String {
    format!("2026-01-01T00:00:{second:02}Z")
}

fn base64(bytes: usize) -> String {
    "/w+/".repeat(bytes / 3) + ["", "/w==", "/w8="][bytes % 3]
}

fn chirpstack(it: &Uplink) -> Value {
    // Protobuf's JSON leaves out a channel of 0.
    let gateway = if it.hz == 868_100_000 {
        json!({})
    } else {
        json!({"channel": 3})
    };
    let lora = json!({"bandwidth": 125_000, "spreadingFactor": it.sf, "codeRate": "CR_4_5"});
    json!({"time": date(it.end_s), "fPort": 1, "data": base64(it.bytes),
        "object": {"frequency": 50, "size": 1, "time": date(0)}, "rxInfo": [gateway],
        "txInfo": {"frequency": it.hz, "modulation": {"lora": lora}}})
}

fn things_stack(it: &Uplink) -> Value {
    let rate = json!({"lora": {"bandwidth": 125_000, "spreading_factor": it.sf}});
    // This gateway's clock was never set.
    let gateway = json!({"time": "2013-01-01T00:00:00Z", "timestamp": 7});
    json!({"received_at": date(it.end_s + 1), "uplink_message": {
        "f_port": 1, "frm_payload": base64(it.bytes), "rx_metadata": [gateway],
        "settings": {"data_rate": rate, "frequency": it.hz.to_string()},
        "received_at": date(it.end_s)}})
}

fn lines(line: impl Fn(&Uplink) -> String) -> String {
    uplinks().iter().map(|it| line(it) + "\n").collect()
}

#[test]
fn every_log_of_uplinks_gives_their_airtimes_by_frequency() {
    let status = json!({"time": date(2), "margin": 7});
    let txack = json!({"time": date(3), "downlinkId": 1, "txInfo": {"frequency": 869_525_000}});
    let forwarded = |it: &Uplink| {
        json!({"time": date(it.end_s), "tmst": 7, "chan": 0, "freq": f64::from(it.hz) / 1e6,
            "datr": format!("SF{}BW125", it.sf), "codr": "4/5", "size": it.bytes + 13})
    };
    let logs = [
        lines(|it| chirpstack(it).to_string()),
        lines(|it| format!("{status}\n{:#}\n{txack}", chirpstack(it))),
        lines(|it| format!("application/1/device/2/event/up {}", chirpstack(it))),
        format!(
            "{:#}",
            Value::from_iter(uplinks().iter().rev().map(chirpstack))
        ),
        lines(|it| {
            let tx = json!({"frequency": it.hz, "dr": 12 - it.sf});
            json!({"publishedAt": date(it.end_s), "txInfo": tx, "data": "0a".repeat(it.bytes)})
                .to_string()
        }),
        lines(|it| {
            let lora = json!({"bandwidth": 125, "spreadingFactor": it.sf});
            json!({"phyPayload": base64(it.bytes + 13), "rxInfo": {"time": date(it.end_s)},
                "txInfo": {"frequency": it.hz, "loRaModulationInfo": lora}})
            .to_string()
        }),
        lines(|it| {
            let frame = json!({"fhdr": {}, "f_port": 1, "frm_payload": "0a".repeat(it.bytes)});
            let gateway = json!({"gwTime": date(it.end_s - 1), "nsTime": date(it.end_s)});
            let logged = json!({"phy_payload": {"payload": frame}, "rx_info": [gateway],
                "tx_info": chirpstack(it)["txInfo"]});
            format!("# frame\n{logged}")
        }),
        lines(|it| things_stack(it).to_string()),
        lines(|it| {
            let mut message = things_stack(it);
            let airtime = format!("{}s", it.airtime_us as f64 / 1e6);
            message["uplink_message"]["consumed_airtime"] = airtime.into();
            message["uplink_message"]["frm_payload"].take();
            format!("{}\n", json!({"result": message}))
        }),
        json!({"rxpk": Value::from_iter(uplinks().iter().map(forwarded))}).to_string(),
        "time,frequency,sf,bw_khz,payload_len\n".to_owned()
            + &lines(|it| format!("{},{},SF{},125,{}", date(it.end_s), it.hz, it.sf, it.bytes)),
        "time,physical_payload,frequency,spreading_factor,bandwidth,code_rate\n".to_owned()
            + &lines(|it| {
                let frame = base64(it.bytes + 13);
                format!("{},{frame},{},{},125,4/5", date(it.end_s), it.hz, it.sf)
            }),
    ];
    let all = uplinks().map(|it| [it.end_s * 1_000_000 - it.airtime_us, it.end_s * 1_000_000]);
    for log in logs {
        let traces = read_stated(&log, "");
        let [low, high] = &traces.channels[..] else {
            panic!("{traces:?} from {log}")
        };
        assert_eq!([&low.name, &high.name], ["867.1", "868.1"]);
        assert_eq!(
            spans_us(high, Busy, START),
            [all[0], all[2], all[3]],
            "{log}"
        );
        // The gateway also heard the quiet channel before and after its one packet.
        let idle = [[all[0][0], all[1][0]], [all[1][1], all[3][1]]];
        assert_eq!(spans_us(low, Idle, START), idle, "{log}");
        assert_eq!(
            traces
                .notes
                .concat()
                .matches("overstates idle time")
                .count(),
            1
        );
    }
}

#[test]
fn a_json_log_takes_any_of_its_fields_by_flag_and_names_a_broken_line() {
    let log = lines(|it| things_stack(it).to_string());
    let traces = read_stated(
        &log,
        "--time-column received_at --stamp start --channel 867.1",
    );
    assert_eq!(
        spans_us(&traces.channels[0], Busy, START),
        [[14_000_000, 14_185_344]]
    );
    let first = read_stated(log.lines().next().unwrap(), "");
    assert_eq!(
        spans_us(&first.channels[0], Busy, START),
        [[9_938_304, 10_000_000]]
    );
    for broken in [
        &log[..log.len() - 9],
        &log.replace("{\"received_at\":\"2026-01-01T00:00:42Z\",", ""),
    ] {
        let message = read_bytes(broken, &options("")).unwrap_err();
        assert!(message.contains("line 4"), "{message}");
    }
}

#[test]
fn other_rates_have_other_airtimes() {
    let log = "timestamp,datr,codr,size\n10.5,SF7BW500,4/8,23\n20,50000,,14\n";
    let found = spans_us(&read_stated(log, "").channels[0], Busy, 0);
    // 84.25 symbols of 256 µs, and 25 bytes at 50 kbit/s.
    assert_eq!(found, [[10_478_432, 10_500_000], [19_996_000, 20_000_000]]);
    let message = read_bytes(log.replace("SF7", "SF3"), &options("")).unwrap_err();
    assert!(message.contains("line 2") && message.contains("--sf-column"));
}

#[test]
fn rtl_433s_packets_are_grouped_by_band_and_not_by_their_devices_switches() {
    let log = [
        json!({"time": date(1), "enabled": 200, "frequencies": [433_920_000]}),
        json!({"time": date(2), "model": "A", "channel": 1, "freq": 433.889}),
        json!({"time": date(5), "model": "B", "freq1": 868.36, "freq2": 868.24}),
        json!({"time": date(9), "model": "C", "channel": 2, "state": "ON", "freq": 433.953}),
    ];
    let log = log.map(|it| it.to_string()).join("\n");
    let traces = read_stated(&log, "--burst-length 0.1");
    let names = Vec::from_iter(traces.channels.iter().map(|it| &it.name));
    assert_eq!(names, ["433.92", "868.3"]);
    let found = spans_us(&traces.channels[0], Busy, START);
    assert_eq!(found, [[2_000_000, 2_100_000], [9_000_000, 9_100_000]]);
    assert_eq!(read_stated(&log, "--channel 2").channels[0].name, "2");
}

#[test]
fn an_802154_frame_lasts_32_us_a_byte_with_its_checksum_and_preamble() {
    let log = |names: &str, cells: &str| {
        format!("frame.time_epoch\t{names}\n1767225600.0\t{cells}\n1767225601.5\t{cells}\n")
    };
    for (names, cells, flags) in [
        ("wpan.frame_length", "20", ""),
        ("frame.len\twpan.seq_no", "22\t7", ""),
        ("frame.len", "22", "--airtime 802.15.4"),
        ("wpan-tap.ch_num\twpan-tap.data_length", "15\t22", ""),
        (
            "wpan-tap.ch_num\tframe.len\twpan-tap.length",
            "15\t62\t40",
            "",
        ),
        ("wpan-tap.ch_num\tframe.len", "15\t50", "--overhead -28"),
    ] {
        let traces = read_stated(&log(names, cells), flags);
        let found = spans_us(&traces.channels[0], Busy, START);
        assert_eq!(found, [[0, 896], [1_500_000, 1_500_896]], "{names}");
    }
    for (names, cells, cure) in [
        ("wpan-tap.ch_num\tframe.len", "15\t50", "--overhead"),
        ("wpan-tap.ch_num\twpan.frame_length", "1\t20", "--bit-rate"),
    ] {
        let message = read_bytes(log(names, cells), &options("")).unwrap_err();
        assert!(message.contains(cure), "{message}");
    }
}

#[test]
fn a_band_has_the_chosen_channels_on_one_clock_and_each_warning_once() {
    let folder = Folder::new();
    let read = |text: &str, options: &ReadOptions| {
        std::fs::write(&folder.path, text).unwrap();
        read_band(&folder.path, options).map_err(|error| error.to_string())
    };
    let log = "timestamp,channel\n1.5,a\n2,b\n3,c\n7,a\n9,b\n";
    let band = read(log, &options("--channel b --channel a")).unwrap();
    let names = Vec::from_iter(band.channels.iter().map(|it| &it.name));
    assert_eq!(names, ["a", "b"]);
    assert_eq!(band.span_ns, 1_500_000_000..9_000_001_000);
    let about_lengths = band.notes.iter().filter(|it| it.contains("--burst-length"));
    assert!(matches!(Vec::from_iter(about_lengths)[..], [note] if note.ends_with(": 4")));
    let message = read("idle_s,censored\n5,0\n2,1\n", &options("")).unwrap_err();
    assert!(message.contains("not when the channel was busy"));
}
