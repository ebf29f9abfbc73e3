//! Clusters to transmitters.
//!
//! One transmitter leaves many clusters: its tones, its skirts and key clicks, its mirror image,
//! its collisions with neighbours. What tells them from other transmitters is time, since they
//! come and go with it. Clusters are taken strongest first, and one founds a signal only by the
//! pulses that no earlier signal accounts for.

use super::clusters::{self, Cluster, Members, Pulses};
use super::intervals::{Interval, Intervals};
use super::signal::{Cause, Signal};
use super::tracker::{CLEAR_SNR, Pulse};

const MOST_SIGNALS: usize = 512;
/// A pulse of this many rows has a shape and edges of its own.
const LONG_ROWS: f64 = 3.0;
/// A wider pulse that lasts under two rows is an impulse. No symbol of on-off keying is as wide.
const IMPULSE_BINS: f64 = 30.0;

pub(super) struct Attribution {
    pub(super) signals: Vec<Signal>,
    /// Mirror images.
    pub(super) images: Vec<Signal>,
}

pub(super) fn attribute(pulses: Pulses) -> Attribution {
    let mut signals = Vec::<Signal>::new();
    let mut mirrored = Vec::<Members>::new();
    let mut left_over = Vec::new();
    for (whole, swept) in join_twins(pulses, clusters::find(pulses)) {
        let is_independent =
            has_no_source(pulses, &whole, &signals) || has_its_own_times(&whole, &signals);
        let mut own = Members::new();
        for &index in &whole.members {
            let pulse = &pulses.all[index];
            let moves_with = |source: usize| {
                whole
                    .on
                    .touching(pulse.time)
                    .any(|time| signals[source].shares_edge(time))
            };
            match cause(&signals, pulse) {
                Some((source, Cause::Image)) if !is_independent || moves_with(source) => {
                    mirrored[source].push(index)
                }
                Some((_, Cause::Splatter | Cause::Image))
                    if is_independent && is_solid(pulse, &whole) =>
                {
                    own.push(index)
                }
                Some((_, cause)) => left_over.push((index, cause)),
                None if is_stray(pulse, &whole) => left_over.push((index, Cause::Splatter)),
                None => own.push(index),
            }
        }
        if own.is_empty() {
            continue;
        }
        let signal = Signal::new(pulses, own, swept.then_some(whole.band));
        let is_there = |known: &Signal| known.band.resembles(signal.band, pulses.finest().bin_hz);
        if !stands_alone(pulses, &signal, &whole, &signals) || signals.len() == MOST_SIGNALS {
            left_over.extend(signal.members.iter().map(|&index| (index, Cause::Part)));
        } else if let Some(known) = signals.iter_mut().find(|known| is_there(known)) {
            *known = Signal::new(
                pulses,
                [&known.members[..], &signal.members].concat(),
                Some(known.band),
            );
        } else {
            signals.push(signal);
            mirrored.push(Members::new());
        }
    }
    let images = (signals.iter().zip(mirrored))
        .filter_map(|(source, members)| image(pulses, source, members))
        .collect();
    for signal in &mut signals {
        add_hidden_time(pulses, signal, &left_over);
    }
    Attribution { signals, images }
}

/// Each transmitter's tones as one, and whether it has several.
fn join_twins(pulses: Pulses, clusters: Vec<Cluster>) -> Vec<(Signal, bool)> {
    let mut joined = Vec::<(Signal, bool)>::new();
    for cluster in clusters {
        let mut next = (
            Signal::new(pulses, cluster.members, cluster.swept_band),
            cluster.swept_band.is_some(),
        );
        let mut place = joined.len();
        // A signal that has grown may now reach one that it did not before.
        while let Some(twin) = (joined.iter()).position(|(known, _)| known.is_twin_of(&next.0)) {
            let (known, _) = joined.remove(twin);
            let [major, minor] = if twin < place {
                [known, next.0]
            } else {
                [next.0, known]
            };
            // A stray pulse or two must not widen it.
            let is_stray = minor.on.total_s() < 0.02 * major.on.total_s();
            let band = if is_stray {
                major.band
            } else {
                major.band.hull(minor.band)
            };
            next = (
                Signal::new(pulses, [major.members, minor.members].concat(), Some(band)),
                true,
            );
            place = place.min(twin);
        }
        joined.insert(place, next);
    }
    joined.sort_by_cached_key(|(signal, moves)| pulses.rank(&signal.members, *moves));
    joined
}

/// The signal that accounts for the pulse, and how.
fn cause(signals: &[Signal], pulse: &Pulse) -> Option<(usize, Cause)> {
    let causes = (signals.iter().enumerate())
        .filter_map(|(index, signal)| Some((index, signal.explains(pulse)?)));
    causes.min_by_key(|(_, cause)| *cause != Cause::Image)
}

fn long_pulses(signal: &Signal) -> impl Iterator<Item = Interval> + '_ {
    let is_long = |(start, end): &Interval| end - start > LONG_ROWS * signal.quick.row_s();
    signal.on.iter().filter(is_long)
}

