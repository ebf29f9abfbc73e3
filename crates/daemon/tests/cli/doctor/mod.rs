mod machine;

use std::fs;
use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};

use idlewave_testbed::{Fault, Model, Setup};

use crate::common::daemon::{Daemon, SIMULATED, number};
use crate::common::{Run, Scratch};
use machine::{Machine, NODE, config};

const SERVICE_CONFIG: &str = "root/etc/idlewave/idlewave.toml";

#[test]
fn a_sound_radio_passes_and_no_store_is_made() {
    for model in [Model::HackRf, Model::RtlSdr] {
        let (machine, _) = Machine::with(Setup::new(model));
        // The stand-in's noise has a deviation of 4 steps in 128.
        (machine
            .doctor()
            .exits(0)
            .has("module", "ok", "Support.so")
            .has("rate", "ok", "1 MS/s")
            .has("loss", "ok", "no gap"))
        .has("clipping", "ok", "0.0%")
        .has("level", "ok", "-27.")
        .has("store", "ok", "will be made");
        assert!(!machine.scratch.path("traces.db").exists());
    }
}

#[test]
fn it_does_not_transmit_although_the_configuration_would() {
    let (machine, radio) = Machine::with(Setup::new(Model::HackRf));
    machine
        .scratch
        .configure(&format!("{}{TRANSMIT}", config(&radio)));
    machine
        .doctor()
        .has("configuration", "ok", "TRANSMITS")
        .has("level", "ok", "");
    assert_eq!(radio.setting("transmitting"), None);
    assert!(radio.aired().is_empty());
}

#[test]
fn a_radio_at_the_wrong_rate_fails_with_both_rates() {
    let (machine, _) = Machine::with(Setup::new(Model::RtlSdr).ppm(1.5e6));
    (machine.doctor().exits(1))
        .has("samples", "failed", "MS/s by the host's clock")
        .has("samples", "failed", "set to 1 MS/s");
}

const TRANSMIT: &str = "\
[[channel]]
name = \"sensors\"
frequency = \"433.92 MHz\"
mode = \"active\"

