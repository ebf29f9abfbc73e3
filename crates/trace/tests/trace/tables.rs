//! Lists and tables as people save them.

use std::io::Write;

use flate2::write::GzEncoder;
use idlewave_trace::{Timeline, read_text};

use crate::common::{Folder, options, read_bytes};

const TIMES: [f64; 4] = [0.0125, 0.5, 0.000012, 2.25];

/// The idle times and the notes.
fn read(bytes: impl AsRef<[u8]>, flags: &str) -> (Vec<f64>, String) {
    let shown = String::from_utf8_lossy(bytes.as_ref()).into_owned();
    let mut traces = read_bytes(bytes, &options(flags))
        .unwrap_or_else(|error| panic!("{error} for {shown:.300}"));
    match traces.channels.remove(0).timeline {
        Timeline::IdleTimes(times) => (times, traces.notes.join("\n")),
        periods => panic!("{periods:?} for {shown}"),
    }
}

fn refusal(bytes: impl AsRef<[u8]>, flags: &str) -> String {
    read_bytes(bytes, &options(flags)).expect_err("a refusal")
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut packer = GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packer.write_all(bytes).expect("memory takes it");
    packer.finish().expect("memory takes it")
}

#[test]
fn every_layout_gives_the_same_times() {
    let layouts = [
        "0.0125\n0.5\n0.000012\n2.25",
        "\n  0.0125 \r\n\r\n.5\r\n1.2E-05\t\r\n+2.25 # last, and longest\r\n\x1a",
        "0.0125\r0.5\r0.000012\r2.25\r",
        "0,0125\n0,5\n1,2E-05\n2,25\n",
        "Idle time, ms\n12,5\n500\n0,012\n2250\n",
        "\"0,0125\"\n\"0,5\"\n\"0,000012\"\n\"2,25\"\n",
        "12.5 ms\n0.5 s\n12 µs\n2.25 s\n",
        "12.5ms\n0.5\n12us\n2.25s\n",
        "idle\n[ms]\n12.5\n500\n0.012\n2250\n",
        // NumPy
        "# idle_ms\n1.250000000000000000e+01\n5.0e+02\n1.2e-02\n2.25e+03\n",
        "# n idle_us\n0.0e+00 1.25e+04\n1.0e+00 5.0e+05\n2.0e+00 1.2e+01\n3.0e+00 2.25e+06\n",
        "# recorded over 24 h at 20 MS/s\n# times in milliseconds\n12.5\n500\n0.012\n2250\n",
        // MATLAB
        "0.0125,0.5,1.2e-05,2.25\n",
        "% idle times\n   1.2500000e-02   5.0000000e-01   1.2000000e-05   2.2500000e+00\n",
        "idle_us,12500,500000,12,2250000\n",
        "[0.0125, 0.5, 1.2e-05, 2.25]\n",
        // pandas and R
        ",idle_ms\n0,12.5\n1,500.0\n2,0.012\n3,2250.0\n",
        ",0\n0,0.0125\n1,0.5\n2,1.2e-05\n3,2.25\n",
        "0\n0.0125\n0.5\n1.2e-05\n2.25\n",
        ",Unnamed: 0,t\n0,3,0.0125\n1,8,0.5\n2,9,1.2e-05\n3,20,2.25\n",
        "\"\",\"x\"\n\"1\",0.0125\n\"2\",0.5\n\"3\",1.2e-05\n\"4\",2.25\n",
        "\"x\"\n\"1\" 0.0125\n\"2\" 0.5\n\"3\" 1.2e-05\n\"4\" 2.25\n",
        "1,0.0125\n2,0.5\n3,0.000012\n4,2.25\n",
        "# ms\n1,12.5\n2,500.0\n3,0.012\n4,2250.0\n",
        // Spreadsheets
        "sep=;\r\nNr.;Idle (ms);Note\r\n1;12,5;\r\n2;500;\"a;\nb\"\r\n;;\r\n3;0,012;\r\n4;2.250,0;\r\n",
        "Survey, room 4,,\nRate,2000000,\n,,\nwhen,busy_ms,idle_ms\n10:00,1,12.5\n10:01,7,500\n10:02,2,0.012\n10:03,2,\"2,250\"\n",
        "2.4 GHz survey of 2026\n\nidle_s\n0.0125\n0.5\nidle_s\n0.000012\n2.25\n",
        "\t#\tidle (s)\t\n\t1\t0,0125\t\n\t2\t0,5\t\n\t3\t0,000012\t\n\t4\t2,25\t\n",
        "#,idle_ms\n1,12.5\n2,500\n3,0.012\n4,2250\n",
        "idle_ms;\n12,5;\n500;\n0,012;\n2250;\n",
        "No  Idle time (ms)\n1   12,5\n2   500\n3   0,012\n4   2250\n",
    ];
    for layout in layouts {
        let (times, _) = read(layout, "");
        assert_eq!(times.len(), TIMES.len(), "{layout}");
        let close = |(read, true_s): (&f64, f64)| (read / true_s - 1.0).abs() < 1e-15;
        assert!(
            times.iter().zip(TIMES).all(close),
            "{times:?} from {layout}"
        );
    }
}

