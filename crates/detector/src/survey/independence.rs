//! Whether a cluster is a transmitter in its own right, given the stronger signals found so far.

use super::band::Band;
use super::clusters::Pulses;
use super::intervals::{Interval, Intervals};
use super::parameters::SURVEY;
use super::pulse_tracker::Pulse;
use super::signal::{Signal, are_within};

/// Whether it counts even at the times when a stronger signal could account for it. `clusters` has
/// the band of every cluster, and the time for which it is on.
pub(super) fn is_independent(
    pulses: Pulses,
    candidate: &Signal,
    signals: &[Signal],
    clusters: &[(Band, f64)],
) -> bool {
    has_no_source(pulses, candidate, signals)
        || has_its_own_times(candidate, signals)
        || has_its_own_place(candidate, signals, clusters)
}

fn long_pulses(signal: &Signal) -> impl Iterator<Item = Interval> + '_ {
    let is_long = |(start, end): &Interval| end - start > SURVEY.long_rows * signal.quick.row_s();
    signal.on.iter().filter(is_long)
}

/// Whether it is brief, and 12 dB under the rest of its cluster: a chance fragment of another signal.
pub(super) fn is_stray(pulse: &Pulse, of: &Signal) -> bool {
    16.0 * pulse.snr() < of.pulse_snr && pulse.duration_s() < SURVEY.long_rows * of.fine.row_s()
}

/// Whether it is clear, and part of something longer than a click.
pub(super) fn is_solid(pulse: &Pulse, of: &Signal) -> bool {
    let is_long = |(start, end): Interval| end - start > SURVEY.long_rows * of.quick.row_s();
    pulse.snr() >= SURVEY.clear_snr && of.on.touching(pulse.time).any(is_long)
}

/// In a crowded band, something stronger is on at almost any time. But a by-product has one
/// source, which accounts for nearly all of it.
fn has_no_source(pulses: Pulses, candidate: &Signal, signals: &[Signal]) -> bool {
    let timed = pulses.at(&candidate.members, candidate.quick.index);
    let solid = timed.filter(|pulse| is_solid(pulse, candidate) && !pulse.is_beside_stronger);
    let solid_s: f64 = solid.clone().map(Pulse::duration_s).sum();
    let is_source = |signal: &Signal| {
        let explained = solid
            .clone()
            .filter(|pulse| signal.explains(pulse).is_some());
        explained
            .map(|pulse| signal.reach.covered_s(pulse.time))
            .sum::<f64>()
            > 0.7 * solid_s
    };
    solid_s > 0.5 * candidate.on.total_s() && !signals.iter().any(is_source)
}

/// Beside a neighbour that is nearly always on, an emitter may never be heard alone. It shows by
/// clean, unbroken bursts that start and stop when the neighbour does not.
fn has_its_own_times(candidate: &Signal, signals: &[Signal]) -> bool {
    let stronger = || {
        signals
            .iter()
            .filter(|signal| signal.power_hz > candidate.power_hz)
    };
    let is_own = |pulse: &Interval| {
        let quiet_s = 2.0 * (pulse.1 - pulse.0);
        candidate
            .on
            .touching((pulse.0 - quiet_s, pulse.1 + quiet_s))
            .count()
            == 1
            && !stronger().any(|signal| signal.shares_edge(*pulse))
    };
    let own = Intervals::new(long_pulses(candidate).filter(is_own));
    candidate.pulse_snr >= 1.5 * SURVEY.clear_snr
        && own.len() >= 3
        && own.total_s() >= 0.55 * candidate.on.total_s()
}

/// Emitters on one schedule start and stop together. What shows that one is no by-product is then
/// its place: clear of the other's skirts, at no image or harmonic, and without the partner on the
/// far side that every sideband has. Tones have too many by-products for this to tell.
fn has_its_own_place(candidate: &Signal, signals: &[Signal], clusters: &[(Band, f64)]) -> bool {
    let (band, on_s) = (candidate.band, candidate.on.total_s());
    let is_clean = !candidate.is_beside_stronger
        && candidate.pulse_snr >= 1.5 * SURVEY.clear_snr
        && candidate.pulse_width_hz >= SURVEY.tone_hz
        && candidate.on.len() >= 4
        && 4 * long_pulses(candidate).count() >= 3 * candidate.on.len();
    let could_make_it = |source: &Signal| {
        let is_concurrent = || {
            candidate
                .on
                .iter()
                .map(|pulse| source.bursts.covered_s(pulse))
                .sum::<f64>()
                > 0.7 * on_s
        };
        let opposite = band.mirrored().shifted(2.0 * source.band.centre());
        let is_partner = |(other, other_s): &(Band, f64)| {
            other.share_in(opposite) > 0.5 && are_within(3.0, *other_s, on_s)
        };
        let is_suspect = source.pulse_width_hz < SURVEY.tone_hz
            || band.overlap(source.band) > 0.0
            || band.share_in(source.band.mirrored()) > 0.5
            || band.width() > source.band.width() && source.is_harmonic(band, 1)
            || clusters.iter().any(is_partner);
        is_suspect && is_concurrent()
    };
    is_clean && !signals.iter().any(could_make_it)
}

/// Whether the unexplained part of a cluster is more than the stray end of a by-product, or an
/// impulse.
pub(super) fn stands_alone(
    pulses: Pulses,
    own: &Signal,
    whole: &Signal,
    signals: &[Signal],
) -> bool {
    let rows = if own.pulse_snr < 1.4 * SURVEY.clear_snr {
        2.0 * SURVEY.long_rows
    } else {
        2.0
    };
    let is_brief = |(start, end): &Interval| end - start < rows * own.quick.row_s();
    let is_impulse = (own.is_beside_stronger
        || own.band.width() > SURVEY.impulse_bins * pulses.finest().bin_hz)
        && 4 * own.on.iter().filter(is_brief).count() > 3 * own.on.len();
    // A strong signal also moves the receiver's gain, which raises the noise around it.
    let mut stronger = (signals.iter())
        .filter(|signal| signal.pulse_snr > 30.0 * own.pulse_snr && signal.is_near(own.band));
    let is_doubtful = stronger.any(|signal| {
        let near_s = || {
            let near = signal.reach.padded(SURVEY.longest_keying_pause_s);
            own.on
                .iter()
                .map(|pulse| near.covered_s(pulse))
                .sum::<f64>()
        };
        let about = own
            .bursts
            .iter()
            .filter(|burst| signal.is_about(*burst))
            .count();
        own.pulse_snr < 1.4 * SURVEY.clear_snr
            || own.bursts.len() < 4 && near_s() > 0.8 * own.on.total_s()
            || own.fills_tuning() && 5 * about >= 4 * own.bursts.len()
    });
    let is_clear = own.pulse_snr >= SURVEY.clear_snr && long_pulses(own).count() >= 3;
    let share = own.on.total_s() / whole.on.total_s();
    !is_impulse && !is_doubtful && share >= if is_clear { 0.2 } else { 0.35 }
}
