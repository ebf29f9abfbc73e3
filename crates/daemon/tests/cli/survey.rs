//! `idlewave survey`.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use idlewave_radio::{
    BusyTime, Delivery, Samples, Simulated, SimulatedConfig, Source, Transmitter,
};
use idlewave_testbed::{Model, Setup, Testbed};
use rustix::process::{Pid, Signal, kill_process};
use serde_json::Value;

use crate::common::daemon::number;
use crate::common::{Finished, Run, Scratch};

/// A simulated band, with a transmitter at each frequency, width and mean idle time.
fn band(transmitters: &[(&str, &str, &str)]) -> String {
    let mut text = "[http]\nenabled = false\n[radio]\nsample-rate = \"1 MHz\"\nspeed = \"max\"\n[radio.simulated]\nseed = 1\n".to_owned();
    for (frequency, width, idle) in transmitters {
        text += &format!(
            "[[radio.simulated.transmitter]]\nfrequency = \"{frequency}\"\nbandwidth = \"{width}\"\n\
             busy = \"20 ms\"\nmin-idle = \"20 ms\"\nidle = [{{ probability = 1, mean = \"{idle}\" }}]\n"
        );
    }
    text
}

#[track_caller]
fn assert_channels(channels: &Value, expected: &[(f64, f64)]) {
    let rows = channels.as_array().expect("a list");
    assert_eq!(rows.len(), expected.len(), "{channels:#}");
    for (row, (frequency_hz, width_hz)) in rows.iter().zip(expected) {
        assert!(
            (number(&row["frequency_hz"]) - frequency_hz).abs() < 0.05 * width_hz,
            "{row}"
        );
        assert!(
            (0.9..1.6).contains(&(number(&row["bandwidth_hz"]) / width_hz)),
            "{row}"
        );
    }
}

/// Two seconds at 500 kS/s, with bursts 25 kHz wide at +100 kHz.
fn record(scratch: &Scratch, name: &str) {
    let mut config = SimulatedConfig::new(433.82e6, 500e3);
    let mut transmitter = Transmitter::new(433.92e6, 25e3, 14.0, vec![(1.0, 10.0)]);
    (transmitter.busy, transmitter.min_idle_s) = (BusyTime::Fixed(0.02), 0.02);
    config.transmitters.push(transmitter);
    let (mut source, mut bytes) = (Simulated::new(&config).expect("a band"), Vec::new());
    while bytes.len() < 4_000_000 {
        if let Ok(Delivery::Block {
            samples: Samples::Cs16(block),
            ..
        }) = source.read()
        {
            bytes.extend(
                block
                    .iter()
                    .flat_map(|iq| [iq.re, iq.im])
                    .flat_map(i16::to_le_bytes),
            );
        }
    }
    scratch.write(name, bytes);
}

#[test]
fn a_recording_gives_a_table_a_plot_and_a_configuration_that_hears_the_same_bursts() {
    let scratch = Scratch::new();
    record(&scratch, "band.bin");
    std::fs::create_dir(scratch.path("etc")).unwrap();
    let survey = "survey band.bin --format cs16 --sample-rate 500k --frequency 2433.8203M";
    let table = scratch
        .idlewave(&format!(
            "{survey} --plot band.svg --write-config etc/found.toml"
        ))
        .succeed()
        .stdout;
    assert!(
        table.starts_with("1 emitter from 2.43357 GHz to 2.43407 GHz"),
        "{table}"
    );
    assert!(scratch.read("band.svg").contains("2433.9"));

    let found = scratch.idlewave(&format!("{survey} --json")).json();
    assert_channels(&found["channels"], &[(2433.92e6, 25e3)]);
    assert!((number(&found["channels"][0]["snr_db"]) - 14.0).abs() < 1.0);
    let written = scratch.read("etc/found.toml");
    assert!(written.contains("frequency = 2433820300"), "{written}");
    scratch.write(
        "etc/found.toml",
        written.replace(
            "[radio]",
            "[http]\nenabled = false\n[radio]\nspeed = \"max\"",
        ),
    );
    let status = scratch
        .idlewave("run --config etc/found.toml --json")
        .json();
    assert_eq!(
        status["channels"][0]["bursts"],
        found["channels"][0]["bursts"]
    );
}

#[test]
fn a_sweep_finds_each_emitter_once_and_its_configuration_runs_as_it_is() {
    let scratch = Scratch::new();
    let emitters = [
        ("863.4 MHz", "20 kHz", "100 ms"),
        ("864.52 MHz", "50 kHz", "50 ms"),
        ("865.6 MHz", "700 kHz", "100 ms"),
    ];
    scratch.write(
        "radio.toml",
        band(&emitters).replace("[radio]\n", "[radio]\ndwell = \"1 s\"\n"),
    );
    let found = scratch.idlewave("survey --config radio.toml --from 863M --to 866.5M --duration 10 --write-config found.toml --json").json();
    let expected = [(863.4e6, 20e3), (864.52e6, 50e3), (865.6e6, 700e3)];
    assert_eq!(found["tunings"], 5);
    assert_channels(&found["channels"], &expected);
    assert!(
        (number(&found["channels"][1]["busy_share"]) - 0.22).abs() < 0.06,
        "{found:#}"
    );

    let status = scratch
        .idlewave("run --config found.toml --duration 1 --json")
        .json();
    assert_channels(&status["channels"], &expected);
}