#[test]
fn every_encoding_gives_the_same_text() {
    // Long enough to cross the blocks in which it is decoded.
    let text = format!(
        "# 📻\nidle (µs)\n{}",
        "12500\n500000\n12\n2250000\n".repeat(4_000)
    );
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let encodings: [Vec<u8>; 8] = [
        marked.clone().into(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked
            .chars()
            .flat_map(|c| u32::from(c).to_le_bytes())
            .collect(),
        gzip(&Vec::from_iter(
            marked.encode_utf16().flat_map(u16::to_le_bytes),
        )),
        [gzip(&text.as_bytes()[..100]), gzip(&text.as_bytes()[100..])].concat(),
        text.chars()
            .map(|c| u8::try_from(c).unwrap_or(b'?'))
            .collect(),
    ];
    for bytes in encodings {
        assert_eq!(read(&bytes, ""), (TIMES.repeat(4_000), String::new()));
        let folder = Folder::new();
        std::fs::write(&folder.path, bytes).unwrap();
        assert_eq!(
            read_text(&folder.path).unwrap().replace("# ?", "# 📻"),
            text
        );
    }
}

#[test]
fn what_is_ambiguous_names_its_line_and_the_flag_that_settles_it() {
    let cases: [(&str, &str, &str, &[f64]); 9] = [
        (
            "a,b\n1.5,2.5\n3.5,4.5\n",
            "line 1",
            "--column b",
            &[2.5, 4.5],
        ),
        ("\n1.5 2.5\n3.5 4.5\n", "line 2", "--column 1", &[1.5, 3.5]),
        ("12,5\n3,25\n", "line 1", "--decimal comma", &[12.5, 3.25]),
        ("12,5\n3,25\n", "line 1", "--column 2", &[5.0, 25.0]),
        (
            "idle\n12\n1,234\n",
            "line 3",
            "--decimal point",
            &[12.0, 1234.0],
        ),
        (
            "idle\n12\n1,234\n",
            "line 3",
            "--decimal comma",
            &[12.0, 1.234],
        ),
        (
            "n;t\n1;12\n2;1.234\n",
            "line 3",
            "--decimal comma",
            &[12.0, 1234.0],
        ),
        ("idle (ticks)\n500\n", "line 1", "--unit ms", &[0.5]),
        ("# min-gap (ms): 10\n500\n", "line 1", "--unit s", &[500.0]),
    ];
    for (text, line, flags, times) in cases {
        let message = refusal(text, "");
        let flag = flags.split(' ').next().unwrap();
        assert!(
            message.contains(line) && message.contains(flag),
            "{message}"
        );
        assert_eq!(read(text, flags).0, times);
    }
}

#[test]
fn whatever_is_skipped_is_told() {
    let cases = [
        (
            "NaN\n1.5\n#N/A\n\"\"\n2.5\n",
            "empty or NaN: 3, first on line 1",
        ),
        (
            "n,idle\n1,1.5\n2,\n3,2.5\n",
            "empty or NaN: 1, first on line 3",
        ),
        ("Monday\nidle\n1.5\n2.5\n", "title: line 1, `Monday`"),
        (
            "about 3\n1.5\n2.5\n",
            "line 1, `about 3`, is taken as the header",
        ),
        ("1.5\n#9.5\n2.5\n", "among the data: 1, first on line 2"),
        ("0\n1.5\n2.5\n", "line 1 is taken as the column numbers"),
        ("n;t\n1;1,500\n2;2,500\n", "--decimal point"),
    ];
    for (text, note) in cases {
        let (times, notes) = read(text, "");
        assert_eq!(times, [1.5, 2.5], "{text}");
        assert!(notes.contains(note), "{notes}");
    }
    assert_eq!(
        read("1,602.5\n2,604.5\n3,1204.5\n4,601.5\n", "").0,
        [602.5, 604.5, 1204.5, 601.5]
    );
    let arrivals: String = (1..20).map(|second| format!("{second}.5\n")).collect();
    assert!(read(arrivals, "").1.contains("only rise"));
}

#[test]
fn a_bad_row_is_refused_by_its_line_near_the_start_or_far_from_it() {
    let cases = [
        ("0.5\n", "-0.5", "negative"),
        ("0.5\n", "inf", "not a time"),
        ("0.5\n", "0.5x", "not a time"),
        ("0.5\n", "#DIV/0!", "not a time"),
        ("0.5\n", "1767225600.5", "--unit"),
        ("0.5\n", "0,25", "decimal mark"),
        ("0.5\n", "0.5 0.25", "more cells"),
        ("a,0.5\n", "a", "fewer cells"),
        ("a,0.5\n", "a,0,5", "more cells"),
        ("a,0.5\n", "Total,9.5", "summary"),
        ("a,0.5\n", "\"a,0.5", "never closes"),
    ];
    for (good, bad, cause) in cases {
        for before in [3, 3_000] {
            let message = refusal(
                format!("{}{bad}\n{}", good.repeat(before), good.repeat(3)),
                "",
            );
            assert!(
                message.contains(&format!("line {}:", before + 1)) && message.contains(cause),
                "{message}"
            );
        }
    }
    for spoilt in [
        "idle_ms\nabout 5\n7\n9\n",
        "t\n#DIV/0!\n7\n9\n",
        "n,t_ms\n1,oops\n2,7\n3,9\n4,5\n",
    ] {
        assert!(refusal(spoilt, "").contains("line 2:"), "{spoilt}");
    }
    assert!(refusal("0.0l2\n0.5\n0.5\n", "").contains("line 1:"));
}

#[test]
fn a_file_of_another_kind_is_told_for_what_it_is() {
    let packed = gzip("0.123456\n".repeat(10_000).as_bytes());
    let mut flipped = packed.clone();
    flipped[packed.len() - 6] ^= 1;
    let cases: [(&[u8], &str); 9] = [
        (b"", "empty"),
        (b"idle_ms\n", "no idle times"),
        (&packed[..packed.len() - 10], "cut short"),
        (&flipped, "damaged"),
        (b"\xff\xfe1\x002", "cut short"),
        (b"PK\x03\x04", "save it as CSV"),
        (b"\x93NUMPY\x01\x00", "savetxt"),
        (b"\x80\x7f\x00\x81", "not text"),
        (b"{\"phases\": []}", "not SigMF"),
    ];
    for (bytes, cause) in cases {
        let message = refusal(bytes, "");
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn channels_in_a_table_are_kept_apart() {
    let text = "channel,idle_ms\n6,500\n11,250\n6,125\n";
    assert_eq!(read(text, "--channel 6").0, [0.5, 0.125]);
    assert_eq!(read_bytes(text, &options("")).unwrap().channels.len(), 2);
    assert!(refusal(text, "--channel 1").contains("`6`, `11`"));
    assert!(refusal(text, "--column busy").contains("2 (`idle_ms`)"));
}

#[test]
fn a_long_row_is_read_and_what_is_over_a_limit_is_refused() {
    assert_eq!(
        read("0.5,0.25,".repeat(50_000) + "1\n", "").0.len(),
        100_001
    );
    assert!(refusal("1".repeat(100_000), "").contains("limit of 64 KiB"));
    let endless = gzip(&[b'1'; 1 << 20]).repeat(257);
    assert!(refusal(&endless, "").contains("line 1: the line is over the limit of 256 MiB"));
    let folder = Folder::new();
    std::fs::write(&folder.path, endless).unwrap();
    assert!(
        read_text(&folder.path)
            .unwrap_err()
            .to_string()
            .contains("limit of 16 MiB")
    );
}
