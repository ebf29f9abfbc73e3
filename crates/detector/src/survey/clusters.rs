//! Pulses sorted into clusters of one band each.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::band::Band;
use super::intervals::Intervals;
use super::parameters::SURVEY;
use super::pulse_tracker::Pulse;
use super::spectrogram::Resolution;

/// Indices of pulses.
pub(super) type Members = Vec<usize>;

/// One tuning's pulses, in the order of their starts.
#[derive(Clone, Copy)]
pub(super) struct Pulses<'a> {
    pub(super) all: &'a [Pulse],
    pub(super) resolutions: &'a [Resolution],
}

impl<'a> Pulses<'a> {
    pub(super) fn finest(self) -> Resolution {
        self.resolutions[0]
    }

    pub(super) fn of(self, members: &[usize]) -> impl Iterator<Item = &'a Pulse> + Clone {
        members.iter().map(move |&index| &self.all[index])
    }

    pub(super) fn at(
        self,
        members: &[usize],
        resolution: usize,
    ) -> impl Iterator<Item = &'a Pulse> + Clone {
        self.of(members)
            .filter(move |pulse| pulse.resolution == resolution)
    }

    pub(super) fn time(self, members: &[usize]) -> Intervals {
        Intervals::new(self.of(members).map(|pulse| pulse.time))
    }

    pub(super) fn energy(self, members: &[usize], resolution: usize) -> f64 {
        self.at(members, resolution).map(Pulse::energy).sum()
    }

    /// The finest and the coarsest resolution that heard most of the energy.
    pub(super) fn hearing(self, members: &[usize]) -> [Resolution; 2] {
        let energy = |one: &Resolution| self.energy(members, one.index);
        let most = self.resolutions.iter().map(energy).fold(0.0, f64::max);
        let mut good = self
            .resolutions
            .iter()
            .filter(|one| energy(one) >= 0.6 * most);
        let finest = good.next().unwrap_or(&self.resolutions[0]);
        [*finest, *good.next_back().unwrap_or(finest)]
    }

    /// A key that sorts a transmitter before its by-products: by energy, with less for what is
    /// faint or unclear, and for a coarse resolution, which blends neighbours.
    pub(super) fn rank(self, members: &[usize], moves: bool) -> Reverse<u64> {
        let weight = |pulse: &Pulse| {
            let faint = if pulse.snr() < SURVEY.clear_snr {
                0.1
            } else {
                1.0
            };
            pulse.energy() * faint * if moves { 1.0 } else { clarity(pulse) }
        };
        let weight_at = |one: &Resolution| {
            self.at(members, one.index).map(weight).sum::<f64>() / (1.0 + 2.0 * one.index as f64)
        };
        Reverse(
            self.resolutions
                .iter()
                .map(weight_at)
                .fold(0.0, f64::max)
                .to_bits(),
        )
    }

    /// The median of each edge. Pulses that border on silence count most, being no collisions.
    pub(super) fn band(self, members: &[usize]) -> Band {
        let [finest, _] = self.hearing(members);
        let median = |edge: fn(&Pulse) -> f64| {
            let weighted = |pulse: &Pulse| (edge(pulse), pulse.energy() * clarity(pulse));
            let mut edges: Vec<_> = self.at(members, finest.index).map(weighted).collect();
            edges.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
            let mut rest = edges.iter().map(|edge| edge.1).sum::<f64>() / 2.0;
            let middle = edges.iter().find(|edge| {
                rest -= edge.1;
                rest <= 0.0
            });
            middle.map_or(0.0, |edge| edge.0)
        };
        Band::new(
            median(|pulse| pulse.band.low),
            median(|pulse| pulse.band.high),
        )
    }
}

/// How likely it is to show one whole signal, and no more.
fn clarity(pulse: &Pulse) -> f64 {
    let alone = if pulse.is_beside_stronger { 0.1 } else { 1.0 };
    alone * [0.05, 0.5, 1.0][usize::from(pulse.free_ends)]
}

pub(super) struct Cluster {
    pub(super) members: Members,
    /// Given for a signal that moves about in it, whose pulses each show a part.
    pub(super) swept_band: Option<Band>,
}

/// The clusters, the weightiest first.
pub(super) fn find(pulses: Pulses) -> Vec<Cluster> {
    let mut clusters = join_sweeps(pulses, by_band(pulses));
    clusters
        .sort_by_cached_key(|cluster| pulses.rank(&cluster.members, cluster.swept_band.is_some()));
    clusters
}