#[test]
fn a_plan_is_ranked_by_airtime_unless_it_was_observed_too_briefly() {
    let scratch = Scratch::new();
    let emitters = [
        ("868.1 MHz", "125 kHz", "20 ms"),
        ("868.31 MHz", "20 kHz", "1 s"),
        ("868.5 MHz", "125 kHz", "100 ms"),
    ];
    scratch.write("radio.toml", band(&emitters));
    let survey = "survey --config radio.toml --plan EU868 --from 868M --to 868.6M";
    let ranking = &scratch
        .idlewave(&format!("{survey} --duration 8 --json"))
        .json()["ranking"];
    let names = ranking["channels"]
        .as_array()
        .unwrap()
        .iter()
        .map(|one| &one["name"]);
    assert!(
        names.eq(["868.3", "868.5", "868.1"]) && ranking["best"] == "868.3",
        "{ranking:#}"
    );
    // 20 ms busy and 8 ms of min-gap in every 60 ms.
    assert!(
        (number(&ranking["channels"][2]["airtime"]) - 0.533).abs() < 0.06,
        "{ranking:#}"
    );

    let brief = scratch
        .idlewave(&format!("{survey} --duration 0.2"))
        .succeed()
        .stdout;
    assert!(
        brief.contains("too briefly to tell") && !brief.contains("Use channel"),
        "{brief}"
    );
}

#[test]
fn ctrl_c_gives_what_was_found() {
    let scratch = Scratch::new();
    record(&scratch, "band.cs16");
    let mut command = scratch.idlewave("survey - --format cs16 --sample-rate 500k --json");
    let mut child = command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    // The pipe stays open, and takes the whole recording only if most of it was read.
    let mut pipe = child.stdin.take().unwrap();
    std::io::copy(
        &mut std::fs::File::open(scratch.path("band.cs16")).unwrap(),
        &mut pipe,
    )
    .unwrap();
    let mut log = BufReader::new(child.stderr.take().unwrap()).lines();
    assert!(log.any(|line| line.unwrap().contains("Ctrl-C")));
    kill_process(Pid::from_child(&child), Signal::INT).unwrap();
    let finished = Finished::from(child.wait_with_output().unwrap());
    let found: Value = serde_json::from_str(&finished.stdout).unwrap();
    assert!(finished.code == Some(0) && found["interrupted"] == true);
    assert_channels(&found["channels"], &[(100e3, 25e3)]);
}

#[test]
fn a_device_is_swept_and_never_transmits() {
    let (scratch, bed) = (Scratch::new(), Testbed::new());
    let radio = bed.add(Setup::new(Model::HackRf));
    scratch.write(
        "radio.toml",
        format!("[radio]\ndevice = \"{}\"\n", radio.device()),
    );
    let mut command = scratch
        .idlewave("survey --config radio.toml --from 433M --to 435.5M --duration 1.5 --json");
    let found = command.envs(bed.environment()).json();
    assert!(
        found["tunings"] == 2 && number(&found["observed_s"]) > 0.0,
        "{found:#}"
    );
    assert_channels(&found["channels"], &[]);
    assert!(radio.aired().is_empty());
}

#[test]
fn mistakes_are_named_before_anything_is_read_or_overwritten() {
    let scratch = Scratch::new();
    let text = band(&[("433.92 MHz", "25 kHz", "100 ms")]);
    scratch.write("radio.toml", &text);
    scratch.write("band.cs16", [1; 4000]);
    for (arguments, cause) in [
        ("", "<IQ>"),
        ("band.cs16 --config radio.toml", "cannot be used with"),
        ("-c radio.toml --write-config radio.toml", "exists already"),
        (
            "-c radio.toml --write-config no/new.toml",
            "a folder that exists",
        ),
        ("-c radio.toml --plot band.png", ".svg"),
        ("-c radio.toml --from 435M --to 433M", "must be below"),
        ("-c radio.toml --from 1M --to 6G", "1024 is the most"),
        (
            "-c radio.toml --from 400M --to 470M --duration 1",
            "--duration of at least",
        ),
        ("-c radio.toml --radio roof", "no radio is called"),
        ("-c radio.toml --grid 433M:25k", "433.1M:200k:8"),
        (
            "band.cs16 --write-config band.cs16 --force",
            "would overwrite",
        ),
        ("band.cs16 --sample-rate 1M --plan wifi", "--frequency"),
        (
            "band.cs16 --sample-rate 1M --frequency 868M --plan wifi",
            "none of the channels",
        ),
    ] {
        let message = scratch.idlewave(&format!("survey {arguments}")).fail();
        assert!(message.contains(cause), "{arguments}: {message}");
    }
    assert_eq!(scratch.read("radio.toml"), text);
    scratch
        .idlewave("survey -c radio.toml --duration 1 --write-config radio.toml --force")
        .succeed();
    assert!(scratch.read("radio.toml").contains("[[channel]]"));
}

#[test]
#[ignore = "needs IDLEWAVE_CORPUS"]
fn real_recordings_that_are_nearly_always_busy_or_clipped_are_right_in_detect_and_survey() {
    for (name, flags, busy_share) in [
        ("dmr_capacity_plus_48k.sigmf-meta", "", 1.0),
        ("wifi_two_stations.cs16", "--sample-rate 20M", 1.0),
        ("lora_clipped.cs8", "--sample-rate 2M", 0.431),
    ] {
        let (scratch, file) = (Scratch::new(), crate::common::corpus("lasting").join(name));
        let run = |command| {
            scratch
                .idlewave(&format!("{command} {flags} --json"))
                .arg(&file)
                .json()
        };
        let (found, survey) = (&run("detect")["channels"][0], run("survey"));
        let [busy_s, idle_s] = ["busy_s", "idle_s"].map(|key| number(&found[key]));
        assert!(
            found["bursts"] == 1 && (busy_s / (busy_s + idle_s) - busy_share).abs() < 0.01,
            "{found:#}"
        );
        let rows = survey["channels"].as_array().unwrap();
        assert!(
            rows.len() == 1 && (number(&rows[0]["busy_share"]) - busy_share).abs() < 0.02,
            "{survey:#}"
        );
    }
}