[transmit]
enabled = true
channel = \"sensors\"
allowed = [\"433.05 MHz\", \"434.79 MHz\"]
gain = 0
duty-cycle = 0.1
";

#[test]
fn bad_configuration_exits_78() {
    let (machine, radio) = Machine::with(Setup::new(Model::RtlSdr));
    for (text, check, words) in [
        (config(&radio) + "gian = 3\n", "configuration", "gain"),
        (
            "[radio]\ndevice = \"serial=1\"\n".into(),
            "configuration",
            "names no driver",
        ),
        (
            config(&radio).replace("1 MHz", "10 MHz"),
            "device",
            "sample rate",
        ),
    ] {
        machine.scratch.configure(&text);
        machine.doctor().exits(78).has(check, "failed", words);
    }
}

#[test]
fn a_missing_module_or_radio_gets_its_cure() {
    let (machine, _) = Machine::with(Setup::new(Model::HackRf).absent());
    machine
        .doctor()
        .exits(1)
        .has("device", "failed", "plugged in");
    machine
        .scratch
        .configure("[radio]\ndevice = \"driver=bladerf\"\n");
    let text = machine.command("--config idlewave.toml").finish().stdout;
    let line = text
        .lines()
        .find(|line| line.starts_with("FAILED"))
        .unwrap();
    assert!(
        line.contains("apt install soapysdr0.8-module-bladerf"),
        "{text}"
    );
}

#[test]
fn clipping_and_deafness_fail() {
    let scratch = Scratch::new();
    let loud: Vec<u8> = (0..100_003u32)
        .flat_map(|i| [if i % 7 < 3 { 127 } else { 128 }, (i % 251) as u8])
        .collect();
    let (machine, _) =
        Machine::with(Setup::new(Model::RtlSdr).playing(scratch.write("loud.cs8", loud)));
    machine
        .doctor()
        .exits(1)
        .has("clipping", "failed", "lower gain");
    let (machine, _) =
        Machine::with(Setup::new(Model::RtlSdr).playing(scratch.write("flat.cs8", [3; 4096])));
    machine.doctor().exits(1).has("level", "failed", "antenna");
}

#[test]
fn lost_samples_fail() {
    let (machine, radio) = Machine::with(Setup::new(Model::RtlSdr));
    let report = std::thread::scope(|scope| {
        let doctor = scope.spawn(|| machine.doctor());
        radio.wait_for("receiving");
        while !doctor.is_finished() {
            radio.inject(Fault::Lose(0.2));
            std::thread::sleep(std::time::Duration::from_millis(600));
        }
        doctor.join().unwrap()
    });
    report.exits(1).has("loss", "failed", "cable");
}

#[test]
fn a_silent_radio_and_a_hung_driver_fail() {
    let (machine, radio) = Machine::with(Setup::new(Model::HackRf));
    radio.inject(Fault::Stall);
    machine
        .doctor()
        .exits(1)
        .has("samples", "failed", "delivers no samples");
    radio.inject(Fault::HangOnTeardown);
    machine
        .doctor()
        .exits(1)
        .has("device", "failed", "has hung");
}

#[test]
fn the_television_driver_fails_only_a_dongle_that_does_not_open() {
    let (machine, radio) = Machine::with(Setup::new(Model::RtlSdr));
    machine.list_dongle_on_usb();
    let link = machine
        .scratch
        .path("root/sys/bus/usb/devices/1-1/1-1:1.0/driver");
    symlink("../../drivers/dvb_usb_rtl28xxu", link).unwrap();
    machine
        .doctor()
        .has("dvb-driver", "warning", "modprobe -r")
        .has("permissions", "ok", "001/004");
    radio.inject(Fault::Hold);
    machine
        .doctor()
        .exits(1)
        .has("dvb-driver", "failed", "modprobe -r");
}

#[test]
fn the_service_is_the_default_and_is_judged_by_its_own_rights() {
    let (machine, radio) = Machine::with(Setup::new(Model::RtlSdr).absent());
    machine.list_dongle_on_usb();
    let text = config(&radio) + "[http]\nenabled = false\n";
    machine.put(SERVICE_CONFIG, &text);
    let node = machine.scratch.path(NODE);
    fs::set_permissions(&node, PermissionsExt::from_mode(0o660)).unwrap();
    (machine
        .doctor_with("")
        .has("permissions", "failed", "udevadm"))
    .has("store", "ok", "var/lib/idlewave/traces.db");

    machine.put(
        "root/etc/group",
        &format!("plugdev:x:{}:\n", node.metadata().unwrap().gid()),
    );
    machine.put(SERVICE_CONFIG, &(text + "[store]\npath = \"traces.db\"\n"));
    machine
        .doctor_with("")
        .has("permissions", "ok", "")
        .has("store", "failed", "ReadWritePaths=");
}

#[test]
fn without_a_configuration_no_radio_is_opened() {
    let (machine, radio) = Machine::with(Setup::new(Model::RtlSdr));
    machine.list_dongle_on_usb();
    (machine
        .doctor_with("")
        .exits(0)
        .has("configuration", "warning", "--config"))
    .has("module", "ok", "driver=rtlsdr")
    .has("dvb-driver", "ok", "");
    assert_eq!(radio.events(), []);
}

#[test]
fn a_running_daemon_is_asked_and_keeps_its_radio() {
    let (machine, radio) = Machine::with(Setup::new(Model::RtlSdr));
    let mut command = machine.scratch.run(&config(&radio), "");
    let daemon = Daemon::spawn(&machine.scratch, command.envs(machine.bed.environment()));
    daemon.wait_for("samples", |status| {
        status["radios"][0]["state"] == "streaming"
    });
    machine.scratch.configure(&format!(
        "{}[http]\nlisten = \"{}\"\n",
        config(&radio),
        daemon.address
    ));
    (machine
        .doctor()
        .exits(0)
        .has("device", "ok", "running daemon streams"))
    .has("samples", "skipped", "systemctl stop");
    assert_eq!(
        radio
            .events()
            .iter()
            .filter(|event| event.name == "rate" && event.value == 1e6)
            .count(),
        1
    );

    radio.inject(Fault::Unplug);
    daemon.wait_for("the outage", |status| {
        status["radios"][0]["state"] == "down"
    });
    machine
        .doctor()
        .exits(1)
        .has("device", "failed", "it is down");
}

#[test]
fn the_store_and_its_disk_are_checked_and_left_alone() {
    let machine = Machine::new();
    let store = |keys: &str| {
        machine
            .scratch
            .configure(&format!("{SIMULATED}[store]\n{keys}\n"))
    };
    store("path = \"traces.db\"\nmax-size = \"900000 GB\"");
    machine
        .doctor()
        .exits(0)
        .has("disk", "warning", "lower max-size");

    let rubbish = "not a database, and long enough to have a header. ".repeat(100);
    machine.put("traces.db", &rubbish);
    machine
        .doctor()
        .exits(1)
        .has("store", "failed", "sets it aside");
    assert_eq!(machine.scratch.read("traces.db"), rubbish);

    store("path = \"traces.db/below.db\"");
    machine
        .doctor()
        .exits(1)
        .has("store", "failed", "not a folder");
}

#[test]
fn speed_tries_rising_rates_and_leaves_the_store_alone() {
    let machine = Machine::new();
    machine.scratch.configure(SIMULATED);
    let speed = machine
        .command("--config idlewave.toml --speed --up-to 2M --json")
        .json();
    let radio = &speed["radios"][0];
    let trials = radio["trials"].as_array().unwrap();
    assert_eq!(trials[0]["sample_rate_hz"], 250e3);
    assert!(
        trials.len() > 1
            && trials
                .iter()
                .all(|trial| number(&trial["core_share"]) > 0.0),
        "{radio:#}"
    );
    let held = trials.iter().filter(|trial| trial["holds"] == true);
    let highest_hz = held
        .map(|trial| number(&trial["sample_rate_hz"]))
        .fold(0.0, f64::max);
    assert_eq!(radio["highest_rate_hz"], highest_hz);
    assert!(!machine.scratch.path("traces.db").exists());
}
