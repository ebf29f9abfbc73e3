//! Which frequencies are open to all, and the best-known rules that hold in them.
//!
//! Being listed does not make a transmission lawful: each country has its own bands and limits.

use idlewave_core::units::small_percent;

use super::Emission;
use crate::error::mhz;

/// From and to, in MHz.
type Band = (f64, f64);

/// ISM and SRD bands that are licence-exempt in large parts of the world.
const EXEMPT: [Band; 11] = [
    (6.765, 6.795),
    (13.553, 13.567),
    (26.957, 27.283),
    (40.66, 40.70),
    (169.4, 169.8125),
    (433.05, 434.79),
    (863.0, 870.0),
    AMERICAS,
    (2400.0, 2483.5),
    (5725.0, 5875.0),
    (24000.0, 24250.0),
];

/// ERC Recommendation 70-03 keeps these for alarm systems.
const ALARMS: [Band; 3] = [(868.6, 868.7), (869.2, 869.4), (869.65, 869.7)];

/// The duty cycle that each sub-band allows in Europe.
const DUTY_CYCLES: [(Band, f64); 7] = [
    ((433.05, 434.79), 0.1),
    ((863.0, 865.0), 0.001),
    ((865.0, 868.0), 0.01),
    ((868.0, 868.6), 0.01),
    ((868.7, 869.2), 0.001),
    ((869.4, 869.65), 0.1),
    ((869.7, 870.0), 0.01),
];

const AMERICAS: Band = (902.0, 928.0);
/// FCC 15.247(a)(2), for a transmitter that does not hop.
const LEAST_WIDTH_HZ: f64 = 500e3;

/// Forgives the rounding of decimal megahertz.
const ROUNDING_HZ: f64 = 0.5;

impl Emission {
    pub(super) fn is_within(&self, from_hz: f64, to_hz: f64) -> bool {
        from_hz - ROUNDING_HZ <= self.low_hz() && self.high_hz() <= to_hz + ROUNDING_HZ
    }

    fn overlaps(&self, (from, to): Band) -> bool {
        self.low_hz() < to * 1e6 - ROUNDING_HZ && from * 1e6 + ROUNDING_HZ < self.high_hz()
    }

    /// Why it needs a licence, if it does.
    pub(super) fn restriction(&self) -> Option<String> {
        if let Some((from, to)) = ALARMS.into_iter().find(|&band| self.overlaps(band)) {
            return Some(format!(
                "reaches into {from} to {to} MHz, which is kept for alarm systems"
            ));
        }
        let is_exempt = (EXEMPT.iter()).any(|(from, to)| self.is_within(from * 1e6, to * 1e6));
        (!is_exempt).then(|| "is outside the ISM and SRD bands".into())
    }
}

/// The rules that these emissions look like breaking under one `cap`.
pub(super) fn warnings(emissions: &[Emission], cap: f64) -> Vec<String> {
    let strictest = DUTY_CYCLES
        .into_iter()
        .filter(|&(band, limit)| {
            cap > limit * (1.0 + 1e-9) && emissions.iter().any(|one| one.overlaps(band))
        })
        .min_by(|a, b| a.1.total_cmp(&b.1));
    let over_limit = strictest.map(|((from, to), limit)| {
        format!(
            "the duty-cycle cap of {} is above the {} that {from} to {to} MHz allows in Europe \
             without a licence: lower it, unless other rules cover you",
            small_percent(cap),
            small_percent(limit)
        )
    });
    let narrow = (emissions.iter())
        .find(|one| one.overlaps(AMERICAS) && one.bandwidth_hz < LEAST_WIDTH_HZ)
        .map(|one| {
            format!(
                "the emission at {} is narrower than the 500 kHz that FCC 15.247 asks of a \
                 transmitter that does not hop: widen the channel, unless other rules cover you",
                mhz(one.frequency_hz)
            )
        });
    over_limit.into_iter().chain(narrow).collect()
}
