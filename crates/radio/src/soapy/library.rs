//! The process-wide side of SoapySDR, which its safe binding leaves out: modules and the log.
#![allow(unsafe_code)]

use std::cell::RefCell;
use std::ffi::{CStr, c_char};
use std::sync::{Mutex, Once, PoisonError};
use std::time::{Duration, Instant};

use soapysdr_sys as sys;

use crate::Error;

/// Drivers can complain for every buffer. Between warnings, the rest goes out at debug level.
const WARNING_INTERVAL: Duration = Duration::from_secs(60);

thread_local! {
    /// While a call is being `checked`: the errors that the driver has logged on this thread.
    static LOGGED_ERRORS: RefCell<Option<Vec<String>>> = const { RefCell::new(None) };
}

/// Whether a warning that was `last` given then may be given now.
pub(super) fn is_due(last: &mut Option<Instant>) -> bool {
    let is_due = last.is_none_or(|last| last.elapsed() >= WARNING_INTERVAL);
    if is_due {
        *last = Some(Instant::now());
    }
    is_due
}

/// The path of the module that provides `driver`. Looks for no device.
pub(super) fn module_for(driver: &str) -> Result<String, Error> {
    static LOAD: Once = Once::new();
    // SAFETY: the handler is a plain function, and no other thread is past the `Once`.
    LOAD.call_once(|| unsafe {
        sys::SoapySDR_registerLogHandler(Some(log));
        sys::SoapySDR_loadModules();
    });
    let registered = registrations();
    if let Some((_, path, _)) =
        (registered.iter()).find(|(name, _, why)| name == driver && why.is_empty())
    {
        return Ok(path.clone());
    }
    let lower = driver.to_ascii_lowercase();
    let package = match lower.as_str() {
        "lime" => "lms7",
        "miri" => "mirisdr",
        other => other,
    };
    let mut message = format!(
        "SoapySDR has no module for driver={driver}: check the spelling, or install it with \
         `sudo apt install soapysdr0.8-module-{package}`"
    );
    let present: Vec<String> = (registered.into_iter())
        .map(|(name, _, why)| match why.is_empty() {
            true => name,
            false => format!("{name} (unusable: {why})"),
        })
        .collect();
    if !present.is_empty() {
        message += &format!(". Installed drivers: {}", present.join(", "));
    }
    Err(Error::MissingDriver(message))
}

/// Each driver's name, its module, and why it failed to register if it did.
fn registrations() -> Vec<(String, String, String)> {
    static LOADER_RESULTS: Mutex<()> = Mutex::new(());
    let _alone = LOADER_RESULTS
        .lock()
        .unwrap_or_else(PoisonError::into_inner);
    let mut found = Vec::new();
    let mut count = 0;
    // SAFETY: the library hands over `count` C strings and one argument list for each. `Args`
    // frees a list, and the strings are freed last.
    unsafe {
        let mut paths = sys::SoapySDR_listModules(&mut count);
        for i in 0..count {
            let path = *paths.add(i);
            let result = soapysdr::Args::from_raw(sys::SoapySDR_getLoaderResult(path));
            let path = CStr::from_ptr(path).to_string_lossy();
            found.extend(
                result
                    .iter()
                    .map(|(name, why)| (name.into(), path.to_string(), why.into())),
            );
        }
        sys::SoapySDRStrings_clear(&mut paths, count);
    }
    found
}

/// Makes a driver call, and also fails if the driver only logged an error.
pub(super) fn checked<T>(
    doing: &str,
    call: impl FnOnce() -> Result<T, soapysdr::Error>,
) -> Result<T, Error> {
    let (result, complaints) = capture_errors(call);
    let reason = match (result, complaints.into_iter().next()) {
        (Ok(value), None) => return Ok(value),
        (_, Some(complaint)) => complaint,
        (Err(error), None) => describe(&error),
    };
    Err(Error::Unavailable(format!("cannot {doing}: {reason}")))
}

/// Makes a call, and keeps the errors that it logs out of the log.
pub(super) fn capture_errors<T>(call: impl FnOnce() -> T) -> (T, Vec<String>) {
    LOGGED_ERRORS.set(Some(Vec::new()));
    (call(), LOGGED_ERRORS.take().unwrap_or_default())
}

/// Makes a call during which SoapySDR does not so much as format an error message.
pub(super) fn muted<T>(call: impl FnOnce() -> T) -> T {
    static UNDER_WAY: Mutex<isize> = Mutex::new(0);
    let count = |change| {
        let mut calls = UNDER_WAY.lock().unwrap_or_else(PoisonError::into_inner);
        *calls += change;
        let level = match *calls {
            0 => sys::SOAPY_SDR_INFO,
            _ => sys::SOAPY_SDR_CRITICAL,
        };
        // SAFETY: it stores one integer.
        unsafe { sys::SoapySDR_setLogLevel(level) };
    };
    count(1);
    let result = call();
    count(-1);
    result
}

pub(super) fn describe(error: &soapysdr::Error) -> String {
    match error.message.is_empty() {
        true => format!("{:?}", error.code),
        false => error.message.clone(),
    }
}

unsafe extern "C" fn log(level: sys::SoapySDRLogLevel, message: *const c_char) {
    static LAST_WARNING: Mutex<Option<Instant>> = Mutex::new(None);
    // The "O" and "U" marks are counted as gaps instead.
    if message.is_null() || level == sys::SOAPY_SDR_SSI {
        return;
    }
    // SAFETY: SoapySDR passes a C string that outlives the call.
    let message = unsafe { CStr::from_ptr(message) }.to_string_lossy();
    let message = message.trim();
    let keep = |complaints: &RefCell<Option<Vec<String>>>| {
        let mut complaints = complaints.borrow_mut();
        complaints
            .as_mut()
            .map(|list| list.push(message.into()))
            .is_some()
    };
    let kept = level <= sys::SOAPY_SDR_ERROR && LOGGED_ERRORS.try_with(keep).unwrap_or(false);
    if level <= sys::SOAPY_SDR_WARNING && !kept {
        let mut last = LAST_WARNING.lock().unwrap_or_else(PoisonError::into_inner);
        if is_due(&mut last) {
            return tracing::warn!(target: "soapysdr", "{message}");
        }
    }
    tracing::debug!(target: "soapysdr", "{message}");
}
