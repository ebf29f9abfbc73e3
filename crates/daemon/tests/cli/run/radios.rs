//! Recording through the real SoapySDR modules, over stand-in USB libraries.

use idlewave_testbed::{Fault, Model, Radio, Setup, Testbed, Then, isolated};
use idlewave_trace::Reader;
use serde_json::Value;

use super::{on_device, signal};
use crate::common::daemon::number;
use crate::common::trace::{captures, is_close, is_right, stretches};
use crate::common::{Run, Scratch, corpus};

/// A host that is busy elsewhere starves the stand-in, which then really loses samples. Such a run
/// says nothing about accuracy, and is repeated.
fn record_undisturbed(
    setup: &Setup,
    config: impl Fn(&str) -> String,
    duration_s: f64,
) -> (Scratch, Testbed, Radio) {
    let attempt = |_| {
        let (scratch, bed) = (Scratch::new(), Testbed::new());
        let radio = bed.add(setup.clone());
        let mut run = scratch.run(
            &config(&radio.device()),
            &format!("--duration {duration_s} --json"),
        );
        let status = run.envs(bed.environment()).json();
        let mut gaps = status["radios"][0]["gaps"].as_object()?.values();
        gaps.all(|gaps| gaps["count"] == 0)
            .then_some((scratch, bed, radio))
    };
    (0..8)
        .find_map(attempt)
        .expect("one run in eight without a gap")
}

fn records_known_bursts(model: Model) {
    let (folder, truth) = (Scratch::new(), signal::short_bursts(2.5));
    signal::write(&folder.path("band.cs8"), &truth, 2.5);
    let setup = Setup::new(model).playing(folder.path("band.cs8"));
    let (scratch, _bed, radio) = record_undisturbed(&setup, |device| on_device(device, ""), 2.5);

    let found = stretches(&scratch.exported("sensors"), "busy");
    let right = truth
        .iter()
        .filter(|burst| found.iter().any(|one| is_close(burst, one, 0.3e-3)))
        .count();
    assert!(
        truth.len() > 100 && right * 100 >= truth.len() * 99,
        "{right} of {}",
        truth.len()
    );
    assert!(found.len() <= truth.len());
    assert!(radio.aired().is_empty() && radio.setting("transmitting").is_none());

    let runs = Reader::open(scratch.path("traces.db"))
        .and_then(|store| store.runs())
        .expect("a store");
    let in_force: Value = serde_json::from_str(&runs[0].settings_json).expect("JSON");
    assert_eq!(in_force["sample_rate_hz"], 2e6);
    assert!(
        in_force["gains_db"]
            .as_object()
            .is_some_and(|gains| !gains.is_empty())
    );
}

#[test]
fn a_hackrf_records_known_bursts_within_a_third_of_a_millisecond() {
    records_known_bursts(Model::HackRf);
}

#[test]
fn an_rtl_sdr_records_known_bursts_within_a_third_of_a_millisecond() {
    records_known_bursts(Model::RtlSdr);
}

#[test]
fn a_usrp_records_known_bursts_within_a_third_of_a_millisecond() {
    isolated(|| records_known_bursts(Model::Usrp));
}

#[test]
#[ignore = "needs IDLEWAVE_CORPUS"]
fn real_captures_come_out_right_through_the_drivers() {
    // Neither radio takes 640 kS/s, so that capture is played at twice its speed.
    let plays = [
        ("fsk_danfoss.cu8", Model::RtlSdr, 1.0),
        ("ook_cresta.cu8", Model::RtlSdr, 1.0),
        ("nbiot_uplink.cs16", Model::HackRf, 2.0),
    ];
    for (file, model, speed) in plays {
        let capture = captures()
            .into_iter()
            .find(|capture| capture["file"] == file)
            .unwrap();
        let path = corpus("iq").join(file);
        let setup = Setup::new(model)
            .playing(&path)
            .scaled(scale_to_8_bits(&path))
            .then(Then::Zeros);
        let (rate_hz, min_gap_s) = (
            number(&capture["sample_rate_hz"]) * speed,
            number(&capture["min_gap_s"]) / speed,
        );
        let config = |device: &str| {
            format!(
                "[radio]\ndevice = \"{device}\"\nfrequency = 433.92e6\nsample-rate = {rate_hz}\n\
             [[channel]]\nfrequency = 433.92e6\nbandwidth = {rate_hz}\nmin-gap = {min_gap_s}"
            )
        };
        let (scratch, ..) = record_undisturbed(&setup, config, 1.0);
        let bursts = stretches(&scratch.exported("0"), "busy");
        let bursts: Vec<_> = bursts
            .iter()
            .map(|burst| burst.map(|time_s| time_s * speed))
            .collect();
        assert!(is_right(&capture, &bursts), "{file}: {bursts:?}");
    }
}

