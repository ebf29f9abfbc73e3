//! Rate, frequency, filter and antenna of one direction, each checked against the device's ranges
//! first: most drivers accept anything, and their getters echo it.

use soapysdr::{Device, Direction, Range};

use super::family::Family;
use super::library::{checked, muted};
use crate::error::{Error, mhz, msps, require};

/// A USRP that comes no nearer than this share to a setting cannot do it.
const MOST_ROUNDING: f64 = 0.1;

#[derive(Clone)]
pub(super) struct Controls {
    pub(super) device: Device,
    pub(super) family: Family,
    pub(super) direction: Direction,
    /// The crystal's error, where the driver cannot correct it and tuning has to.
    uncorrected_ppm: f64,
    /// What the hardware called itself while it was known to answer.
    identity: Option<String>,
}

impl Controls {
    pub(super) fn receiver(device: &Device, family: Family) -> Self {
        Self {
            device: device.clone(),
            family,
            direction: Direction::Rx,
            uncorrected_ppm: 0.0,
            identity: device.hardware_key().ok(),
        }
    }

    /// Changes a setting. When that fails, SoapyHackRF 0.3.3 returns success, but first logs a
    /// message with a bad format string that crashes the process. So its log is muted, and the
    /// radio is asked its name afterwards to see that it still answers.
    pub(super) fn set<T>(
        &self,
        doing: &str,
        call: impl FnOnce() -> Result<T, soapysdr::Error>,
    ) -> Result<T, Error> {
        if self.family != Family::HackRf {
            return checked(doing, call);
        }
        let value = checked(doing, || muted(call))?;
        match self.device.hardware_key().ok() == self.identity {
            true => Ok(value),
            false => Err(Error::Unavailable(format!(
                "cannot {doing}: the radio does not answer. Check its cable and power"
            ))),
        }
    }

    /// Returns the rate in force.
    pub(super) fn set_sample_rate(&self, rate_hz: f64) -> Result<f64, Error> {
        let (device, direction) = (&self.device, self.direction);
        let listed = spans(checked("list the rates", || {
            device.get_sample_rate_range(direction, 0)
        })?);
        let set = |rate_hz| {
            checked("set the sample rate", || {
                device.set_sample_rate(direction, 0, rate_hz)?;
                device.sample_rate(direction, 0)
            })
        };
        let check = |rate_hz, spans: &[_]| within("the sample rate", rate_hz, spans, msps);
        match self.family {
            // It lists whole megahertz, and takes anything between.
            Family::HackRf => check(rate_hz, &hull(&listed)).and_then(|()| set(rate_hz)),
            Family::Uhd if check(rate_hz, &hull(&listed)).is_ok() => set(rate_hz),
            // A B200 lists the rates of its present master clock, which follows the rate.
            Family::Uhd => match set(rate_hz) {
                Ok(in_force) => near("the sample rate", rate_hz, in_force, msps).map(|()| in_force),
                // If it takes a listed rate, the fault was not the radio's.
                Err(error) => set(hull(&listed)[0].1).and(Err(Error::Configuration(format!(
                    "the sample rate is {}, which this radio cannot do ({error})",
                    msps(rate_hz)
                )))),
            },
            _ => {
                let point = listed.iter().find(|span| (span.0 - rate_hz).abs() < 1.0);
                let rate_hz = point.map_or(rate_hz, |span| span.0);
                check(rate_hz, &listed).and_then(|()| set(rate_hz))
            }
        }
    }

    /// Returns the width in force. A change of rate resets it, so it comes second.
    pub(super) fn set_bandwidth(&self, bandwidth_hz: Option<f64>) -> Result<Option<f64>, Error> {
        let (device, direction) = (&self.device, self.direction);
        if let (Some(hz), Family::Uhd) = (bandwidth_hz, self.family) {
            // SoapyUHD 0.4.1 lists the transmit filter's range for both directions.
            let in_force = checked("set the bandwidth", || {
                device.set_bandwidth(direction, 0, hz)?;
                device.bandwidth(direction, 0)
            })?;
            near("the bandwidth", hz, in_force, mhz)?;
        } else if let Some(mut hz) = bandwidth_hz {
            let spans = spans(checked("list the filters", || {
                device.bandwidth_range(direction, 0)
            })?);
            within("the bandwidth", hz, &hull(&spans), mhz)?;
            if self.family == Family::HackRf {
                let narrower = spans.iter().map(|span| span.0).filter(|&width| width <= hz);
                hz = narrower.reduce(f64::max).unwrap_or(hz);
            }
            self.set("set the bandwidth", || {
                device.set_bandwidth(direction, 0, hz)
            })?;
        }
        Ok(device.bandwidth(direction, 0).ok().filter(|&hz| hz > 0.0))
    }

