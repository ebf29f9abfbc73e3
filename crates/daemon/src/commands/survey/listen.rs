//! Reading the source into the survey, until the time is up or the user stops it.

use std::io::{self, IsTerminal};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use idlewave_detector::survey::Survey;
use idlewave_radio::{Delivery, Error, Source};
use indicatif::{ProgressBar, ProgressStyle};
use tokio::signal::unix::{SignalKind, signal};

use super::sweep::{Sweep, describe};
use crate::{exit, units};

/// Where there is no terminal for a bar, progress is logged this often.
const LOG_EVERY: Duration = Duration::from_secs(10);

/// How the reading ended. What came before is good in any case.
#[derive(Default)]
pub(super) struct Ending {
    pub(super) was_interrupted: bool,
    pub(super) fault: Option<Error>,
}

/// `total_samples` is the length of a recording, if that is known.
pub(super) fn listen(
    source: &mut dyn Source,
    survey: &mut Survey,
    sweep: &Sweep,
    total_samples: Option<u64>,
) -> anyhow::Result<Ending> {
    let stop = stop_on_signal()?;
    let rate_hz = source
        .settings()
        .map_or(1.0, |settings| settings.sample_rate_hz);
    // Both saturate where the time is infinite.
    let (limit, dwell) = (
        (sweep.duration_s * rate_hz).round() as u64,
        (sweep.dwell_s * rate_hz).ceil() as u64,
    );
    let mut progress = Progress::new(limit.min(total_samples.unwrap_or(u64::MAX)), rate_hz, sweep)?;
    let (mut ending, mut visit) = (Ending::default(), 0);
    while survey.position() < limit && ending.fault.is_none() {
        if stop.load(Ordering::Relaxed) {
            ending.was_interrupted = true;
            break;
        }
        let left = limit - survey.position();
        match source.read() {
            Ok(Delivery::Block { samples, .. }) => {
                survey.push(samples.slice(0..left.min(samples.len() as u64) as usize))
            }
            Ok(Delivery::Gap { length, .. }) => survey.skip(length.min(left)),
            Ok(Delivery::Waiting) => {}
            Ok(Delivery::End) => break,
            Err(error) => ending.fault = Some(error),
        }
        progress.show(survey.position());
        if survey.position() / dwell > visit && ending.fault.is_none() {
            visit += 1;
            let centre_hz = sweep.centres_hz[visit as usize % sweep.centres_hz.len()];
            ending.fault = source.retune(centre_hz).err();
            let tuned_hz = source.settings().and_then(|settings| settings.frequency_hz);
            survey.retune(tuned_hz.unwrap_or(centre_hz));
        }
    }
    // Ctrl-C also ends a program that feeds the pipe, perhaps in the middle of a sample.
    if stop.load(Ordering::Relaxed) {
        ending = Ending {
            was_interrupted: true,
            fault: None,
        };
    }
    progress.bar.finish_and_clear();
    Ok(ending)
}

/// Set by the first SIGINT or SIGTERM. A second ends the process, in case a driver hangs.
fn stop_on_signal() -> io::Result<Arc<AtomicBool>> {
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_io()
        .build()?;
    let (mut interrupt, mut terminate) = {
        let _context = runtime.enter();
        (
            signal(SignalKind::interrupt())?,
            signal(SignalKind::terminate())?,
        )
    };
    let stop = Arc::new(AtomicBool::new(false));
    let flag = stop.clone();
    let watch = async move {
        let mut first: Option<Instant> = None;
        loop {
            tokio::select! { _ = interrupt.recv() => {}, _ = terminate.recv() => {} }
            flag.store(true, Ordering::Relaxed);
            // `timeout` and the like send one signal twice.
            if first.get_or_insert_with(Instant::now).elapsed() > Duration::from_secs(1) {
                exit::at_once(Err(anyhow::anyhow!("interrupted again")));
            }
        }
    };
    std::thread::Builder::new()
        .name("signals".into())
        .spawn(move || runtime.block_on(watch))?;
    Ok(stop)
}

struct Progress {
    bar: ProgressBar,
    total_samples: Option<u64>,
    rate_hz: f64,
    logged: Instant,
}

impl Progress {
    fn new(samples: u64, rate_hz: f64, sweep: &Sweep) -> anyhow::Result<Self> {
        let total_samples = (samples < u64::MAX).then_some(samples);
        let length =
            total_samples.map(|total| format!(" for {}", units::time(total as f64 / rate_hz)));
        let tunings =
            (sweep.centres_hz.len() > 1).then(|| format!(" in {} tunings", sweep.centres_hz.len()));
        tracing::info!(
            "surveying {}{}{}; Ctrl-C ends it early",
            describe(&sweep.range_hz),
            tunings.unwrap_or_default(),
            length.unwrap_or_default()
        );
        let (bar, template) = match total_samples {
            _ if !io::stderr().is_terminal() => (ProgressBar::hidden(), ""),
            Some(total) => (ProgressBar::new(total), "{wide_bar} {percent}%, {eta} left"),
            None => (ProgressBar::no_length(), "{human_pos} samples read"),
        };
        let bar = bar.with_style(ProgressStyle::with_template(template)?);
        Ok(Self {
            bar,
            total_samples,
            rate_hz,
            logged: Instant::now(),
        })
    }

    fn show(&mut self, position: u64) {
        self.bar.set_position(position);
        if self.bar.is_hidden() && self.logged.elapsed() >= LOG_EVERY {
            self.logged = Instant::now();
            let share = self
                .total_samples
                .map(|total| format!(" ({})", units::percent(position as f64 / total as f64)));
            tracing::info!(
                "{} surveyed{}",
                units::time(position as f64 / self.rate_hz),
                share.unwrap_or_default()
            );
        }
    }
}