/// The gain at which a 16-bit capture just fills an 8-bit converter.
fn scale_to_8_bits(path: &std::path::Path) -> f32 {
    if path.extension() != Some("cs16".as_ref()) {
        return 1.0;
    }
    let bytes = std::fs::read(path).expect("the capture");
    let sizes = bytes
        .chunks_exact(2)
        .map(|pair| i16::from_le_bytes([pair[0], pair[1]]).unsigned_abs());
    32_000.0 / f32::from(sizes.max().expect("samples"))
}

#[test]
fn a_missing_radio_or_driver_is_named_once_with_its_cure() {
    let (scratch, bed) = (Scratch::new(), Testbed::new());
    let config = on_device(&bed.add(Setup::new(Model::RtlSdr).absent()).device(), "");
    let message = scratch
        .run(&config, "--duration 2s")
        .envs(bed.environment())
        .fail();
    assert_eq!(message.matches("WARN").count(), 1, "{message}");
    assert!(
        message.contains("plug") && message.contains("gave no samples"),
        "{message}"
    );

    let message = scratch.run(&config, "").fail();
    assert!(
        message.contains("soapysdr0.8-module-rtlsdr") || message.contains("soapysdr-module-rtlsdr"),
        "{message}"
    );
}

#[test]
fn a_radio_that_opens_and_stays_silent_does_not_outlast_the_duration() {
    let (scratch, bed) = (Scratch::new(), Testbed::new());
    let radio = bed.add(Setup::new(Model::HackRf));
    radio.inject(Fault::Stall);
    let message = scratch
        .run(&on_device(&radio.device(), ""), "--duration 1s")
        .envs(bed.environment())
        .fail();
    assert!(message.contains("gave no samples"), "{message}");
}

#[test]
fn a_rate_that_the_device_lacks_is_bad_configuration() {
    let (scratch, bed) = (Scratch::new(), Testbed::new());
    let config =
        on_device(&bed.add(Setup::new(Model::RtlSdr)).device(), "").replace("\"2 MHz", "\"8 MHz");
    let finished = scratch.run(&config, "").envs(bed.environment()).finish();
    assert_eq!(finished.code, Some(78), "{}", finished.stderr);
    assert!(finished.stderr.contains("3.2"), "{}", finished.stderr);
}

#[test]
fn the_dc_spike_is_avoided_or_else_warned_of() {
    for (tuning, is_on_spike) in [("", false), ("frequency = \"433.9 MHz\"", true)] {
        let (scratch, bed) = (Scratch::new(), Testbed::new());
        let radio = bed.add(Setup::new(Model::HackRf));
        let config = on_device(&radio.device(), "").replace("frequency = \"433.62 MHz\"", tuning);
        let finished = scratch
            .run(&config, "--duration 0.2s")
            .envs(bed.environment())
            .succeed();
        assert_eq!(
            (radio.setting("frequency").unwrap() - 433.92e6).abs() < 100e3,
            is_on_spike
        );
        assert_eq!(
            finished.stderr.contains("spike"),
            is_on_spike,
            "{}",
            finished.stderr
        );
    }
}

#[test]
fn a_dwelling_radio_never_credits_one_band_with_the_others_samples() {
    keeps_the_bands_apart(Model::RtlSdr);
}

#[test]
fn a_dwelling_usrp_never_credits_one_band_with_the_others_samples() {
    isolated(|| keeps_the_bands_apart(Model::Usrp));
}

fn keeps_the_bands_apart(model: Model) {
    let (scratch, bed) = (Scratch::new(), Testbed::new());
    signal::write(&scratch.path("busy.cs8"), &signal::short_bursts(1.0), 1.0);
    signal::write(&scratch.path("quiet.cs8"), &[], 1.0);
    // A channel as wide as this is tuned 300 kHz below its centre.
    let setup = Setup::new(model).playing_at(433.62e6, scratch.path("busy.cs8"));
    let radio = bed.add(setup.playing(scratch.path("quiet.cs8")));
    let channel = |name, mhz| {
        format!("[[channel]]\nname = \"{name}\"\nfrequency = \"{mhz}M\"\nbandwidth = 500e3\n")
    };
    let config = format!("[radio]\ndevice = \"{}\"\ndwell = 1.2\n", radio.device())
        + &channel("busy", 433.92)
        + &channel("quiet", 868.3);
    let status = scratch
        .run(&config, "--duration 5s --json")
        .envs(bed.environment())
        .json();
    assert!(number(&status["radios"][0]["gaps"]["retune"]["count"]) >= 2.0);

    let (busy, quiet) = (scratch.exported("busy"), scratch.exported("quiet"));
    assert!(
        stretches(&busy, "busy").len() > 50 && stretches(&quiet, "busy").is_empty(),
        "{quiet:?}"
    );
    let heard = stretches(&quiet, "idle");
    assert!(
        heard
            .iter()
            .map(|[start_s, end_s]| end_s - start_s)
            .sum::<f64>()
            > 1.0
    );
    for [start_s, end_s] in heard {
        assert!(
            stretches(&busy, "unknown")
                .iter()
                .any(|away| away[0] < start_s && end_s <= away[1] + 1e-5)
        );
    }
}
