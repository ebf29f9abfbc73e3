//! `idlewave survey`.
//!
//! `sweep` plans the tunings and `listen` reads them. `plans` has the channels to rank. The
//! findings go to `view`, `plot` and `written`, the configuration.

mod listen;
mod plans;
mod plot;
mod sweep;
mod view;
mod written;

use std::path::PathBuf;

use anyhow::{Context, bail, ensure};
use idlewave_analysis::compare::ProtectionArgs;
use idlewave_analysis::detect::{Mask, parse_dbfs, with_cure};
use idlewave_core::{Basis, Ranking};
use idlewave_detector::survey::{Findings, Survey, SurveyConfig};
use idlewave_radio::{Soapy, Source};

use super::flags::Shared;
use super::recording_args::RecordingArgs;
use crate::config::{self, Config};
use crate::{output, units};
use plans::{ChannelPlan, Grid, PlanChannel};
use sweep::Sweep;
use view::View;
use written::Origin;

/// Find the channels in use, and say which one to take
///
/// Lists each emitter in a recording, or on the radio of a configuration, with the centre, width
/// and min-gap to configure. There is no threshold to set. A range wider than one tuning is swept.
/// Ctrl-C ends it with what it has. Nothing is transmitted.
#[derive(clap::Args)]
#[command(
    mut_arg("recording", |recording| recording.required(false).required_unless_present("config")),
    mut_arg("max-collisions", |limit| limit.help("Rank the channels by the time that the protective policy can use, hitting at most this share of their bursts")),
    after_help = "Examples:
  idlewave survey capture_433.92M_2000k.cu8 --plot band.svg
  idlewave survey --config radio.toml --from 863M --to 870M --duration 5min --write-config band.toml
  idlewave survey --config hackrf.toml --plan 802.15.4 --max-collisions 5% --packet 4ms"
)]
pub(crate) struct Args {
    #[command(flatten)]
    recording: RecordingArgs,

    /// Survey the radio of this configuration
    #[arg(long, short, value_name = "FILE", conflicts_with_all = ["recording", "format", "sample-rate", "frequency", "swap-iq", "trust-format"])]
    config: Option<PathBuf>,

    /// Which of its radios [default: the first]
    #[arg(long, value_name = "NAME", requires = "config")]
    radio: Option<String>,

    /// The lowest frequency [default: that of the plan or grid, or else of the tuning]
    #[arg(long, value_name = "F", requires = "to", value_parser = units::parse_offset, allow_hyphen_values = true)]
    from: Option<f64>,

    /// The highest frequency
    #[arg(long, value_name = "F", requires = "from", value_parser = units::parse_offset, allow_hyphen_values = true)]
    to: Option<f64>,

    /// Stop after this much time in all [default: a whole recording; on a radio 10 s, or 2 s for
    /// each tuning]
    #[arg(long, value_name = "T", value_parser = units::parse_positive_time, allow_hyphen_values = true)]
    duration: Option<f64>,

    /// Rank this plan's channels by the airtime that they offer
    #[arg(long, value_name = "NAME", ignore_case = true)]
    plan: Option<ChannelPlan>,

    /// Rank these channels: the first's centre, their spacing, their number, and their width if
    /// it is not the spacing
    #[arg(
        long,
        value_name = "FIRST:SPACING:COUNT[:WIDTH]",
        conflicts_with = "plan",
        allow_hyphen_values = true
    )]
    grid: Option<Grid>,

    /// The noise in each ranked channel, in dBFS, as for `detect`
    #[arg(long, value_name = "LEVEL", value_parser = parse_dbfs, allow_hyphen_values = true)]
    noise_floor: Option<f64>,

    /// Leave a spur of the receiver out of the ranked channels. Repeat it for more
    #[arg(
        long = "mask",
        value_name = "FREQUENCY[:WIDTH]",
        allow_hyphen_values = true
    )]
    masks: Vec<Mask>,

    /// Samples per frame on the ranked channels, as for `detect`
    #[arg(long, value_name = "N")]
    fft_size: Option<usize>,

    #[command(flatten)]
    protection: Shared<ProtectionArgs>,

    /// Write a picture of occupancy over frequency and time, as SVG
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,

    /// Write a configuration for `run`, with a channel for each emitter
    #[arg(long, value_name = "FILE")]
    write_config: Option<PathBuf>,

    /// Let --write-config replace a file
    #[arg(long, requires = "write_config")]
    force: bool,

    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

