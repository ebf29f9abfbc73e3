//! The running daemon: the threads and queues around the engine.
//!
//! ```text
//! radio threads ──reports──▶ this loop ──jobs──▶ store thread
//!       ▲                     │     └──status──▶ HTTP, MQTT, systemd
//!       └────────plans────────┴──▶ refits, on the blocking pool
//! ```
//!
//! Every queue is bounded. One that is full drops its batch, whose time becomes unknown.
//!
//! - `listener`: a radio's thread, which runs the engine's pipeline
//! - `radio`: this loop's side of a radio, with the engine's analysers; `link`: of its link
//! - `refits`, `storage`, `publishers`: the blocking pool, the store's thread, HTTP and MQTT
//! - `status`: all that the daemon knows, with its standing problems
//! - `supervisor`, `reload`, `shutdown`: hung drivers and systemd, SIGHUP, the end of a run
//! - `clock`, `pace`: the wall clock, and when chores are due

mod clock;
mod link;
mod listener;
mod pace;
mod publishers;
mod radio;
mod refits;
mod reload;
mod shutdown;
mod status;
mod storage;
mod supervisor;

use std::io::{self, Write};
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use anyhow::Context;
use idlewave_engine::{Analyser, LinkAnalyser};
use idlewave_monitor::status::{Problem, Scope};
use idlewave_monitor::summary::summary;
use idlewave_trace::Store;
use sd_notify::NotifyState;
use tokio::signal::unix::{SignalKind, signal};
use tokio::sync::{mpsc, watch};
use tokio::time::MissedTickBehavior;

pub(crate) use shutdown::Outcome;
pub(crate) use storage::store_ahead;

use crate::config::Config;
use crate::logging;
use listener::{Assignment, Message};
use pace::Pace;
use publishers::Publishers;
use radio::Radio;
use refits::{Done, Refits};
use storage::Storage;
use supervisor::{Supervisor, notify};

const TICK: Duration = Duration::from_millis(200);
/// Some seconds of reports, at the most that radios send.
const REPORT_QUEUE: usize = 256;
/// A channel's documents take a third of a megabyte until the store's next flush, so only a few
/// channels are saved between two of those.
const SAVED_AT_ONCE: usize = 3;
const SAVE_MORE_EVERY_S: f64 = 3.0;

struct Daemon {
    config: Config,
    config_path: Option<PathBuf>,
    started: Instant,
    radios: Vec<Radio>,
    threads: Vec<JoinHandle<()>>,
    reports: mpsc::Receiver<(usize, Message)>,
    refits: Refits,
    storage: Storage,
    publishers: Publishers,
    supervisor: Supervisor,
    clock: clock::LabelClock,
    losses: status::Losses,
    /// What the last reload left undone.
    reload_problem: Option<Problem>,
    /// Often at first, and then rarely: both wear out SD cards and readers.
    saving: Pace,
    /// The channels that the last save has yet to reach, and when it goes on.
    unsaved: Range<usize>,
    saving_more: Pace,
    showing: Option<Pace>,
    publishing: Pace,
    log_keeping: Pace,
}

/// Runs until every source has ended, `duration_s` has been recorded, or a signal comes.
/// An error means that it never started.
pub(crate) async fn run(
    config_path: Option<PathBuf>,
    config: Config,
    duration_s: f64,
) -> anyhow::Result<Outcome> {
    let mut interrupt = signal(SignalKind::interrupt())?;
    let mut terminate = signal(SignalKind::terminate())?;
    let mut hangup = signal(SignalKind::hangup())?;
    // With a handler, a file-size limit fails the write and leaves the process alive.
    let _file_too_large = signal(SignalKind::from_raw(libc::SIGXFSZ))?;
    let mut daemon = Daemon::start(config_path, config, duration_s).await?;
    notify(&[NotifyState::Ready]);

    let mut ticks = tokio::time::interval(TICK);
    ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
    let mut fault = Ok(());
    while fault.is_ok() && !daemon.all_ended() {
        tokio::select! {
            Some((radio, report)) = daemon.reports.recv() => daemon.receive(radio, report),
            Some(refit) = daemon.refits.finished() => fault = refit.map(|refit| daemon.adopt(refit)),
            _ = ticks.tick() => fault = daemon.tick(),
            _ = hangup.recv() => daemon.reload(),
            _ = interrupt.recv() => break,
            _ = terminate.recv() => break,
        }
        daemon.refits.start_next(&mut daemon.radios);
    }
    Ok(daemon.shut_down(fault, duration_s).await)
}

