//! Clusters to transmitters.
//!
//! One transmitter leaves many clusters: its tones, its skirts and key clicks, its mirror image,
//! its collisions with neighbours. What tells them from other transmitters is time, since they
//! come and go with it. Clusters are taken strongest first, and one founds a signal only by the
//! pulses that no earlier signal accounts for.

use super::clusters::{self, Cluster, Members, Pulses};
use super::independence::{is_independent, is_solid, is_stray, stands_alone};
use super::intervals::{Interval, Intervals};
use super::parameters::SURVEY;
use super::pulse_tracker::Pulse;
use super::signal::{Cause, Signal};

pub(super) struct Attribution {
    pub(super) signals: Vec<Signal>,
    /// Mirror images.
    pub(super) images: Vec<Signal>,
}

pub(super) fn attribute(pulses: Pulses) -> Attribution {
    let mut signals = Vec::<Signal>::new();
    let mut mirrored = Vec::<Members>::new();
    let mut left_over = Vec::new();
    let candidates = join_twins(pulses, clusters::find(pulses));
    let clusters: Vec<_> = candidates
        .iter()
        .map(|(one, _)| (one.band, one.on.total_s()))
        .collect();
    for (whole, swept) in candidates {
        let is_independent = is_independent(pulses, &whole, &signals, &clusters);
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
        if !stands_alone(pulses, &signal, &whole, &signals) || signals.len() == SURVEY.most_signals
        {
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
