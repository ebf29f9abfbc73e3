//! Ending a run with all that was heard on disk, in bounded time whatever a driver or disk does.

use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use anyhow::anyhow;
use idlewave_monitor::status::{ProblemKind, Status};
use sd_notify::NotifyState;
use tokio::time::{sleep, timeout};

use super::Daemon;
use super::status::log_news;
use super::supervisor::notify;
use crate::logging;

/// Enough for a read to time out, or for a transmission to be cut off.
const RADIOS_STOP: Duration = Duration::from_secs(3);
const RADIOS_CLOSE: Duration = Duration::from_secs(2);
const STORE_CLOSES: Duration = Duration::from_secs(20);

pub(crate) struct Outcome {
    pub(crate) status: Status,
    pub(crate) result: anyhow::Result<()>,
    /// A thread is still inside a driver or the file system.
    pub(crate) is_stuck: bool,
}

impl Daemon {
    /// `fault` is what ended the run, if not a signal or the sources.
    pub(super) async fn shut_down(mut self, fault: anyhow::Result<()>, duration_s: f64) -> Outcome {
        notify(&[NotifyState::Stopping]);
        let ran_its_time = self.all_ended() && duration_s.is_finite();
        self.radios.iter().for_each(|radio| radio.switches.stop());
        // What a hung thread still holds is lost, and the next run marks it unknown.
        let _ = timeout(RADIOS_STOP, self.receive_last_reports()).await;
        if let Some(Ok(refit)) = self.refits.finished().await {
            self.adopt(refit);
        }
        self.unsaved = 0..self.analysers().count();
        self.save(usize::MAX);
        self.publish();
        let mut status = self.status();

        let (store_thread, store_report) = self.storage.close();
        self.publishers.close().await;
        let store_closed = wait_for(&[store_thread], STORE_CLOSES).await;
        let radios_closed = wait_for(&self.threads, RADIOS_CLOSE).await;
        if !radios_closed && fault.is_ok() {
            tracing::warn!("a radio's source did not close in time, and is left to the system");
        }
        logging::report_suppressed();
        let dropped_batches = status.store.dropped_batches;
        let last = store_report.borrow();
        status.store = last.status.clone();
        status.store.dropped_batches = dropped_batches;
        // A short run may end before the store's first report is seen.
        log_news(&status.problems, &last.problems);
        for problem in &last.problems {
            if !status.problems.contains(problem) {
                status.problems.push(problem.clone());
            }
        }
        // That the radios have stopped is no problem now, and failures become the run's error.
        let over = [ProblemKind::RADIO_DOWN, ProblemKind::STORE_UNWRITABLE];
        (status.problems).retain(|problem| !over.iter().any(|&kind| problem.is(kind)));

        let mut failures: Vec<anyhow::Error> = fault.err().into_iter().collect();
        for radio in self.radios {
            match (radio.has_delivered(), radio.ended) {
                (_, Some(Err(error))) => failures.push(error),
                (false, _) if ran_its_time => {
                    failures.push(anyhow!(
                        "radio \"{}\" gave no samples in the time allowed",
                        radio.config.name
                    ));
                }
                _ => {}
            }
        }
        let unwritten = status
            .store
            .problem
            .as_deref()
            .or((!store_closed).then_some("the disk does not answer"));
        failures
            .extend(unwritten.map(|cause| anyhow!("the last of this run was not stored: {cause}")));
        let mut failures = failures.into_iter();
        let result = failures.next().map_or(Ok(()), Err);
        failures.for_each(|error| tracing::error!("{error:#}"));
        Outcome {
            status,
            result,
            is_stuck: !(store_closed && radios_closed),
        }
    }

    async fn receive_last_reports(&mut self) {
        while !self.all_ended() {
            self.radios.iter_mut().for_each(|radio| radio.pause = None);
            let Some((radio, report)) = self.reports.recv().await else {
                return;
            };
            self.receive(radio, report);
        }
    }
}

/// Whether all of them ended in time.
async fn wait_for(threads: &[JoinHandle<()>], patience: Duration) -> bool {
    let deadline = Instant::now() + patience;
    while !threads.iter().all(JoinHandle::is_finished) {
        if Instant::now() >= deadline {
            return false;
        }
        sleep(Duration::from_millis(5)).await;
    }
    true
}