impl Daemon {
    async fn start(
        config_path: Option<PathBuf>,
        config: Config,
        duration_s: f64,
    ) -> anyhow::Result<Self> {
        let store = Store::open(&config.store.path, storage::limits(&config.store))?;
        tracing::info!("recording to {}", config.store.path.display());
        let mut radios = Vec::new();
        for (index, radio) in config.radios.iter().enumerate() {
            let stored = |key: &str| store.document(key);
            let engine = config.engine_for(radio);
            let analysers = Analyser::for_channels(&engine, stored)?;
            let link = LinkAnalyser::new(&engine, stored)?;
            radios.push(Radio::new(index, radio.clone(), analysers, link));
        }
        let (sender, reports) = mpsc::channel(REPORT_QUEUE);
        let fastest = config
            .radios
            .iter()
            .map(|radio| radio.source.speed())
            .fold(1.0, f64::max);
        let mut daemon = Self {
            config_path,
            started: Instant::now(),
            threads: Vec::new(),
            reports,
            refits: Refits::new(fastest),
            storage: Storage::start(store, &config.store)?,
            publishers: Publishers::new(),
            supervisor: Supervisor::new(radios.len()),
            clock: clock::LabelClock::new(),
            losses: status::Losses::default(),
            reload_problem: None,
            saving: Pace::doubling(5.0, 1800.0),
            unsaved: 0..0,
            saving_more: Pace::steady(SAVE_MORE_EVERY_S),
            // The journal has the status line, and `idlewave status` the rest.
            showing: (!logging::stderr_is_journal()).then(|| Pace::doubling(12.0, 3600.0)),
            publishing: Pace::steady(0.35),
            log_keeping: Pace::steady(600.0),
            radios,
            config,
        };
        daemon.publish();
        daemon.publishers.open(&daemon.config).await?;
        for (index, radio) in daemon.radios.iter().enumerate() {
            let mut assignment = Assignment {
                index,
                radio: radio.config.clone(),
                engine: daemon.config.engine_for(&radio.config),
                duration_s,
                is_in_lockstep: radio.is_in_lockstep,
                plans: radio.plans.iter().map(watch::Sender::subscribe).collect(),
                link_plan: radio.link.as_ref().map(|link| link.plan.subscribe()),
                events: daemon.publishers.events.clone(),
                switches: radio.switches.clone(),
            };
            assignment.radio.keep_duty_beside(&daemon.config.store.path);
            let thread = listener::spawn(assignment, sender.clone());
            daemon
                .threads
                .push(thread.context("cannot start a radio's thread")?);
        }
        Ok(daemon)
    }

    fn all_ended(&self) -> bool {
        self.radios.iter().all(|radio| radio.ended.is_some())
    }

    fn receive(&mut self, index: usize, report: Message) {
        let others_go_on = self
            .radios
            .iter()
            .filter(|radio| radio.ended.is_none())
            .count()
            > 1;
        let radio = &mut self.radios[index];
        let job = match report {
            Message::Opened(opened) => radio.open(*opened, &self.clock),
            Message::Batch(batch) => radio.take(batch),
            Message::Snapshot(snapshot) => return radio.update(*snapshot),
            Message::Paused(pause) => return radio.pause = Some(pause),
            Message::Ended(result) => {
                if let (Err(error), true) = (&result, others_go_on) {
                    tracing::error!("{error:#}. The other radios go on");
                }
                radio.analysers.iter_mut().for_each(Analyser::finish);
                radio.ended = Some(result);
                return;
            }
        };
        if let Some(job) = job {
            self.publishers.tell_spans(&job);
            self.storage.submit(job, radio.can_wait());
        }
    }

    fn adopt(&mut self, (radio, done): (usize, Done)) {
        self.radios[radio].adopt(done);
    }

    fn tick(&mut self) -> anyhow::Result<()> {
        self.supervisor.check(&self.radios)?;
        self.storage.watch_disk();
        if let Some(step_s) = self.clock.step_s() {
            tracing::warn!(
                step_s,
                "the wall clock stepped by {step_s:.1} s; durations are unaffected"
            );
            for radio in &mut self.radios {
                radio.relabel(&self.clock);
            }
        }
        let watched = self.publishers.is_watched();
        self.radios
            .iter()
            .for_each(|radio| radio.switches.set_watched(watched));
        if watched {
            self.publishers.scope.send_replace(Arc::new(self.scope()));
        }
        if self.publishing.is_due() {
            self.publish();
        }
        let is_save_due = self.unsaved.is_empty() && self.saving.is_due();
        if is_save_due {
            self.unsaved = 0..self.analysers().count();
        }
        if self.saving_more.is_due() || is_save_due {
            self.save(SAVED_AT_ONCE);
        }
        if self.showing.as_mut().is_some_and(Pace::is_due)
            && self.radios.iter().any(Radio::has_delivered)
        {
            // A closed terminal is no reason to stop recording.
            let _ = writeln!(io::stderr(), "\n{}\n", summary(&self.status()));
        }
        if self.log_keeping.is_due() {
            logging::report_suppressed();
        }
        Ok(())
    }

    fn publish(&mut self) {
        let status = self.status();
        self.losses.watch(&status);
        status::log_news(&self.publishers.status.borrow().problems, &status.problems);
        self.supervisor.show(&status);
        self.publishers.status.send_replace(Arc::new(status));
    }

    fn analysers(&self) -> impl Iterator<Item = &Analyser> {
        self.radios.iter().flat_map(|radio| &radio.analysers)
    }

    fn links(&self) -> impl Iterator<Item = &LinkAnalyser> {
        let links = self.radios.iter().filter_map(|radio| radio.link.as_ref());
        links.map(|link| &link.analyser)
    }

    /// Saves so many more of the unsaved channels, and with the first of them the links.
    fn save(&mut self, most: usize) {
        let channels = Vec::from_iter(self.unsaved.by_ref().take(most));
        let Some(&first) = channels.first() else {
            return;
        };
        let analysers = self.analysers().skip(first).take(channels.len());
        let links = self.links().filter(|_| first == 0);
        let documents = analysers.flat_map(Analyser::documents);
        self.storage.save(
            documents
                .chain(links.flat_map(LinkAnalyser::documents))
                .collect(),
        );
    }

    fn scope(&self) -> Scope {
        Scope {
            spectra: self.radios.iter().filter_map(Radio::spectrum).collect(),
            timelines: self.analysers().map(Analyser::recent).collect(),
        }
    }
}
