//! The age of stored time, which does not count the jumps in it.
//!
//! A store cannot tell a clock that was set ahead from a daemon that was off. If either aged the
//! history, one wrong reading of the clock would thin all of it.

use rusqlite::Connection;

use super::error::Fault;
use super::{documents, recent};
use crate::period::SECOND_NS;

/// The document that lists the jumps.
pub(super) const KEY: &str = "store/jumps";
const SHORTEST_JUMP_NS: i64 = 10 * SECOND_NS;
/// Of more, the shortest are forgotten, and count as age.
const MOST_JUMPS: usize = 100;

pub(super) struct Age {
    /// The end of the newest span in the store.
    pub(super) end_ns: Option<i64>,
    /// The starts and ends of the times for which no channel has a span, in order.
    jumps: Vec<(i64, i64)>,
    pub(super) is_saved: bool,
}

impl Age {
    pub(super) fn load(db: &Connection) -> Result<Self, Fault> {
        let tails = recent::tails(db)?;
        let end_ns = (tails.iter().filter_map(|tail| Some(tail.stored()?.end))).max();
        let json = documents::get(db, KEY).ok().flatten().unwrap_or_default();
        let listed: Vec<(i64, i64)> = serde_json::from_str(&json).unwrap_or_default();
        // A copy may have been cut short since.
        let jumps = (listed.iter())
            .map(|&(from_ns, to_ns)| (from_ns, to_ns.min(end_ns.unwrap_or(0))))
            .filter(|&(from_ns, to_ns)| (0..to_ns).contains(&from_ns));
        let jumps = Vec::from_iter(jumps);
        Ok(Self {
            end_ns,
            is_saved: jumps == listed,
            jumps,
        })
    }

    pub(super) fn note_span(&mut self, start_ns: i64, end_ns: i64) {
        if let Some(from_ns) = self.end_ns.filter(|ns| start_ns - ns >= SHORTEST_JUMP_NS) {
            if self.jumps.len() >= MOST_JUMPS {
                let shortest = self
                    .jumps
                    .iter()
                    .min_by_key(|(from, to)| to - from)
                    .copied();
                self.jumps.retain(|&jump| Some(jump) != shortest);
            }
            self.jumps.push((from_ns, start_ns));
            self.is_saved = false;
        }
        self.end_ns = self.end_ns.max(Some(end_ns));
    }

    /// In the transaction that writes the span after a jump.
    pub(super) fn save(&self, db: &Connection) -> Result<(), Fault> {
        if self.is_saved {
            return Ok(());
        }
        let packed = documents::pack(&serde_json::json!(self.jumps).to_string())?;
        documents::put(db, KEY, packed.as_deref())
    }

    /// The time that is `age_ns` old at `now_ns`.
    pub(super) fn cutoff_ns(&self, now_ns: i64, age_ns: i64) -> i64 {
        let earlier = self.jumps.iter().rev().filter(|jump| jump.0 < now_ns);
        earlier.fold(now_ns - age_ns, |cutoff_ns, &(from_ns, to_ns)| {
            let to_ns = to_ns.min(now_ns);
            cutoff_ns.saturating_sub(if to_ns > cutoff_ns {
                to_ns - from_ns
            } else {
                0
            })
        })
    }
}