/// A source that is ready to be read.
struct Opened {
    source: Box<dyn Source>,
    sweep: Sweep,
    origin: Origin,
    total_samples: Option<u64>,
    /// What `run` would record with, if there is a configuration.
    engine: Option<idlewave_engine::Config>,
}

pub(crate) fn run(args: Args) -> anyhow::Result<()> {
    // Destinations are checked first, so that nobody listens for an hour in vain.
    if let Some(path) = &args.plot {
        crate::plot::check_destination(path)?;
        output::spare_inputs(path, args.recording.path().or(args.config.as_deref()))?;
    }
    if let Some(path) = &args.write_config {
        written::check_destination(path, args.force)?;
        output::spare_inputs(path, args.recording.path())?;
    }
    let mut channels = args.channels();
    args.protection.check()?;
    let has_limit = args.protection.limit().is_some();
    ensure!(
        has_limit || !args.protection.has_terms(),
        "--window and --packet need --max-collisions"
    );
    ensure!(
        !has_limit || !channels.is_empty(),
        "--max-collisions ranks channels, so it needs --plan or --grid"
    );
    let mut opened = args.open(&channels)?;
    let settings = opened.source.settings().cloned().unwrap_or_default();
    let (rate_hz, sweep) = (settings.sample_rate_hz, &opened.sweep);
    let unheard = plans::keep_within(&mut channels, &sweep.range_hz)?;

    let mut config = SurveyConfig::new(rate_hz, settings.frequency_hz.unwrap_or(0.0));
    config.range_hz = sweep.range_hz.clone();
    config.usable_share = sweep.usable_share;
    args.set_recorder(&mut config, &channels, opened.engine.as_ref())?;
    let mut survey = Survey::new(&config)?;
    let ending = listen::listen(
        &mut *opened.source,
        &mut survey,
        sweep,
        opened.total_samples,
    )?;
    let findings = survey.finish();

    let mut view = View::new(&findings, &channels, &settings, sweep, &ending, unheard);
    view.ranking = args.rank(&findings, &channels, &config)?;
    view.log_warnings();
    // Each result is given, whatever becomes of the others.
    let printed = if args.json {
        output::print_json(&view)
    } else {
        output::print(&view).map_err(Into::into)
    };
    let plotted = args.plot.as_deref().map(|path| plot::save(&findings, path));
    let written = (args.write_config.as_deref()).map(|path| {
        written::save(
            &opened.origin,
            &settings,
            sweep,
            &findings,
            path,
            args.force,
        )
    });
    written.transpose().and(plotted.transpose()).and(printed)?;
    ending.fault.map_or(Ok(()), |error| Err(with_cure(error)))
}

impl Args {
    fn channels(&self) -> Vec<PlanChannel> {
        let planned = self.plan.map(ChannelPlan::channels);
        planned
            .or_else(|| self.grid.as_ref().map(Grid::channels))
            .unwrap_or_default()
    }

    fn rank(
        &self,
        findings: &Findings,
        channels: &[PlanChannel],
        config: &SurveyConfig,
    ) -> anyhow::Result<Option<Ranking>> {
        let mut ranked = Vec::new();
        for (index, one) in channels.iter().enumerate() {
            let (periods, min_gap_s) = (
                &findings.records[index].periods,
                config.channels[index].min_gap_s,
            );
            let usable = self.protection.usable(periods, min_gap_s, None)?;
            ranked.push((
                one.name.clone(),
                Some(one.frequency_hz),
                findings.offers[index],
                usable,
            ));
        }
        Ok((!ranked.is_empty()).then(|| Ranking::by(Basis::Limit, ranked)))
    }

