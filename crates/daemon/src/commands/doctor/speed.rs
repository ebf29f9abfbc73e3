//! The highest sample rate that this machine holds.
//!
//! The whole daemon runs flat out on a simulated band. Its load is the processor time that it takes
//! for each second of samples, less that of making the samples, which is measured apart.

use std::time::Duration;

use anyhow::{Context, ensure};
use idlewave_radio::{BusyTime, Delivery, Simulated, SimulatedConfig, Source as _, Transmitter};
use rustix::time::{ClockId, clock_gettime};
use serde::Serialize;
use tokio::runtime::Runtime;
use tokio::signal::unix::{SignalKind, signal};
use tokio::task::JoinHandle;

use crate::config::{Channel, Config, Radio, Source};
use crate::output::{self, Table};
use crate::{service, units};

/// Of one core. The rest is for the driver and USB, which are not measured.
const MOST_LOAD: f64 = 0.7;
/// Long beside the detector's warm-up of a second.
const TRIAL_S: f64 = 4.0;
const MOST_TRIALS: usize = 8;
/// The search ends when the next rate is within this factor of the best.
const PRECISION: f64 = 1.1;

#[derive(Clone, Copy, Serialize)]
struct Trial {
    sample_rate_hz: f64,
    core_share: f64,
    holds: bool,
}

#[derive(Serialize)]
struct Speed {
    radio: String,
    channels: usize,
    configured_rate_hz: f64,
    highest_rate_hz: Option<f64>,
    /// The first is at the configured rate.
    trials: Vec<Trial>,
}

pub(super) fn run(config: &Config, up_to_hz: f64, json: bool) -> anyhow::Result<()> {
    let bench = Bench::new(config)?;
    let speeds = config
        .radios
        .iter()
        .map(|radio| bench.search(radio, up_to_hz));
    let speeds = speeds.collect::<anyhow::Result<Vec<_>>>()?;
    let all_hold = speeds.iter().all(|speed| speed.trials[0].holds);
    if json {
        output::print_json(&serde_json::json!({ "ok": all_hold, "radios": speeds }))?;
    } else {
        let texts: Vec<String> = speeds.iter().map(|speed| speed.text(up_to_hz)).collect();
        output::print(texts.join("\n\n"))?;
    }
    ensure!(
        all_hold,
        "this machine does not hold the configured rate; lower sample-rate, or watch fewer channels"
    );
    Ok(())
}

impl Speed {
    fn text(&self, up_to_hz: f64) -> String {
        let rate = |hz: f64| format!("{} MS/s", units::significant(hz / 1e6, 3));
        let mut table = Table::new(["sample rate", "share of a core", ""]).text_column(2);
        for trial in &self.trials {
            let verdict = if trial.holds { "holds" } else { "too much" };
            table.row([
                rate(trial.sample_rate_hz),
                units::percent(trial.core_share),
                verdict.into(),
            ]);
        }
        let highest = match self.highest_rate_hz {
            Some(hz) if hz >= up_to_hz => format!("{} or more", rate(hz)),
            Some(hz) => rate(hz),
            None => "none of these rates".into(),
        };
        format!(
            "{table}\n\nWith the channels of radio \"{}\" and every policy, this machine holds {highest}.\n\
             That leaves {:.0}% of a core for the driver and USB, which were not measured.",
            self.radio,
            100.0 * (1.0 - MOST_LOAD),
        )
    }
}

struct Bench<'a> {
    config: &'a Config,
    runtime: Runtime,
    /// The daemon takes a signal as the end of its own run only.
    interruption: JoinHandle<()>,
}

impl<'a> Bench<'a> {
    fn new(config: &'a Config) -> anyhow::Result<Self> {
        let runtime = tokio::runtime::Builder::new_multi_thread()
            .worker_threads(1)
            .enable_all()
            .build()?;
        let entered = runtime.enter();
        let (mut interrupt, mut terminate) = (
            signal(SignalKind::interrupt())?,
            signal(SignalKind::terminate())?,
        );
        let interruption = tokio::spawn(async move {
            tokio::select! { _ = interrupt.recv() => {}, _ = terminate.recv() => {} }
        });
        drop(entered);
        Ok(Self {
            config,
            runtime,
            interruption,
        })
    }

