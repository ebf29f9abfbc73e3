//! One radio, from its driver's module to its samples.

use std::sync::mpsc;
use std::thread;

use idlewave_monitor::status::RadioStatus;
use idlewave_radio::{Error, Settings, Soapy, SoapyConfig, Source};

use super::findings::Findings;
use super::running::Running;
use super::signal::Signal;
use super::system::System;
use super::usb::{Plugged, Trial};
use crate::{config, units};

const STOP_SERVICE: &str = "stop it (`sudo systemctl stop idlewave`) and run this again";

pub(super) fn check(
    radio: &config::Radio,
    device: &SoapyConfig,
    running: Option<&Running>,
    system: &System,
    is_service: bool,
    findings: &mut Findings,
) {
    match Soapy::check_driver(&device.device) {
        Ok(module) => findings.pass("module", module),
        Err(error) => return findings.fail("module", error),
    }
    let plugged = Plugged::find(system, driver(&device.device));
    let trial = match running {
        Some(running) => relay(running.radio(&radio.name), findings),
        None => {
            let service_runs =
                idlewave_trace::Store::is_in_use(system.service_folder().join("traces.db"));
            try_out(radio, device, service_runs, findings)
        }
    };
    plugged.check(trial, is_service.then_some(system), findings);
}

fn driver(device: &str) -> &str {
    let mut pairs = device.split(',').filter_map(|pair| pair.split_once('='));
    pairs
        .rfind(|(key, _)| key.trim() == "driver")
        .map_or("", |(_, name)| name.trim())
}

/// Opening the radio would fail, or take it from a daemon that is about to reopen it.
fn relay(status: Option<&RadioStatus>, findings: &mut Findings) -> Trial {
    match status {
        Some(status) if status.is_streaming() => {
            findings.pass(
                "device",
                format!("the running daemon streams from {}", status.description),
            );
            status
                .warnings
                .iter()
                .for_each(|warning| findings.warn("device", warning));
            for (cause, gaps) in status.gaps.iter().filter(|(cause, gaps)| {
                gaps.count > 0 && !["retune", "transmit"].contains(&cause.as_str())
            }) {
                findings.warn("loss", format!(
                    "{} was lost to {cause} since the daemon started; `journalctl -u idlewave` has the cure",
                    units::time(gaps.duration_s)
                ));
            }
        }
        Some(status) => {
            let problem = status.problem.as_deref().unwrap_or("give it a moment");
            findings.fail(
                "device",
                format!(
                    "in the running daemon it is {}: {problem}",
                    status.state_in_words()
                ),
            );
        }
        None => findings.warn(
            "device",
            "the running daemon holds it, and cannot be asked over HTTP",
        ),
    }
    findings.skip(
        "samples",
        format!("the running daemon holds the radio; to test its samples, {STOP_SERVICE}"),
    );
    Trial::NotMade
}

enum Step {
    Opened(Result<Box<Settings>, Error>),
    Heard(Result<Box<Signal>, Error>),
}

fn try_out(
    radio: &config::Radio,
    device: &SoapyConfig,
    service_runs: bool,
    findings: &mut Findings,
) -> Trial {
    let (steps, progress) = mpsc::channel();
    let mut device = device.clone();
    // Without a permit, no transmit stream is ever set up.
    device.permit = None;
    let listener = radio.clone();
    // On a thread of its own, since any call into a driver can hang. So can closing.
    thread::spawn(move || match Soapy::open(device) {
        Ok(mut source) => {
            let settings = source.settings().cloned().unwrap_or_default();
            let _ = steps.send(Step::Opened(Ok(Box::new(settings.clone()))));
            let _ = steps.send(Step::Heard(
                Signal::listen(&mut source, &listener, &settings).map(Box::new),
            ));
        }
        Err(error) => drop(steps.send(Step::Opened(Err(error)))),
    });

    let mut trial = Trial::Failed;
    loop {
        match progress.recv_timeout(radio.hang_timeout) {
            Ok(Step::Opened(Ok(settings))) => {
                trial = Trial::Opened;
                findings.pass("device", describe(&settings));
                settings.warnings.iter().for_each(|warning| findings.warn("device", warning));
            }
            Ok(Step::Heard(Ok(signal))) => signal.judge(findings),
            Ok(Step::Opened(Err(Error::Unavailable(cause)))) if service_runs => findings.fail(
                "device",
                format!("the idlewave service is running, and may hold it; {STOP_SERVICE}. Otherwise: {cause}"),
            ),
            Ok(Step::Opened(Err(error)) | Step::Heard(Err(error))) => {
                findings.blames_configuration |= error.is_configuration();
                findings.fail("device", error);
            }
            Err(mpsc::RecvTimeoutError::Disconnected) => return trial,
            Err(mpsc::RecvTimeoutError::Timeout) => {
                findings.left_driver_hung = true;
                findings.fail("device", format!(
                    "a call into its driver has hung for {}; plug the radio in again, and check its cable and power supply",
                    units::time(radio.hang_timeout.as_secs_f64())
                ));
                return trial;
            }
        }
    }
}

fn describe(settings: &Settings) -> String {
    let mut parts = vec![format!(
        "{}, {} wide at {}",
        settings.description,
        units::frequency(settings.sample_rate_hz),
        units::frequency(settings.frequency_hz.unwrap_or_default())
    )];
    parts.extend(
        settings
            .gains_db
            .iter()
            .map(|(stage, db)| format!("{stage} {db} dB")),
    );
    parts.join(", ")
}