    /// Returns the correction in force.
    pub(super) fn set_ppm(&mut self, ppm: f64) -> Result<f64, Error> {
        if ppm == 0.0 || !self.has_correction() {
            self.uncorrected_ppm = ppm;
            return Ok(ppm);
        }
        let ppm = if self.family == Family::RtlSdr {
            ppm.round()
        } else {
            ppm
        };
        checked("correct the crystal", || {
            (self.device).set_component_frequency(self.direction, 0, "CORR", ppm, ())
        })?;
        Ok(ppm)
    }

    fn has_correction(&self) -> bool {
        let components = self.device.list_frequencies(self.direction, 0);
        components.is_ok_and(|names| names.iter().any(|name| name == "CORR"))
    }

    pub(super) fn check_frequency(&self, frequency_hz: f64) -> Result<(), Error> {
        let ranges = checked("list the frequencies", || match self.has_correction() {
            true => self
                .device
                .component_frequency_range(self.direction, 0, "RF"),
            false => self.device.frequency_range(self.direction, 0),
        })?;
        within("the frequency", frequency_hz, &spans(ranges), mhz)
    }

    /// Returns the frequency in force.
    pub(super) fn tune(&self, frequency_hz: f64) -> Result<f64, Error> {
        let (device, direction) = (&self.device, self.direction);
        let crystal = 1.0 + self.uncorrected_ppm * 1e-6;
        let asked = (frequency_hz / crystal).round();
        let tuned = self.set(&format!("tune to {}", mhz(frequency_hz)), || {
            // Tuning the whole chain would reset the correction to zero.
            if self.has_correction() {
                device.set_component_frequency(direction, 0, "RF", asked, ())?;
                device.component_frequency(direction, 0, "RF")
            } else {
                device.set_frequency(direction, 0, asked, ())?;
                device.frequency(direction, 0)
            }
        })?;
        match (tuned - asked).abs() {
            ..=1.0 => Ok(frequency_hz),
            ..=1000.0 => Ok(tuned * crystal),
            _ => Err(Error::Unavailable(format!(
                "the radio tuned to {} when asked for {}: check that its tuner covers this band",
                mhz(tuned),
                mhz(asked)
            ))),
        }
    }

    /// Returns the port in force.
    pub(super) fn set_antenna(&self, name: Option<&str>) -> Result<Option<String>, Error> {
        let (device, direction) = (&self.device, self.direction);
        if let Some(name) = name {
            let ports = checked("list the antennas", || device.antennas(direction, 0))?;
            let port = known("antenna", name, &ports)?;
            checked("choose the antenna", || {
                device.set_antenna(direction, 0, port)
            })?;
        }
        Ok(device
            .antenna(direction, 0)
            .ok()
            .filter(|name| !name.is_empty()))
    }
}

pub(super) fn spans(ranges: Vec<Range>) -> Vec<(f64, f64)> {
    ranges
        .iter()
        .map(|range| (range.minimum, range.maximum))
        .collect()
}

fn hull(spans: &[(f64, f64)]) -> Vec<(f64, f64)> {
    let widest = spans
        .iter()
        .copied()
        .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
    widest.into_iter().collect()
}

/// A driver that lists no range leaves nothing to check.
pub(super) fn within(
    name: &str,
    value: f64,
    spans: &[(f64, f64)],
    show: fn(f64) -> String,
) -> Result<(), Error> {
    let inside = |&(least, most): &(f64, f64)| (least - 1e-6..=most + 1e-6).contains(&value);
    require(spans.is_empty() || spans.iter().any(inside), || {
        let shown: Vec<String> = (spans.iter())
            .map(|&(least, most)| match least == most {
                true => show(least),
                false => format!("{} to {}", show(least), show(most)),
            })
            .collect();
        format!(
            "{name} is {}, which this radio cannot do: choose from {}",
            show(value),
            shown.join(" or ")
        )
    })
}

fn near(name: &str, asked: f64, in_force: f64, show: fn(f64) -> String) -> Result<(), Error> {
    require((in_force / asked - 1.0).abs() <= MOST_ROUNDING, || {
        let (asked, nearest) = (show(asked), show(in_force));
        format!("{name} is {asked}, which this radio cannot do: its nearest is {nearest}")
    })
}

/// The device's own spelling of `name`.
pub(super) fn known<'a>(kind: &str, name: &str, names: &'a [String]) -> Result<&'a str, Error> {
    let found = names.iter().find(|known| known.eq_ignore_ascii_case(name));
    found.map(String::as_str).ok_or_else(|| {
        Error::Configuration(format!(
            "this radio has no {kind} {name:?}: choose from {}",
            names.join(", ")
        ))
    })
}