/// The clearest pulses go first, and each joins the nearest cluster that it resembles.
fn by_band(pulses: Pulses) -> Vec<Members> {
    let mut order: Vec<usize> = (0..pulses.all.len()).collect();
    order.sort_by_cached_key(|&index| {
        let pulse = &pulses.all[index];
        let weight = clarity(pulse).powi(2) * pulse.duration_s() * pulse.snr().ln_1p();
        (pulse.resolution, Reverse(weight.to_bits()))
    });
    let (mut bands, mut clusters) = (Vec::<Band>::new(), Vec::<Members>::new());
    for index in order {
        let band = pulses.all[index].band;
        let distance = |seed: &Band| seed.hull(band).width() - seed.overlap(band);
        let bin_hz = pulses.finest().bin_hz;
        let nearest = (bands.iter().enumerate())
            .filter(|(_, seed)| seed.overlap(band) > -bin_hz && seed.resembles(band, bin_hz))
            .min_by(|a, b| distance(a.1).total_cmp(&distance(b.1)));
        match nearest {
            Some((cluster, _)) => clusters[cluster].push(index),
            None if clusters.len() < SURVEY.most_clusters => {
                bands.push(band);
                clusters.push(vec![index]);
            }
            None => {}
        }
    }
    clusters
}

/// A chirp, or slow frequency-shift keying, goes from one cluster to the next without a pause or
/// a change of power. Clusters whose pulses mostly do that are joined.
fn join_sweeps(pulses: Pulses, clusters: Vec<Members>) -> Vec<Cluster> {
    let mut cluster_of = vec![None; pulses.all.len()];
    for (cluster, members) in clusters.iter().enumerate() {
        let is_plain = |index: &&usize| {
            pulses.all[**index].resolution == 0 && !pulses.all[**index].is_beside_stronger
        };
        members
            .iter()
            .filter(is_plain)
            .for_each(|&index| cluster_of[index] = Some(cluster));
    }
    let plain: Vec<(&Pulse, usize)> = (pulses.all.iter().zip(cluster_of))
        .filter_map(|(pulse, cluster)| Some((pulse, cluster?)))
        .collect();
    let slack_s = pulses.finest().row_s();
    let (mut ends, mut handed_on) = (vec![0; clusters.len()], vec![0; clusters.len()]);
    let mut links = BTreeMap::<(usize, usize), usize>::new();
    for &(pulse, from) in &plain {
        let first = plain.partition_point(|(next, _)| next.time.0 < pulse.time.1 - slack_s);
        let mut next = plain[first..]
            .iter()
            .take_while(|(next, _)| next.time.0 < pulse.time.1 + slack_s);
        ends[from] += 1;
        if let Some(&(_, to)) = next.find(|(next, _)| follows(pulse, next)) {
            handed_on[from] += 1;
            *links.entry((from, to)).or_default() += 1;
        }
    }
    let moves = |cluster: usize| 3 * handed_on[cluster] >= 2 * ends[cluster];
    let mut group: Vec<usize> = (0..clusters.len()).collect();
    for (&(from, to), &count) in &links {
        if moves(from) && moves(to) && count >= 4 && 10 * count >= ends[from] {
            let (old, new) = (group[from], group[to]);
            group
                .iter_mut()
                .filter(|one| **one == old)
                .for_each(|one| *one = new);
        }
    }
    let mut groups = BTreeMap::<usize, Vec<Members>>::new();
    for (members, group) in clusters.into_iter().zip(group) {
        groups.entry(group).or_default().push(members);
    }
    let join = |parts: Vec<Members>| Cluster {
        swept_band: (parts.len() > 1)
            .then(|| {
                parts
                    .iter()
                    .map(|part| pulses.band(part))
                    .reduce(Band::hull)
            })
            .flatten(),
        members: parts.concat(),
    };
    groups.into_values().map(join).collect()
}

fn follows(pulse: &Pulse, next: &Pulse) -> bool {
    let is_like = |a: f64, b: f64| a.max(b) < 2.5 * a.min(b);
    // In a collision one band holds the other.
    let has_moved = pulse
        .band
        .share_in(next.band)
        .max(next.band.share_in(pulse.band))
        < 0.8;
    has_moved
        && next.time.0 > pulse.time.0
        && next.time.1 > pulse.time.1
        && pulse.band.overlap(next.band) > -SURVEY.widest_shift_hz
        && is_like(pulse.power_hz, next.power_hz)
}
