//! What the spectrum says of one channel, at the times when it has a given power.

use std::ops::Range;

use super::{EVIDENCE, Feature, FeatureKind, Looks, Profile, SteadyKind, SteadySignal};
use crate::config::Channel;
use crate::frames::Layout;
use crate::health::decibels;

/// The spectrum beside a channel means something from this many bins.
const FEWEST_BINS_BESIDE: usize = 16;

/// Powers are those of the whole channel.
#[derive(Clone, Copy, Debug)]
pub(super) struct Reading {
    pub(super) power: f32,
    /// Without the signals that stand in it.
    pub(super) noise: f32,
    /// And without what may be either signal or noise.
    pub(super) least_noise: f32,
    /// That of the lines among those signals.
    pub(super) tones: f32,
    /// What it would be at the level of the noise beside it.
    pub(super) beside: f32,
    /// Whether it lies in a plateau about the band's centre, and whether that is a deep one.
    pub(super) plateau: Option<bool>,
    /// What adds most to it.
    pub(super) strongest: Option<SteadySignal>,
}

/// Reads one channel from the looks.
#[derive(Clone)]
pub(crate) struct Witness {
    layout: Layout,
    channel: Channel,
    sample_rate_hz: f64,
}

impl Witness {
    pub(crate) fn new(layout: &Layout, channel: &Channel, sample_rate_hz: f64) -> Self {
        Self {
            layout: layout.clone(),
            channel: *channel,
            sample_rate_hz,
        }
    }

    /// The channel's bins among `size`, and what turns their sum into its power.
    fn bins(&self, size: usize) -> (impl Iterator<Item = usize> + Clone + use<'_>, f32) {
        let in_looks = move |bins: Range<usize>| {
            let edge = |bin: usize| (bin as f64 - 0.5) * size as f64 / self.layout.size as f64;
            let first = (edge(bins.start).ceil() as usize).min(size - 1);
            first..(edge(bins.end).ceil() as usize).clamp(first + 1, size)
        };
        let bins = self.layout.parts().flat_map(in_looks);
        let scale = self.layout.share_of_band() * size as f32 / bins.clone().count() as f32;
        (bins, scale)
    }

    /// From the looks about sample `now` in which the channel is near `level`. None after sample
    /// `horizon` is used.
    pub(super) fn read(
        &self,
        looks: &mut Looks,
        level: f32,
        now: u64,
        horizon: u64,
    ) -> Option<Reading> {
        let size = looks.size();
        let (bins, scale) = self.bins(size);
        let [low, high] = EVIDENCE.like_level.map(|factor| factor * level);
        // The deepest fades of a signal may be too brief for a look.
        let is_like_level = [high, f32::MAX].into_iter().find(|&high| {
            looks.chosen.clear();
            for slot in looks.about(now, horizon) {
                let (look, clear_of_dc) = (looks.spectrum(slot), bins.clone());
                let clear_of_dc = clear_of_dc.filter(|bin| bin.abs_diff(size / 2) > 1);
                if (low..high).contains(&(scale * clear_of_dc.map(|bin| look[bin]).sum::<f32>())) {
                    looks.chosen.push(slot);
                }
                if looks.chosen.len() == EVIDENCE.enough_looks {
                    break;
                }
            }
            looks.chosen.len() >= EVIDENCE.fewest_looks
        })? == high;
        looks.fit();
        Some(self.measure(&looks.profile, is_like_level))
    }

