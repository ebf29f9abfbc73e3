//! A store's limits, and how its size is shared among its files.

use std::time::Duration;

use super::file::PAGE_BYTES;
use super::hours::HOUR_NS;

/// How much a store may keep.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits {
    max_bytes: u64,
    max_age: Option<Duration>,
    /// The part of `max_bytes` that is kept for the write-ahead log.
    log_share: u64,
    /// What the disk has for the log now, which is less than its share while the store shrinks.
    spare_bytes: u64,
}

impl Limits {
    /// The smallest size that can be held. A smaller one is taken as this.
    pub const MIN_BYTES: u64 = 250_000;

    /// `max_bytes` covers the database and SQLite's files beside it. Raw periods beyond it, or
    /// older than `max_age`, are thinned into hourly summaries.
    pub fn new(max_bytes: u64, max_age: Option<Duration>) -> Self {
        let max_bytes = max_bytes.max(Self::MIN_BYTES);
        Self {
            max_bytes,
            max_age,
            log_share: (max_bytes / 4).min(64 << 20),
            spare_bytes: u64::MAX,
        }
    }

    /// These limits on a disk that has `room_bytes` for the store in all.
    ///
    /// Thinning needs room itself, and the log's share is the reserve for that. It is smaller here,
    /// since it may have to be won back from the history.
    pub(super) fn on_disk(self, room_bytes: u64, spare_bytes: u64) -> Self {
        let left_to_others = (room_bytes / 32).min(8 << 20);
        let mut limits = Self::new(room_bytes - left_to_others, self.max_age);
        if limits.max_bytes < self.max_bytes {
            limits.log_share = (limits.max_bytes / 8).clamp(Self::MIN_BYTES / 4, 8 << 20);
        } else {
            limits = self;
        }
        Self {
            spare_bytes,
            ..limits
        }
    }

    pub(super) fn max_bytes(self) -> u64 {
        self.max_bytes
    }

    pub(super) fn max_age_ns(self) -> Option<i64> {
        self.max_age
            .map(|age| age.as_nanos().try_into().unwrap_or(i64::MAX))
    }

    /// How often work that depends on age is done.
    pub(super) fn tidy_every_ns(self) -> i64 {
        self.max_age_ns()
            .map_or(HOUR_NS, |age| HOUR_NS.min(age / 20))
    }

    /// The most data in one transaction, and in the `recent` table.
    pub(super) fn step_bytes(self) -> u64 {
        (self.log_bytes() / 16).clamp(PAGE_BYTES, 128 << 10)
    }

    /// The write-ahead log is emptied at this size.
    pub(super) fn log_target_bytes(self) -> u64 {
        (self.log_bytes() / 4).min(1 << 20)
    }

    /// If a reader prevents that, writing pauses here. The other half is for the last transaction.
    pub(super) fn log_pause_bytes(self) -> u64 {
        self.log_share / 2
    }

    /// The most that the main file may hold.
    pub(super) fn database_bytes(self) -> u64 {
        let log_index = (32 << 10) + self.log_share / 100;
        self.max_bytes - self.log_share - log_index
    }

    /// Thinning keeps the data under this, so that the next transaction fits.
    pub(super) fn data_bytes(self) -> u64 {
        self.database_bytes() - 3 * self.step_bytes() - 16 * PAGE_BYTES
    }

    /// The most that the record of past runs may take.
    pub(super) fn runs_bytes(self) -> u64 {
        (self.max_bytes / 32).min(4 << 20)
    }

    /// The most that all documents may take.
    pub(super) fn documents_bytes(self) -> u64 {
        self.data_bytes() / 3
    }

    /// The most that one may take, since it must pass through the log at once.
    pub(super) fn document_bytes(self) -> u64 {
        self.log_share / 3
    }

    fn log_bytes(self) -> u64 {
        self.log_share.min(self.spare_bytes)
    }
}
