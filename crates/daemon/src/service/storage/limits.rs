//! The store's limits. Thinning cannot be undone, so one that would thin most of it waits a day.

use std::time::{Duration, Instant};

use idlewave_monitor::status::{Problem, ProblemKind};
use idlewave_trace::{Limits, Store};

use crate::{config, units};

const MOST: f64 = 0.5;
const DELAY: Duration = Duration::from_secs(86_400);

pub(crate) fn limits(config: &config::Store) -> Limits {
    let max_age = config
        .max_age_s
        .and_then(|age_s| Duration::try_from_secs_f64(age_s).ok());
    Limits::new(config.max_bytes, max_age)
}

pub(super) struct Thinning {
    wanted: config::Store,
    pub(super) in_force: config::Store,
    /// When `wanted` comes into force, if it is not yet, and the warning of it.
    delayed: Option<(Instant, Problem)>,
}

impl Thinning {
    /// Call it before the first flush: a slip in the file does the same harm at a restart.
    pub(super) fn start(config: &config::Store, store: &mut Store, now: Instant) -> Self {
        let none = unlimited(config);
        let mut thinning = Self {
            wanted: none.clone(),
            in_force: none,
            delayed: None,
        };
        thinning.want(config, store, now);
        thinning
    }

    pub(super) fn want(&mut self, config: &config::Store, store: &mut Store, now: Instant) {
        if *config == self.wanted {
            return;
        }
        let (mut by_size, mut by_age) = (unlimited(config), unlimited(config));
        (by_size.max_bytes, by_age.max_age_s) = (config.max_bytes, config.max_age_s);
        let drastic_share = |alone: &config::Store| {
            let share = store.share_beyond(limits(alone));
            (share > MOST && !config.thin_at_once).then(|| units::percent(share))
        };
        let (mut allowed, mut drastic) = (config.clone(), Vec::new());
        if let Some(share) = drastic_share(&by_size) {
            let size = units::size(config.max_bytes as f64);
            drastic.push(format!(
                "a `max-size` of {size} would thin {share} of the store"
            ));
            // Enough for what there is, with the log's share.
            allowed.max_bytes = self.in_force.max_bytes.min(2 * store.health().size_bytes);
        }
        if let (Some(age_s), Some(share)) = (config.max_age_s, drastic_share(&by_age)) {
            let age = units::time(age_s);
            drastic.push(format!(
                "a `max-age` of {age} would thin {share} of the store"
            ));
            allowed.max_age_s = self.in_force.max_age_s;
        }
        self.delayed = (!drastic.is_empty()).then(|| {
            let message = format!(
                "{}. That cannot be undone, so it waits for a day of running. If it is a slip, \
                 correct it and reload: a bare number is seconds or bytes. If it is meant, \
                 `thin-at-once = true` under [store] ends the wait",
                drastic.join(", and ")
            );
            (
                now + DELAY,
                Problem::new(ProblemKind::THINNING_DELAYED, message),
            )
        });
        self.wanted = config.clone();
        self.enforce(allowed, store);
    }

    pub(super) fn end_delay_if_due(&mut self, store: &mut Store, now: Instant) {
        if self.delayed.take_if(|(due, _)| *due <= now).is_some() {
            tracing::info!("the store's new limits are now in force");
            self.enforce(self.wanted.clone(), store);
        }
    }

    pub(super) fn problem(&self) -> Option<Problem> {
        Some(self.delayed.as_ref()?.1.clone())
    }

    fn enforce(&mut self, config: config::Store, store: &mut Store) {
        store.set_limits(limits(&config));
        self.in_force = config;
    }
}

fn unlimited(config: &config::Store) -> config::Store {
    config::Store {
        max_bytes: u64::MAX / 2,
        max_age_s: None,
        ..config.clone()
    }
}

#[cfg(test)]
mod tests {
    use idlewave_trace::{Reader, State};

    use super::*;

    const SECOND: i64 = 1_000_000_000;

    /// Whether a store of some days is thinned at once, and a day later, after `change`.
    fn thinned(at_start: bool, change: impl Fn(&mut config::Store)) -> [bool; 2] {
        let folder = tempfile::tempdir().expect("a scratch folder");
        let mut config = config::Config::load(None).expect("the default").store;
        config.path = folder.path().join("traces.db");
        let mut store = Store::open(&config.path, limits(&config)).expect("a store");
        let now = Instant::now();
        let mut thinning = Thinning::start(&config, &mut store, now);
        let mut end_ns = 0;
        let mut record = |store: &mut Store, periods: i64| {
            for number in 0..periods {
                let (state, length_ns) = (State::ALL[number as usize % 2], 4 * SECOND + number);
                store.record("a", state, end_ns, end_ns + length_ns);
                end_ns += length_ns;
            }
            store.flush().expect("a working disk");
        };
        record(&mut store, 80_000);
        change(&mut config);
        if at_start {
            thinning = Thinning::start(&config, &mut store, now);
        }
        [now, now + DELAY].map(|then| {
            // A reload of the same file does not put the day off.
            thinning.want(&config, &mut store, then);
            thinning.end_delay_if_due(&mut store, then);
            record(&mut store, 2);
            let channels = Reader::open(&config.path).and_then(|reader| reader.channels());
            let is_thinned = channels.expect("a store")[0].thinned_until_ns.is_some();
            assert_eq!(thinning.problem().is_none(), is_thinned);
            is_thinned
        })
    }

    #[test]
    fn a_limit_that_would_thin_most_of_the_store_waits_a_day() {
        for at_start in [false, true] {
            assert_eq!(
                thinned(at_start, |it| it.max_age_s = Some(90.0)),
                [false, true]
            );
            assert_eq!(
                thinned(at_start, |it| it.max_bytes = 250_000),
                [false, true]
            );
        }
    }

    #[test]
    fn a_mild_or_confirmed_limit_does_not_wait() {
        assert_eq!(
            thinned(false, |it| it.max_age_s = Some(3.0 * 86_400.0)),
            [true; 2]
        );
        let confirmed =
            |it: &mut config::Store| (it.max_age_s, it.thin_at_once) = (Some(90.0), true);
        assert_eq!(thinned(false, confirmed), [true; 2]);
    }
}
