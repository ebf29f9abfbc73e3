//! All that the daemon knows, and the one place where its standing problems are gathered.

use std::time::{Duration, Instant};

use idlewave_engine::LinkAnalyser;
use idlewave_monitor::status::{Problem, ProblemKind, Status, rank};

use super::radio::Radio;
use super::{Daemon, clock};

/// Long enough for a health check that comes once a minute to see it.
const LOSS_STANDS: Duration = Duration::from_secs(60);

impl Daemon {
    pub(super) fn status(&self) -> Status {
        let channels = Vec::from_iter(self.radios.iter().flat_map(Radio::channel_statuses));
        let links = Vec::from_iter(self.links().map(LinkAnalyser::status));
        let mut status = Status {
            version: env!("CARGO_PKG_VERSION").to_owned(),
            unix_time_s: clock::unix_now_s(),
            uptime_s: self.started.elapsed().as_secs_f64(),
            clock_steps: self.clock.steps,
            radios: self.radios.iter().map(Radio::status).collect(),
            ranking: rank(&channels, &links),
            channels,
            links,
            store: self.storage.status(),
            mqtt: self.publishers.mqtt_status(),
            problems: Vec::new(),
        };
        status.list_problems(self.problems());
        status
    }

    /// Those that the status's own parts do not show.
    fn problems(&self) -> Vec<Problem> {
        let mut problems = Vec::new();
        problems.extend(self.losses.problem());
        problems.extend(self.storage.problems());
        problems.extend(self.clock.problem());
        problems.extend(self.reload_problem.clone());
        problems.extend(self.radios.iter().filter_map(Radio::transmit_problem));
        problems
    }
}

/// Logs each problem as it arises, but for those that are logged where they happen.
pub(super) fn log_news(before: &[Problem], now: &[Problem]) {
    const LOGGED: [ProblemKind; 6] = [
        ProblemKind::RADIO_DOWN,
        ProblemKind::STORE_UNWRITABLE,
        ProblemKind::FALLING_BEHIND,
        ProblemKind::RELOAD_FAILED,
        ProblemKind::RESTART_NEEDED,
        ProblemKind::MQTT_FAILING,
    ];
    for problem in now.iter().filter(|problem| !before.contains(problem)) {
        if !LOGGED.iter().any(|&kind| problem.is(kind)) {
            tracing::warn!(kind = problem.kind, "{}", problem.message);
        }
    }
}

/// Notices when a queue has lately dropped what was observed.
#[derive(Default)]
pub(super) struct Losses {
    count: u64,
    latest: Option<Instant>,
}

impl Losses {
    pub(super) fn watch(&mut self, status: &Status) {
        let by_radios: u64 = status.radios.iter().map(|one| one.dropped_batches).sum();
        let count = by_radios + status.store.dropped_batches + status.store.lost_records;
        if std::mem::replace(&mut self.count, count) < count {
            self.latest = Some(Instant::now());
        }
    }

    fn problem(&self) -> Option<Problem> {
        self.latest.filter(|at| at.elapsed() < LOSS_STANDS)?;
        Some(Problem::new(
            ProblemKind::FALLING_BEHIND,
            "observed time was dropped in the last minute, as the disk or the machine did not \
             keep up; the log says which",
        ))
    }
}