    fn search(&self, radio: &Radio, up_to_hz: f64) -> anyhow::Result<Speed> {
        let is_possible = |rate_hz| {
            radio
                .tunings
                .iter()
                .all(|tuning| radio.detector(tuning, rate_hz).is_ok())
        };
        let (mut trials, mut rate_hz) = (Vec::new(), radio.sample_rate_hz);
        let (mut held_hz, mut failed_hz) = (0.0, f64::INFINITY);
        while trials.len() < MOST_TRIALS && is_possible(rate_hz) {
            let core_share = self.load(radio, rate_hz)?;
            let holds = core_share <= MOST_LOAD;
            trials.push(Trial {
                sample_rate_hz: rate_hz,
                core_share,
                holds,
            });
            *(if holds { &mut held_hz } else { &mut failed_hz }) = rate_hz;
            // The load is nearly in proportion to the rate. Aim a little short.
            let aim_hz = rate_hz * (0.95 * MOST_LOAD / core_share).min(8.0);
            rate_hz = aim_hz.min(failed_hz / PRECISION).min(up_to_hz);
            if rate_hz <= held_hz || (rate_hz < PRECISION * held_hz && rate_hz < up_to_hz) {
                break;
            }
        }
        Ok(Speed {
            radio: radio.name.clone(),
            channels: radio.channels.len(),
            configured_rate_hz: radio.sample_rate_hz,
            highest_rate_hz: (held_hz > 0.0).then_some(held_hz),
            trials,
        })
    }

    fn load(&self, radio: &Radio, rate_hz: f64) -> anyhow::Result<f64> {
        let folder = tempfile::tempdir().context("cannot make a folder for the trial's store")?;
        let (band, mut radio) = (band(radio, rate_hz), radio.clone());
        (radio.source, radio.transmits_on) = (Source::Simulated(band.clone()), Vec::new());
        let mut config = Config {
            radios: vec![radio],
            http: None,
            mqtt: None,
            ..self.config.clone()
        };
        config.store.path = folder.path().join("trial.db");

        let started = processor_time();
        self.runtime
            .block_on(service::run(None, config, TRIAL_S))?
            .result?;
        let finished = processor_time();
        let (mut source, mut made) = (Simulated::new(&band)?, 0);
        while (made as f64) < TRIAL_S * rate_hz && !self.interruption.is_finished() {
            if let Delivery::Block { samples, .. } = source.read()? {
                made += samples.len();
            }
        }
        ensure!(!self.interruption.is_finished(), "interrupted");
        let making = processor_time() - finished;
        Ok((finished - started).saturating_sub(making).as_secs_f64() / TRIAL_S)
    }
}

fn band(radio: &Radio, rate_hz: f64) -> SimulatedConfig {
    let centre_hz = radio.tunings[0].frequency_hz;
    // A recording may be centred on 0 Hz, which no simulated band can be.
    let shift_hz = if radio.channels.iter().all(|one| one.frequency_hz > 0.0) && centre_hz > 0.0 {
        0.0
    } else {
        1e10
    };
    let mut band = SimulatedConfig::new(centre_hz + shift_hz, rate_hz);
    band.transmitters = radio
        .channels
        .iter()
        .map(|channel| traffic(channel, shift_hz))
        .collect();
    band
}

/// Heavy-tailed, a third busy, and as brisk as min-gap suggests: a burst every thirty of them.
fn traffic(channel: &Channel, shift_hz: f64) -> Transmitter {
    let gap_s = channel.min_gap_s.max(100.0 / channel.bandwidth_hz);
    let idle = vec![(0.85, 1.0 / (3.0 * gap_s)), (0.15, 1.0 / (110.0 * gap_s))];
    let mut transmitter = Transmitter::new(
        channel.frequency_hz + shift_hz,
        channel.bandwidth_hz,
        15.0,
        idle,
    );
    transmitter.min_idle_s = gap_s;
    transmitter.busy = BusyTime::Fixed(10.0 * gap_s);
    transmitter
}

fn processor_time() -> Duration {
    clock_gettime(ClockId::ProcessCPUTime)
        .try_into()
        .unwrap_or_default()
}
