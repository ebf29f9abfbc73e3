//! Radios as the kernel lists them: who may open each, and whether its television driver has it.

use std::fs;
use std::path::{Path, PathBuf};

use rustix::fs::{Access, access};

use super::findings::{Findings, Verdict};
use super::system::System;

const DVB_DRIVER: &str = "dvb_usb_rtl28xxu";
/// Each driver's `vendor:product`, or the start of that. A rebranded RTL-SDR is known by the
/// television driver that takes it.
const RADIOS: [(&str, &[&str]); 3] = [
    ("rtlsdr", &["0bda:2832", "0bda:2838"]),
    ("hackrf", &["1d50:6089", "1d50:604b", "1d50:cc15"]),
    ("uhd", &["2500:", "3923:7813", "3923:7814"]),
];

/// How the attempt to open the radio went.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Trial {
    NotMade,
    Opened,
    Failed,
}

struct Device {
    node: PathBuf,
    has_dvb_driver: bool,
}

/// The USB devices of one SoapySDR driver.
pub(super) struct Plugged {
    devices: Vec<Device>,
    is_rtlsdr: bool,
}

impl Plugged {
    /// Look before opening the radio, which may detach the television driver for a while.
    pub(super) fn find(system: &System, driver: &str) -> Self {
        let is_rtlsdr = driver == "rtlsdr";
        let ids = RADIOS
            .iter()
            .find(|(name, _)| *name == driver)
            .map_or(&[][..], |radio| radio.1);
        let device = |folder: PathBuf| {
            let read = |name| {
                Some(
                    fs::read_to_string(folder.join(name))
                        .ok()?
                        .trim()
                        .to_owned(),
                )
            };
            let id = format!("{}:{}", read("idVendor")?, read("idProduct")?);
            let node = system.path(format!(
                "dev/bus/usb/{:0>3}/{:0>3}",
                read("busnum")?,
                read("devnum")?
            ));
            let has_dvb_driver = entries(&folder).any(|interface| {
                fs::read_link(interface.join("driver"))
                    .is_ok_and(|bound| bound.ends_with(DVB_DRIVER))
            });
            let is_ours =
                ids.iter().any(|known| id.starts_with(known)) || (is_rtlsdr && has_dvb_driver);
            is_ours.then_some(Device {
                node,
                has_dvb_driver,
            })
        };
        let devices = entries(&system.path("sys/bus/usb/devices"))
            .filter_map(device)
            .collect();
        Self { devices, is_rtlsdr }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.devices.is_empty()
    }

    /// `service` is given if the service is to open the radio.
    pub(super) fn check(&self, trial: Trial, service: Option<&System>, findings: &mut Findings) {
        if self.is_empty() {
            return findings.skip("permissions", "no radio of this kind is listed on USB");
        }
        // What did not stop this radio from opening may concern another, or only another user.
        let severity = if trial == Trial::Opened {
            Verdict::Warning
        } else {
            Verdict::Failed
        };
        for Device { node, .. } in &self.devices {
            let (shown, file) = (node.display(), fs::metadata(node));
            let Ok(file) = file else {
                findings.note("permissions", severity, format!(
                    "the radio is on USB, but there is no {shown}; in a container, pass /dev/bus/usb through"
                ));
                continue;
            };
            if service.is_some_and(|system| !system.grants_service(&file, 6)) {
                findings.fail("permissions", format!(
                    "the service may not open {shown}, which udev should give to the group plugdev; run \
                     `sudo udevadm control --reload`, and plug the radio in again"
                ));
            } else if access(node, Access::READ_OK | Access::WRITE_OK).is_ok() {
                findings.pass("permissions", format!("{shown} can be opened"));
            } else if service.is_some() && trial != Trial::Failed {
                findings.pass("permissions", format!("the service can open {shown}"));
            } else {
                findings.note("permissions", severity, format!(
                    "this user may not open {shown}; run `sudo adduser $USER plugdev`, log in again, and plug the radio in again"
                ));
            }
        }
        if self.devices.iter().any(|device| device.has_dvb_driver) {
            let severity = if trial == Trial::Failed {
                Verdict::Failed
            } else {
                Verdict::Warning
            };
            findings.note("dvb-driver", severity, format!(
                "the kernel's television driver has taken the dongle; run `sudo modprobe -r {DVB_DRIVER}`. \
                 To keep it away, the package puts `blacklist {DVB_DRIVER}` in modprobe.d"
            ));
        } else if self.is_rtlsdr {
            findings.pass(
                "dvb-driver",
                "the kernel's television driver leaves the dongle alone",
            );
        }
    }
}

fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    fs::read_dir(folder)
        .into_iter()
        .flatten()
        .flatten()
        .map(|entry| entry.path())
}
