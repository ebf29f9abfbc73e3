//! `idlewave threshold`.

use idlewave_detector::{Channel, Config, Detector, SensingTarget, WindowDesign};
use serde::Serialize;

use crate::output::{self, Table};
use crate::units::{self, significant};

/// Size a sensing window
///
/// Gives the window's length for a false-alarm probability, or the false-alarm probability for a
/// length: by the Gaussian formula for a signal of constant envelope, and exactly, by the gamma
/// distribution, for a noise-like one.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  idlewave threshold --snr -20dB --detection 0.9 --sample-rate 20M --false-alarm 0.02
  idlewave threshold --snr -10dB --detection 0.9 --sample-rate 200k --window 5ms
  idlewave threshold --snr -5dB --detection 0.9 --sample-rate 2M --false-alarm 1% --bandwidth 200k")]
#[command(group = clap::ArgGroup::new("size").required(true).args(["false_alarm", "window"]))]
pub(crate) struct Args {
    /// The weakest signal that matters, over the noise in its channel
    #[arg(long, value_name = "S", value_parser = units::parse_decibels, allow_hyphen_values = true)]
    snr: f64,

    /// The probability of noticing that signal
    #[arg(long, value_name = "PD", value_parser = units::parse_fraction, allow_hyphen_values = true)]
    detection: f64,

    /// Complex samples per second
    #[arg(long, value_name = "R", value_parser = units::parse_frequency, allow_hyphen_values = true)]
    sample_rate: f64,

    /// The probability of calling an idle channel busy
    #[arg(long, value_name = "PF", value_parser = units::parse_fraction, allow_hyphen_values = true)]
    false_alarm: Option<f64>,

    /// The window's length
    #[arg(long, value_name = "T", value_parser = units::parse_positive_time, allow_hyphen_values = true)]
    window: Option<f64>,

    /// The channel's width, if it is only part of the band. Adds the window that the daemon would
    /// use, in whole FFT frames
    #[arg(long, value_name = "W", conflicts_with = "window", value_parser = units::parse_frequency, allow_hyphen_values = true)]
    bandwidth: Option<f64>,

    /// How far the noise floor wanders, as `detect --json` measures it. Adds the SNR wall
    #[arg(long, value_name = "U", value_parser = units::parse_decibels)]
    noise_uncertainty: Option<f64>,

    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Figures {
    samples: u64,
    window_s: f64,
    false_alarm: f64,
    detection: f64,
    threshold_over_noise: f64,
}

#[derive(Serialize)]
struct Designs {
    #[serde(flatten)]
    gaussian: Figures,
    exact: Figures,
    #[serde(skip_serializing_if = "Option::is_none")]
    detector: Option<Figures>,
    #[serde(skip_serializing_if = "Option::is_none")]
    snr_wall_db: Option<f64>,
}

impl Args {
    /// A channel has as many independent samples a second as it is wide.
    fn channel_rate(&self) -> f64 {
        self.bandwidth.unwrap_or(self.sample_rate)
    }

    fn target(&self, false_alarm: f64) -> SensingTarget {
        SensingTarget {
            snr_db: self.snr,
            detection: self.detection,
            false_alarm,
        }
    }

    fn figures(&self, design: WindowDesign) -> Figures {
        Figures {
            samples: design.samples,
            window_s: design.samples as f64 / self.channel_rate(),
            false_alarm: design.false_alarm,
            detection: design.detection,
            threshold_over_noise: design.threshold_over_noise,
        }
    }

    fn detector(&self, bandwidth: f64, target: SensingTarget) -> anyhow::Result<Figures> {
        let mut config = Config::new(self.sample_rate, vec![Channel::new(0.0, bandwidth)]);
        config.sensing = target;
        let window = Detector::new(&config)?.window(0);
        Ok(Figures {
            samples: (window.duration_s * bandwidth).round() as u64,
            window_s: window.duration_s,
            false_alarm: window.false_alarm,
            detection: window.detection,
            threshold_over_noise: window.threshold_over_noise,
        })
    }

    fn designs(&self) -> anyhow::Result<Designs> {
        let (gaussian, exact) = match self.false_alarm.map(|pf| self.target(pf)) {
            Some(target) => (
                WindowDesign::gaussian(&target)?,
                WindowDesign::exact(&target)?,
            ),
            None => {
                let samples = (self.window.unwrap_or(0.0) * self.channel_rate()).round() as u64;
                (
                    WindowDesign::gaussian_of_length(self.snr, self.detection, samples)?,
                    WindowDesign::exact_of_length(self.snr, self.detection, samples)?,
                )
            }
        };
        // A long window's false alarms can be too rare for a float.
        let target = self.target(gaussian.false_alarm.max(f64::MIN_POSITIVE));
        let detector = self.bandwidth.map(|width| self.detector(width, target));
        Ok(Designs {
            gaussian: self.figures(gaussian),
            exact: self.figures(exact),
            detector: detector.transpose()?,
            snr_wall_db: self.noise_uncertainty.and_then(|db| target.snr_wall_db(db)),
        })
    }
}

pub(crate) fn run(args: Args) -> anyhow::Result<()> {
    let designs = args.designs()?;
    if let Some(wall) = designs.snr_wall_db.filter(|&wall| args.snr < wall) {
        tracing::warn!(
            "this noise uncertainty puts the SNR wall at {wall:.1} dB: no window, however long, \
             meets the target at {} dB",
            args.snr
        );
    }
    if args.json {
        return output::print_json(&designs);
    }
    output::print(table(&designs))?;
    if let Some(wall) = designs.snr_wall_db {
        output::print(format_args!("\nSNR wall: {wall:.1} dB"))?;
    }
    Ok(())
}

fn table(designs: &Designs) -> Table {
    let mut table = Table::new([
        "design",
        "samples",
        "window",
        "false alarm",
        "detection",
        "threshold / noise",
    ]);
    let rows = [
        ("Gaussian formula", Some(&designs.gaussian)),
        ("exact (gamma)", Some(&designs.exact)),
        ("FFT detector", designs.detector.as_ref()),
    ];
    for (name, figures) in rows {
        let Some(figures) = figures else { continue };
        table.row([
            name.to_owned(),
            figures.samples.to_string(),
            units::time(figures.window_s),
            significant(figures.false_alarm, 3),
            significant(figures.detection, 3),
            significant(figures.threshold_over_noise, 6),
        ]);
    }
    table
}
