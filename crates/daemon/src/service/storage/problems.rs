//! The store's health in words, with the cures.

use std::path::Path;
use std::time::Instant;

use idlewave_monitor::status::{Problem, ProblemKind};
use idlewave_trace::{Damage, StoreHealth};

use crate::service::clock;
use crate::units;

/// Less than this comes of a radio's crystal, in a week or two.
const NOTABLY_AHEAD_S: f64 = 60.0;
const DISMISS: &str = "A reload dismisses this";

/// `seen` is the health at the last reload. What had happened by then has no cure left to wait for.
pub(super) fn of(health: &StoreHealth, seen: &StoreHealth) -> Vec<Problem> {
    let mut problems = Vec::new();
    let mut add = |kind, message| problems.push(Problem::new(kind, message));
    if health.damage != seen.damage
        && let Some(damage) = Damage::describe(&health.damage)
    {
        let message = format!("{damage}. Check the card or disk, and keep a backup. {DISMISS}");
        add(ProblemKind::STORE_DAMAGED, message);
    }
    if health.set_aside != seen.set_aside
        && let Some(aside) = &health.set_aside
    {
        let message = format!(
            "a damaged store was set aside, and a new one begun. `idlewave backup --salvage \
             --store {} COPY` saves what can be read of it. {DISMISS}",
            aside.display()
        );
        add(ProblemKind::STORE_REPLACED, message);
    }
    if health.vanished > seen.vanished {
        let message = format!(
            "the store was deleted, moved or replaced while in use, and recording goes on in a \
             new one. Stop the daemon before you restore a backup. {DISMISS}"
        );
        add(ProblemKind::STORE_REPLACED, message);
    }
    if health.disk_limit_bytes.is_some() {
        let message = "the disk has too little free space for `max-size`, so the store is thinned \
                       sooner; free some space, or lower `max-size` below the limit now in force";
        add(ProblemKind::DISK_SHORT, message.into());
    }
    problems
}

/// Of a store whose times are `ahead_s` ahead of the clock, unless the clock is plainly at fault.
pub(crate) fn store_ahead(path: &Path, ahead_s: f64) -> Option<Problem> {
    (ahead_s > NOTABLY_AHEAD_S && clock::is_plausible(clock::unix_ns(Instant::now()))).then(|| {
        let message = format!(
            "the store is {} ahead of the clock, and its times never go back. If the clock is \
             wrong, set it. Else stop the daemon for that long, or stop it and put in the store's \
             place the copy that `idlewave backup --until now --store {} COPY` makes",
            units::time(ahead_s),
            path.display()
        );
        Problem::new(ProblemKind::STORE_AHEAD, message)
    })
}
