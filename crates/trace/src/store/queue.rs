//! What waits in memory for the next flush, within a bound.

use std::collections::VecDeque;
use std::sync::Arc;

use super::codec::StoredLevel;
use super::run::Run;
use crate::State;

/// 16 MiB of entries: 17 s at 10,000 bursts a second, or days of a usual channel.
const CAPACITY: usize = 1 << 19;
const MOST_RUNS: usize = 256;

/// `lane` is the channel's place in the [`Store`](super::Store).
#[derive(Clone, Debug)]
pub(super) enum Entry {
    Span {
        lane: u32,
        state: State,
        start_ns: i64,
        end_ns: i64,
    },
    /// `hi_ns` is `i64::MAX` where there is no upper bound.
    Bounds {
        lane: u32,
        at_ns: i64,
        lo_ns: i64,
        hi_ns: i64,
    },
    Level {
        lane: u32,
        end_ns: i64,
        level: StoredLevel,
    },
    Begin(Arc<Run>),
}

#[derive(Default)]
pub(super) struct Queue {
    entries: VecDeque<Entry>,
    /// How many entries have left, which turns a serial number into an index.
    taken: u64,
    /// The serial number of each lane's newest span, while it may still grow.
    newest: Vec<Option<u64>>,
    pub(super) lost_ns: u64,
    pub(super) lost_records: u64,
}

impl Queue {
    pub(super) fn entries(&self) -> &VecDeque<Entry> {
        &self.entries
    }

    pub(super) fn push_span(&mut self, lane: u32, state: State, start_ns: i64, end_ns: i64) {
        let slot = lane as usize;
        if self.newest.len() <= slot {
            self.newest.resize(slot + 1, None);
        }
        let index = self.newest[slot].and_then(|serial| serial.checked_sub(self.taken));
        if let Some(Entry::Span {
            state: same,
            end_ns: until_ns,
            ..
        }) = index.and_then(|index| self.entries.get_mut(index as usize))
            && (*same, *until_ns) == (state, start_ns)
        {
            *until_ns = end_ns;
        } else if self.push(Entry::Span {
            lane,
            state,
            start_ns,
            end_ns,
        }) {
            self.newest[slot] = Some(self.taken + self.entries.len() as u64 - 1);
        }
    }

    /// Tells whether there was room.
    pub(super) fn push(&mut self, entry: Entry) -> bool {
        // The last places are kept for runs, without which later spans would be misread.
        let fits = self.entries.len() < CAPACITY - 2 * MOST_RUNS;
        if fits {
            self.entries.push_back(entry);
        } else {
            self.count_lost(&entry);
        }
        fits
    }

    pub(super) fn push_run(&mut self, run: Run) {
        self.newest.clear();
        if self
            .entries
            .iter()
            .filter(|entry| matches!(entry, Entry::Begin(_)))
            .count()
            >= MOST_RUNS
        {
            self.keep_only_current_runs();
        }
        self.entries.push_back(Entry::Begin(Arc::new(run)));
    }

    /// Drops the first `count` entries, which are now on disk.
    pub(super) fn remove(&mut self, count: usize) {
        self.entries.drain(..count);
        self.taken += count as u64;
        if self.entries.is_empty() {
            self.entries.shrink_to(CAPACITY / 8);
        }
    }

    fn keep_only_current_runs(&mut self) {
        let mut named = Vec::new();
        for entry in std::mem::take(&mut self.entries).into_iter().rev() {
            let Entry::Begin(run) = &entry else {
                self.count_lost(&entry);
                continue;
            };
            if run
                .channels
                .iter()
                .any(|channel| !named.contains(&channel.name))
            {
                named.extend(run.channels.iter().map(|channel| channel.name.clone()));
                self.entries.push_front(entry);
            }
        }
    }

    fn count_lost(&mut self, entry: &Entry) {
        match *entry {
            Entry::Span {
                state: State::Unknown,
                ..
            }
            | Entry::Level { .. }
            | Entry::Begin(_) => {}
            Entry::Span {
                start_ns, end_ns, ..
            } => self.lose(end_ns - start_ns),
            Entry::Bounds { .. } => self.lose(0),
        }
    }

    pub(super) fn lose(&mut self, observed_ns: i64) {
        self.lost_ns = self.lost_ns.saturating_add(observed_ns as u64);
        self.lost_records += 1;
    }
}