/// Whether it is brief, and 12 dB under the rest of its cluster: a chance fragment of another signal.
fn is_stray(pulse: &Pulse, of: &Signal) -> bool {
    16.0 * pulse.snr() < of.pulse_snr && pulse.duration_s() < LONG_ROWS * of.fine.row_s()
}

/// Whether it is clear, and part of something longer than a click.
fn is_solid(pulse: &Pulse, of: &Signal) -> bool {
    let is_long = |(start, end): Interval| end - start > LONG_ROWS * of.quick.row_s();
    pulse.snr() >= CLEAR_SNR && of.on.touching(pulse.time).any(is_long)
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
        explained.map(Pulse::duration_s).sum::<f64>() > 0.7 * solid_s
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
    candidate.pulse_snr >= 1.5 * CLEAR_SNR
        && own.len() >= 3
        && own.total_s() >= 0.55 * candidate.on.total_s()
}

/// Whether the unexplained part of a cluster is more than the stray end of a by-product, or an
/// impulse.
fn stands_alone(pulses: Pulses, own: &Signal, whole: &Signal, signals: &[Signal]) -> bool {
    let rows = if own.pulse_snr < 1.4 * CLEAR_SNR {
        2.0 * LONG_ROWS
    } else {
        2.0
    };
    let is_brief = |(start, end): &Interval| end - start < rows * own.quick.row_s();
    let is_impulse = (own.is_beside_stronger
        || own.band.width() > IMPULSE_BINS * pulses.finest().bin_hz)
        && 4 * own.on.iter().filter(is_brief).count() > 3 * own.on.len();
    // A strong signal also moves the receiver's gain, which raises the noise around it.
    let mut stronger = (signals.iter())
        .filter(|signal| signal.pulse_snr > 30.0 * own.pulse_snr && signal.is_near(own.band));
    let is_doubtful = stronger.any(|signal| {
        own.pulse_snr < 1.4 * CLEAR_SNR
            || own.bursts.len() < 4 && own.bursts.iter().all(|burst| signal.is_about(burst))
    });
    let is_clear = own.pulse_snr >= CLEAR_SNR && long_pulses(own).count() >= 3;
    let share = own.on.total_s() / whole.on.total_s();
    !is_impulse && !is_doubtful && share >= if is_clear { 0.2 } else { 0.35 }
}

/// An image is there for much of its source's time, where a chance neighbour is not.
fn image(pulses: Pulses, source: &Signal, members: Members) -> Option<Signal> {
    let band = source.band.mirrored();
    let image = (!members.is_empty()).then(|| Signal::new(pulses, members, Some(band)))?;
    (image.on.total_s() > 0.25 * source.on.total_s() && band.overlap(source.band) < 0.0)
        .then_some(image)
}

/// Gives a signal the time in which others disturbed or hid it.
fn add_hidden_time(pulses: Pulses, signal: &mut Signal, left_over: &[(usize, Cause)]) {
    let (quick, slack_s) = (signal.quick.index, 2.0 * signal.quick.row_s());
    let left = left_over
        .iter()
        .map(|&(index, cause)| (&pulses.all[index], cause));
    let left = left.filter(|(pulse, _)| pulse.resolution == quick);

    // A neighbour's key click may have its level by chance, but is brief.
    let usual_s = signal.on.total_s() / signal.on.len() as f64;
    let alike = left.clone().filter(|(pulse, _)| signal.resembles(pulse));
    let alike = Intervals::closing(slack_s, alike.map(|(pulse, _)| pulse.time));
    let counts = |&(start, end): &Interval| {
        end - start > 0.5 * usual_s
            || signal
                .on
                .touching((start - slack_s, end + slack_s))
                .next()
                .is_some()
    };
    signal.add_time(alike.iter().filter(counts).collect());

    let ends_met = |pulse: &Pulse| {
        [pulse.time.0, pulse.time.1]
            .into_iter()
            .filter(|at_s| signal.on.is_near(*at_s, slack_s))
            .count()
    };
    let collisions = left.filter(|(pulse, cause)| {
        *cause != Cause::Splatter
            && pulse.free_ends < 2
            && signal.may_lie_under(pulse)
            && (ends_met(pulse) > 0 || signal.is_edge_of(pulse))
    });
    // A gap that a wider pulse fills exactly is no pause.
    let covers = pulses
        .all
        .iter()
        .filter(|pulse| pulse.resolution == quick && signal.may_lie_under(pulse));
    let covers = Intervals::closing(slack_s, covers.map(|pulse| pulse.time)).padded(slack_s);
    let filled = signal.on.gaps().filter(|gap| {
        gap.1 - gap.0 > 2.0 * slack_s && covers.covered_s(*gap) >= 0.999 * (gap.1 - gap.0)
    });
    signal.add_time(
        collisions
            .map(|(pulse, _)| pulse.time)
            .chain(filled)
            .collect(),
    );
}