    fn measure(&self, profile: &Profile, is_like_level: bool) -> Reading {
        let (mean, size) = (&profile.mean, profile.mean.len());
        let (bins, scale) = self.bins(size);
        let power = scale * bins.clone().map(|bin| mean[bin]).sum::<f32>();
        let mut reading = Reading {
            power,
            noise: power,
            least_noise: power,
            tones: 0.0,
            beside: 0.0,
            plateau: None,
            strongest: None,
        };
        let (mut most, mut kept) = (0.0, [power; 2]);
        for feature in &profile.features {
            // Bursts over the centre hide the pass band, so that its stop band passes for the noise.
            if !is_like_level && feature.bins.contains(&(size / 2)) {
                continue;
            }
            let inside = bins.clone().filter(|bin| feature.bins.contains(bin));
            let levels = match feature.kind {
                FeatureKind::Plateau { .. } => &profile.smooth,
                _ => mean,
            };
            let excess = |bin: usize| (levels[bin] - feature.noise).max(0.0);
            let added = scale * inside.clone().map(excess).sum::<f32>();
            let kind = match feature.kind {
                FeatureKind::Line { .. } => SteadyKind::Carrier,
                FeatureKind::Signal => SteadyKind::Wide,
                FeatureKind::Plateau { is_deep: true } => SteadyKind::Doubtful,
                _ if self.is_drawn_around(feature, size) => SteadyKind::Wide,
                _ => SteadyKind::Doubtful,
            };
            if let FeatureKind::Plateau { is_deep } = feature.kind
                && added > power / 2.0
            {
                reading.plateau = Some(is_deep);
            }
            if kind == SteadyKind::Carrier {
                reading.tones += added;
            }
            // Differences of powers that are 60 dB apart would be all rounding error.
            let under = scale * feature.noise * inside.count() as f32;
            kept[1] = (kept[1] - added).max(under.min(kept[1]));
            if kind != SteadyKind::Doubtful {
                kept[0] = (kept[0] - added).max(under.min(kept[0]));
            }
            if added > most {
                (most, reading.strongest) = (added, Some(self.describe(feature, kind, size)));
            }
        }
        [reading.noise, reading.least_noise] = kept;
        if let Some(strongest) = &mut reading.strongest {
            strongest.snr_db = decibels(most / reading.least_noise);
        }
        let width = self.layout.share_of_band() * size as f32;
        reading.beside = width * self.beside(profile, reading.noise / width);
        reading
    }

    /// Whether the channel holds the feature and little more. Nobody draws a channel around the
    /// receiver's noise, and the whole band is drawn around nothing.
    fn is_drawn_around(&self, feature: &Feature, size: usize) -> bool {
        let found = self.describe(feature, SteadyKind::Wide, size);
        let width_hz = self.channel.bandwidth_hz;
        width_hz < 0.99 * self.sample_rate_hz
            && feature.width() < EVIDENCE.usual_pass_band * size as f32
            && (0.5..1.25).contains(&(found.bandwidth_hz / width_hz))
            && found.offset_hz.abs() < width_hz / 4.0
    }

    fn describe(&self, feature: &Feature, kind: SteadyKind, size: usize) -> SteadySignal {
        let bin_hz = self.sample_rate_hz / size as f64;
        let from_centre = f64::from(feature.centre()) - 0.5 - (size / 2) as f64;
        SteadySignal {
            kind,
            offset_hz: from_centre * bin_hz - self.channel.offset_hz,
            bandwidth_hz: f64::from(feature.width()) * bin_hz,
            snr_db: 0.0,
            is_busy: false,
        }
    }

    /// For a signal that only the channel's own statistics show.
    pub(super) fn whole_channel(&self) -> SteadySignal {
        SteadySignal {
            kind: SteadyKind::Wide,
            offset_hz: 0.0,
            bandwidth_hz: self.channel.bandwidth_hz,
            snr_db: 0.0,
            is_busy: false,
        }
    }

    pub(super) fn is_whole_band(&self) -> bool {
        self.layout.bins.is_none()
    }

    pub(super) fn stated_floor(&self) -> Option<f32> {
        self.channel.stated_floor()
    }

    /// The geometric mean of the bins in the pass band that are neither the channel's nor a
    /// feature's. Where those are too few, the channel's own count too. Its bins hold `noise`.
    fn beside(&self, profile: &Profile, noise: f32) -> f32 {
        let (bins, _) = self.bins(profile.mean.len());
        let own = bins.clone().min().unwrap_or(0)..=bins.max().unwrap_or(0);
        let is_standing = |feature: &&Feature| !matches!(feature.kind, FeatureKind::Plateau { .. });
        let mut features = profile.features.iter().filter(is_standing).peekable();
        let mut sums = [(0, 0.0); 2];
        for (bin, level) in profile.smooth.iter().enumerate() {
            while features.next_if(|one| one.bins.end <= bin).is_some() {}
            if *level > noise / 4.0 && features.peek().is_none_or(|one| bin < one.bins.start) {
                let (count, sum) = &mut sums[usize::from(own.contains(&bin))];
                (*count, *sum) = (*count + 1, *sum + (level / noise).ln());
            }
        }
        let (count, sum) = match sums {
            [outside, _] if outside.0 >= FEWEST_BINS_BESIDE => outside,
            [outside, inside] => (outside.0 + inside.0, outside.1 + inside.1),
        };
        noise * (sum / count.max(1) as f32).exp()
    }
}
