//! Finds a device that no other source of this process has open.
//!
//! SoapySDR hands a second caller the same live object, so two sources would retune each other.

use std::collections::BTreeSet;
use std::sync::{Mutex, MutexGuard, PoisonError};

use soapysdr::{Args, Device};

use super::config::{driver_of, parse_args};
use super::family::Family;
use super::library::{capture_errors, describe};
use crate::{Error, SoapyConfig};

/// Reserves a device until it is dropped.
pub(super) struct Claim {
    key: String,
    pub(super) label: String,
    pub(super) product: String,
    pub(super) family: Family,
    /// Whether it is behind SoapyRemote, or another driver that wraps it.
    pub(super) is_remote: bool,
    /// How many packets a USRP's host buffer holds.
    pub(super) frames: Option<usize>,
}

fn claimed() -> MutexGuard<'static, BTreeSet<String>> {
    static CLAIMED: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());
    CLAIMED.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Drop for Claim {
    fn drop(&mut self) {
        claimed().remove(&self.key);
    }
}

pub(super) fn open(config: &SoapyConfig) -> Result<(Device, Claim), Error> {
    let driver = driver_of(&config.device)?;
    let mut args = parse_args("device", &config.device)?;
    let cure = match driver.as_str() {
        "remote" => {
            "check its address, that SoapySDRServer runs there, and that it finds the radio"
        }
        driver => Family::of(driver).cure_for_absence(),
    };
    let failure = |what: &str, detail: Option<String>| {
        let detail = detail.map(|text| format!(" ({text})")).unwrap_or_default();
        Error::Unavailable(format!("{what}{detail}: {cure}"))
    };

    let (found, complaints) = capture_errors(|| soapysdr::enumerate(Args::from_iter(args.clone())));
    let found =
        found.map_err(|error| failure("cannot look for the radio", Some(describe(&error))))?;
    if found.is_empty() {
        return Err(failure("no radio found", complaints.into_iter().next()));
    }
    let free = found.iter().find_map(|candidate| {
        let serial = candidate.get("serial").filter(|serial| !serial.is_empty());
        let key = serial.map_or_else(
            || candidate.to_string(),
            |serial| format!("{driver} {serial}"),
        );
        let is_free = claimed().insert(key.clone());
        is_free.then_some((candidate, serial, key))
    });
    let (candidate, serial, key) = free.ok_or_else(|| {
        Error::Unavailable(
            "this program already has the radio open: give each radio a serial= of its own".into(),
        )
    })?;
    // An open USRP gives its type, such as b200, so only the search tells the driver behind a server.
    let remote_driver = candidate.get("remote:driver");
    let family = Family::of(remote_driver.unwrap_or(&driver));
    args.extend(serial.map(|serial| ("serial".into(), serial.into())));
    family.complete_device_args(&mut args, config.sample_rate_hz);
    let frames = args
        .get("num_recv_frames")
        .filter(|_| family == Family::Uhd);
    let mut claim = Claim {
        key,
        label: candidate.get("label").unwrap_or(&driver).into(),
        product: candidate.get("product").unwrap_or_default().into(),
        family,
        is_remote: remote_driver.is_some(),
        frames: frames.and_then(|count| count.parse().ok()),
    };

    let (opened, _) = capture_errors(|| Device::new(Args::from_iter(args)));
    let cannot_open = |error| {
        failure(
            &format!("cannot open {}", claim.label),
            Some(describe(&error)),
        )
    };
    let device = opened.map_err(cannot_open)?;
    if family == Family::Other {
        claim.family = Family::of(&device.driver_key().unwrap_or_default());
        claim.is_remote |= claim.family != Family::Other;
    }
    Ok((device, claim))
}
