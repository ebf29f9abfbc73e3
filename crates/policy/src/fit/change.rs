//! Noticing that the distribution of idle times has changed.
//!
//! Periods are counted in blocks, by octave of length. After each block, the latest 1, 2, 4, 8 and
//! 16 blocks are each set against the earlier ones: at every octave, the likelihood-ratio
//! statistic G asks whether the share of longer periods is the same in both. On independent
//! periods the greatest G is about 3. Real traffic comes in moods, which make it many times that,
//! so each window learns its own usual G, and only a multiple of that is a change.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

pub(super) const BLOCK: u8 = 64;
/// Blocks kept: the longest window, and as much as three times that to set it against.
const HISTORY: usize = 64;
const WINDOWS: usize = 5;
/// Octaves from 1 µs to half an hour. The first and last hold all beyond them.
const CLASSES: usize = 32;
const SHORTEST_S: f64 = 1e-6;
/// The usual G on independent periods, and the multiple of it that is a change.
const INDEPENDENT: f64 = 3.0;
const ALARM: f64 = 11.0;

type Counts = [u8; CLASSES];
/// How many periods fell into each octave.
pub(super) type Profile = [f64; CLASSES];

pub(super) struct Change {
    /// How many of the latest periods surely belong to the new regime.
    pub(super) kept: usize,
    /// Of the regime that has ended.
    pub(super) profile: Profile,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct ChangeDetector {
    /// Since the last change, oldest first.
    blocks: VecDeque<Counts>,
    filling: Counts,
    filled: u8,
    habits: [Habit; WINDOWS],
}

/// What one window has learnt about the channel. It outlives changes of regime.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
struct Habit {
    usual: f64,
    lessons: u32,
    /// Blocks since the last lesson, for lessons must not overlap.
    waited: usize,
    /// The last G, which is learnt only once its window has passed without a change.
    pending: Option<f64>,
}

impl Habit {
    fn learn(&mut self, statistic: f64) {
        self.lessons = (self.lessons + 1).min(32);
        self.usual += (statistic - self.usual) / f64::from(self.lessons);
    }
}

impl ChangeDetector {
    pub(super) fn observe(&mut self, length_s: f64) -> Option<Change> {
        let class = ((length_s / SHORTEST_S).log2().ceil() as usize).min(CLASSES - 1);
        self.filling[class] = self.filling[class].saturating_add(1);
        self.filled = self.filled.saturating_add(1);
        if self.filled < BLOCK {
            return None;
        }
        self.filled = 0;
        if self.blocks.len() >= HISTORY {
            self.blocks.pop_front();
        }
        self.blocks.push_back(std::mem::take(&mut self.filling));
        let window = self.alarmed_window()?;
        let splits =
            (1..=(2 * window).min(self.blocks.len() - 1)).map(|late| (late, self.statistic(late)));
        let (late, _) = splits.max_by(|a, b| a.1.total_cmp(&b.1))?;
        // The change lies somewhere in the oldest of the late blocks.
        let split = self.blocks.len() - late;
        let profile = sum(self.blocks.range(..split));
        self.blocks.drain(..=split);
        let kept = self.blocks.len() * usize::from(BLOCK);
        Some(Change { kept, profile })
    }

    /// How unlike `profile` the present regime is, in multiples of the usual G.
    pub(super) fn distance_from(&self, profile: &Profile) -> f64 {
        let present = sum(self.blocks.iter().chain([&self.filling]));
        greatest_g(profile, present) / self.habits[0].usual.max(INDEPENDENT)
    }

    fn alarmed_window(&mut self) -> Option<usize> {
        // Moods weigh more in a longer window, so it starts from what the shorter ones know.
        let mut usual = INDEPENDENT;
        for index in 0..WINDOWS {
            let window = 1 << index;
            if self.blocks.len() < 2 * window {
                break;
            }
            let statistic = self.statistic(window);
            let habit = &mut self.habits[index];
            usual = usual.max(habit.usual);
            if statistic > ALARM * usual {
                // One change teaches little, but a channel that keeps changing is just moody.
                habit.learn(ALARM * usual / 2.0);
                self.habits
                    .iter_mut()
                    .for_each(|habit| habit.pending = None);
                return Some(window);
            }
            habit.waited += 1;
            if habit.waited >= window {
                habit.waited = 0;
                if let Some(passed) = habit.pending.replace(statistic) {
                    habit.learn(passed);
                }
            }
        }
        None
    }

    /// The greatest G between the last `late` blocks and those before them.
    fn statistic(&self, late: usize) -> f64 {
        let split = self.blocks.len() - late;
        greatest_g(
            &sum(self.blocks.range(..split)),
            sum(self.blocks.range(split..)),
        )
    }
}

fn sum<'a>(blocks: impl Iterator<Item = &'a Counts>) -> Profile {
    let mut sums = [0_u32; CLASSES];
    for block in blocks {
        sums.iter_mut()
            .zip(block)
            .for_each(|(sum, &count)| *sum += u32::from(count));
    }
    sums.map(f64::from)
}

fn greatest_g(old: &Profile, new: Profile) -> f64 {
    let (old_total, new_total) = (old.iter().sum::<f64>(), new.iter().sum::<f64>());
    let (mut old_short, mut new_short, mut greatest) = (0.0, 0.0, 0.0_f64);
    for (old, new) in old.iter().zip(new).filter(|&(old, new)| old + new > 0.0) {
        old_short += old;
        new_short += new;
        let apart = binomial(old_short, old_total) + binomial(new_short, new_total);
        let together = binomial(old_short + new_short, old_total + new_total);
        greatest = greatest.max(2.0 * (apart - together));
    }
    greatest
}

/// The log-likelihood of `hits` in `trials`, at the best probability.
fn binomial(hits: f64, trials: f64) -> f64 {
    let term = |count: f64| {
        if count > 0.0 {
            count * (count / trials).ln()
        } else {
            0.0
        }
    };
    term(hits) + term(trials - hits)
}
