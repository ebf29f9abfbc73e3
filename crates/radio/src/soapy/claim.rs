//! Finds a device that no other source of this process has open.
//!
//! SoapySDR hands a second caller the same live object, so two sources would retune each other.

use std::collections::BTreeSet;
use std::sync::{Mutex, MutexGuard, PoisonError};

use soapysdr::{Args, Device};

use super::config::{driver_of, parse_args};
use super::family::Family;
use super::library::{describe, overheard};
use crate::Error;

/// Reserves a device until it is dropped.
pub(super) struct Claim {
    key: String,
    pub(super) label: String,
    pub(super) product: String,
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

pub(super) fn open(device: &str) -> Result<(Device, Claim), Error> {
    let driver = driver_of(device)?;
    let family = Family::of(&driver);
    let mut args = parse_args("device", device)?;
    let failure = |what: &str, detail: Option<String>| {
        let detail = detail.map(|text| format!(" ({text})")).unwrap_or_default();
        Error::Unavailable(format!("{what}{detail}: {}", family.cure_for_absence()))
    };

    let (found, complaints) = overheard(|| soapysdr::enumerate(Args::from_iter(args.clone())));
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
    let claim = Claim {
        key,
        label: candidate.get("label").unwrap_or(&driver).into(),
        product: candidate.get("product").unwrap_or_default().into(),
    };

    args.extend(serial.map(|serial| ("serial".into(), serial.into())));
    if family == Family::Uhd {
        // The default of 16 holds 16 ms at 2 MS/s.
        args.entry("num_recv_frames".into()).or_insert("256".into());
    }
    let (opened, _) = overheard(|| Device::new(Args::from_iter(args)));
    let cannot_open = |error| {
        failure(
            &format!("cannot open {}", claim.label),
            Some(describe(&error)),
        )
    };
    Ok((opened.map_err(cannot_open)?, claim))
}