    /// The channels to rank are recorded as `run` would record them.
    fn set_recorder(
        &self,
        config: &mut SurveyConfig,
        channels: &[PlanChannel],
        engine: Option<&idlewave_engine::Config>,
    ) -> anyhow::Result<()> {
        let centre_hz = config.frequency_hz;
        let seen = channels.iter().map(|one| one.seen_from(centre_hz));
        config.channels = Vec::from_iter(seen.map(|one| one.with_noise_floor(self.noise_floor)));
        let mut masks_hz = Vec::new();
        for mask in &self.masks {
            (mask.check_within(config.range_hz.clone(), "the range surveyed"))
                .map_err(anyhow::Error::msg)?;
            masks_hz.push(&mask.0);
        }
        if let Some(engine) = engine {
            config.detector = engine.detector.clone();
            masks_hz.extend(engine.channels.iter().flat_map(|one| &one.masks_hz));
        }
        config.detector.fft_size = self.fft_size.or(config.detector.fft_size);
        let offsets = masks_hz
            .iter()
            .map(|hz| hz.start - centre_hz..hz.end - centre_hz);
        config.detector.masks_hz = offsets.collect();
        Ok(())
    }

    fn range_hz(&self) -> anyhow::Result<Option<std::ops::Range<f64>>> {
        let Some((from, to)) = self.from.zip(self.to) else {
            return Ok(None);
        };
        ensure!(
            from < to,
            "--from ({}) must be below --to ({})",
            units::frequency(from),
            units::frequency(to)
        );
        Ok(Some(from..to))
    }

    fn open(&self, channels: &[PlanChannel]) -> anyhow::Result<Opened> {
        let range_hz = self.range_hz()?;
        let Some(path) = &self.config else {
            let recording = self.recording.open()?;
            let origin = Origin::of_recording(&self.recording)?;
            return self.replay(recording, origin, None);
        };
        let config = Config::load(Some(path))?;
        let names: Vec<&String> = config.radios.iter().map(|radio| &radio.name).collect();
        let index = match &self.radio {
            Some(name) => (names.iter().position(|known| *known == name)).with_context(|| {
                format!("no radio is called {name:?}; give --radio one of {names:?}")
            })?,
            None => 0,
        };
        if self.radio.is_none() && names.len() > 1 {
            tracing::info!("surveying radio {:?}; --radio picks another", names[0]);
        }
        let radio = &config.radios[index];
        let origin = match self.write_config {
            Some(_) => Origin::of_configuration(path, index)?,
            None => Origin::default(),
        };
        let wanted_hz = range_hz.or_else(|| plans::span_hz(channels));
        let tune = || Sweep::of_radio(radio, wanted_hz.clone(), self.duration);
        let failure = |error| radio.failure(&error);
        // A survey only listens, so no permit goes with the source.
        let (source, sweep): (Box<dyn Source>, _) = match radio.source.clone() {
            config::Source::Recording(mut recording) => {
                recording.speed = None;
                recording.repeat = false;
                return self.replay(
                    idlewave_radio::Recording::open(&recording).map_err(failure)?,
                    origin,
                    Some(radio.engine_config()),
                );
            }
            config::Source::Device(mut device) => {
                let sweep = tune()?;
                (device.frequency_hz, device.permit) = (sweep.centres_hz[0], None);
                device.other_frequencies_hz = sweep.centres_hz[1..].to_vec();
                (Box::new(Soapy::open(device).map_err(failure)?), sweep)
            }
            config::Source::Simulated(mut band) => {
                let sweep = tune()?;
                (band.frequency_hz, band.permit) = (sweep.centres_hz[0], None);
                (
                    Box::new(idlewave_radio::Simulated::new(&band).map_err(failure)?),
                    sweep,
                )
            }
        };
        Ok(Opened {
            source,
            sweep,
            origin,
            total_samples: None,
            engine: Some(radio.engine_config()),
        })
    }

    fn replay(
        &self,
        recording: idlewave_radio::Recording,
        origin: Origin,
        engine: Option<idlewave_engine::Config>,
    ) -> anyhow::Result<Opened> {
        let centre_hz = recording
            .settings()
            .and_then(|settings| settings.frequency_hz);
        if self.plan.is_some() && centre_hz.is_none() {
            bail!(
                "the recording does not say where it was tuned, which a plan needs; give --frequency"
            );
        }
        Ok(Opened {
            sweep: Sweep::of_recording(
                centre_hz.unwrap_or(0.0),
                recording.sample_rate_hz(),
                self.range_hz()?,
                self.duration,
            )?,
            total_samples: recording.total_samples(),
            source: Box::new(recording),
            engine,
            origin,
        })
    }
}
