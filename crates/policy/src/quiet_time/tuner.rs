//! Tunes a quiet time under a limit, by rehearsing it on the training part.
//!
//! A longer silence hits fewer bursts for the same airtime, but leaves less of it. Sending in only
//! a share of the slots scales both alike. So each silence is rehearsed where it hits a few times
//! the limit, which gives enough hits to count, and is judged by what it would carry at the limit.

/// From one silence to the next, this share of the longer idle periods is left.
const STEP: f64 = 0.8;
/// The last leaves 0.1% of them.
const SILENCES: i32 = 32;
/// Each rehearsal of a silence sends in so many times fewer slots than the one before.
const THINNING: f64 = 4.0;
/// A difference in what is carried that is worth a longer silence, or another rehearsal.
const WORTH: f64 = 1.02;
const MOST_CALIBRATIONS: usize = 4;
/// The bursts that a count of hits is padded with, as if they had come at random.
const PRIOR_BURSTS: f64 = 10.0;

/// What a quiet time is tuned by.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Setting {
    pub(crate) silence_s: f64,
    pub(crate) share: f64,
}

impl Setting {
    pub(crate) const PLAIN: Self = Self {
        silence_s: 0.0,
        share: 1.0,
    };
}

/// What a rehearsal gave.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Yield {
    /// The share of the bursts that were hit.
    pub(crate) hit: f64,
    /// The share of the time that a node sent for.
    pub(crate) carried: f64,
}

/// The share of a channel's bursts to expect to hit, by one that sent for a share of the time. One
/// hit among three bursts must not read as a third.
///
/// The best of many silences is partly the luckiest, so a standard error is added. Taking the worst
/// of several `channels` errs that way by itself.
pub(crate) fn expected_hit(share_hit: f64, bursts: u64, carried: f64, channels: usize) -> f64 {
    let hits = share_hit * bursts as f64;
    let luck = hits.sqrt() / channels as f64;
    (hits + luck + carried * PRIOR_BURSTS) / (bursts as f64 + PRIOR_BURSTS)
}

/// The silences worth trying, from none upwards.
pub(crate) fn silences_s(mut idle_s: Vec<f64>) -> Vec<f64> {
    idle_s.sort_by(f64::total_cmp);
    let index = |step| ((1.0 - STEP.powi(step)) * idle_s.len() as f64) as usize;
    // Just beyond an idle time, so that a gap of exactly that length is passed over.
    let quantiles_s = (1..SILENCES).filter_map(|step| Some(1.001 * idle_s.get(index(step))?));
    let mut silences_s: Vec<_> = [0.0].into_iter().chain(quantiles_s).collect();
    silences_s.dedup();
    silences_s
}

/// Keeps its rehearsals, so that a range of limits costs little more than one.
pub(crate) struct Tuner<F> {
    rehearse: F,
    /// Each silence, and its yields at shares of 1, 1/4, 1/16 and so on.
    tried: Vec<(f64, Vec<Yield>)>,
}

impl<E, F: FnMut(Setting) -> Result<Yield, E>> Tuner<F> {
    pub(crate) fn new(silences_s: &[f64], rehearse: F) -> Self {
        let tried = silences_s.iter().map(|&one| (one, Vec::new())).collect();
        Self { rehearse, tried }
    }

    /// The setting that carries the most within `limit`.
    pub(crate) fn best(&mut self, limit: f64) -> Result<Setting, E> {
        let mut best: Option<(Setting, Yield, f64)> = None;
        for index in 0..self.tried.len() {
            let (setting, got) = self.near(index, limit)?;
            let target = got.carried * (limit / got.hit).min(1.0);
            if best.is_none_or(|best| target > WORTH * best.2) {
                best = Some((setting, got, target));
            }
            // Longer silences only carry less.
            if self.tried[index].1[0].carried <= best.map_or(0.0, |best| WORTH * best.2) {
                break;
            }
        }
        let Some((mut setting, first, target)) = best else {
            return Ok(Setting::PLAIN);
        };
        let mut carried = first.carried;
        for round in 0..MOST_CALIBRATIONS {
            if carried <= 0.0 || carried == target {
                break;
            }
            if round > 0 && WORTH * carried >= first.carried {
                // Thinning bites only once it leaves fewer slots than the packets need.
                setting.share = setting.share.min(carried);
            }
            setting.share = (setting.share * target / carried).min(1.0);
            carried = (self.rehearse)(setting)?.carried;
            if (target / WORTH..=target * WORTH).contains(&carried) {
                break;
            }
        }
        Ok(setting)
    }

    /// The thinnest rehearsal of a silence that is still over the limit, or else the fullest.
    fn near(&mut self, index: usize, limit: f64) -> Result<(Setting, Yield), E> {
        let (silence_s, yields) = &mut self.tried[index];
        let (mut setting, mut level) = (Setting::PLAIN, 0);
        setting.silence_s = *silence_s;
        loop {
            if level == yields.len() {
                yields.push((self.rehearse)(setting)?);
            }
            let got = yields[level];
            let has_fallen = level == 0 || 2.0 * got.carried < yields[level - 1].carried;
            if got.hit <= 1.5 * THINNING * limit || !has_fallen {
                return Ok((setting, got));
            }
            (setting.share, level) = (setting.share / THINNING, level + 1);
        }
    }
}
