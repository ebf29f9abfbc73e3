//! The findings as tables or JSON.

use std::fmt::{self, Display};

use idlewave_core::{Ranking, State};
use idlewave_detector::survey::{Artefact, ArtefactKind, Emitter, Findings};
use idlewave_monitor::summary::ranking_table;
use idlewave_radio::Settings;
use serde::Serialize;

use super::listen::Ending;
use super::plans::PlanChannel;
use super::sweep::{Sweep, describe};
use crate::output::Table;
use crate::units::{frequency, percent, time};
use idlewave_analysis::detect::Doubts;

/// Clipping spreads a signal over the band once this share of the samples suffer it.
const NOTABLE_CLIPPING: f64 = 1e-4;
/// A retune takes a little of each visit; more than this is a fault.
const NOTABLE_LOSS: f64 = 0.2;
/// A change of gain is seldom larger.
const NOTABLE_RISE_DB: f64 = 10.0;

#[derive(Serialize)]
pub(super) struct View {
    channels: Vec<Row>,
    artefacts: Vec<ArtefactRow>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) ranking: Option<Ranking>,
    from_hz: f64,
    to_hz: f64,
    tunings: usize,
    duration_s: f64,
    observed_s: f64,
    interrupted: bool,
    warnings: Vec<String>,
    /// Those of the source, which has logged them.
    #[serde(skip)]
    logged_warnings: usize,
}

/// An emitter, rounded to what was measured.
#[derive(Serialize)]
pub(super) struct Row {
    pub(super) frequency_hz: i64,
    pub(super) bandwidth_hz: i64,
    pub(super) snr_db: f64,
    pub(super) bursts: u64,
    pub(super) busy_share: f64,
    pub(super) min_gap_s: f64,
    pub(super) period_s: Option<f64>,
    observed_s: f64,
}

#[derive(Serialize)]
struct ArtefactRow {
    kind: &'static str,
    frequency_hz: i64,
    bandwidth_hz: i64,
    snr_db: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    image_of_hz: Option<i64>,
}

fn to_digits(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value)
}

fn to_100_hz(hertz: f64) -> i64 {
    (hertz / 100.0).round() as i64 * 100
}

fn roughly(range_hz: &std::ops::Range<f64>) -> String {
    describe(&(to_100_hz(range_hz.start) as f64..to_100_hz(range_hz.end) as f64))
}

impl Row {
    pub(super) fn new(emitter: &Emitter) -> Self {
        Self {
            frequency_hz: to_100_hz(emitter.frequency_hz),
            bandwidth_hz: to_digits(emitter.bandwidth_hz, 3).ceil() as i64,
            snr_db: (emitter.snr_db * 10.0).round() / 10.0,
            bursts: emitter.bursts,
            busy_share: to_digits(emitter.busy_share, 4),
            min_gap_s: to_digits(emitter.min_gap_s, 2),
            period_s: emitter.period_s.map(|period_s| to_digits(period_s, 5)),
            observed_s: to_digits(emitter.observed_s, 6),
        }
    }
}

/// Its name in JSON, and in a plot.
pub(super) fn kind_name(kind: ArtefactKind) -> &'static str {
    match kind {
        ArtefactKind::Spur => "spur",
        ArtefactKind::Image { .. } => "image",
        _ => "noise",
    }
}

impl ArtefactRow {
    fn new(artefact: &Artefact) -> Self {
        Self {
            kind: kind_name(artefact.kind),
            frequency_hz: to_100_hz(artefact.frequency_hz),
            bandwidth_hz: to_digits(artefact.bandwidth_hz, 3).ceil() as i64,
            snr_db: (artefact.snr_db * 10.0).round() / 10.0,
            image_of_hz: match artefact.kind {
                ArtefactKind::Image { of_hz } => Some(to_100_hz(of_hz)),
                _ => None,
            },
        }
    }

    fn meaning(&self) -> String {
        match (self.kind, self.image_of_hz) {
            (_, Some(hz)) => format!("an IQ image of {}", frequency(hz as f64)),
            ("spur", _) => "a steady spur".into(),
            _ => format!("raised noise, {} wide", frequency(self.bandwidth_hz as f64)),
        }
    }
}

impl View {
    /// `unheard` is the number of channels to rank that lie outside the range.
    pub(super) fn new(
        findings: &Findings,
        ranked: &[PlanChannel],
        settings: &Settings,
        sweep: &Sweep,
        ending: &Ending,
        unheard: usize,
    ) -> Self {
        let mut warnings = settings.warnings.clone();
        let clipped =
            findings.clipped_samples as f64 / (findings.elapsed_s * settings.sample_rate_hz);
        if clipped > NOTABLE_CLIPPING {
            warnings.push(format!("{:.2}% of the samples are clipped, which makes signals that are not on the air; lower the gain", 100.0 * clipped));
        }
        if findings.observed_s == 0.0 {
            warnings.push("nothing was observed: there were too few samples, or they were constant or not numbers".into());
        } else if findings.observed_s < (1.0 - NOTABLE_LOSS) * findings.elapsed_s {
            let lost = percent(1.0 - findings.observed_s / findings.elapsed_s);
            warnings.push(format!(
                "{lost} of the time was not observed: samples were missing, constant or not numbers"
            ));
        }
        if findings.elapsed_s < sweep.dwell_s * (sweep.centres_hz.len() - 1) as f64 {
            warnings.push("the sweep ended before it reached every tuning, so the top of the range was not observed".into());
        }
        if let Some(plateau_hz) = &findings.plateau_hz {
            warnings.push(format!(
                "the floor is raised from {}: either an emitter there never pauses, or the receiver \
                 hears nothing else. Channels may seem free that are not; survey again at another centre",
                roughly(plateau_hz)
            ));
        }
        warnings.extend(findings.faint_hz.iter().map(|faint_hz| {
            format!(
                "traffic from {} is too weak to list, so that part is not as free as it seems",
                roughly(faint_hz)
            )
        }));
        if findings.noise_rise_db > NOTABLE_RISE_DB {
            warnings.push(format!(
                "the whole band's noise rose by {:.0} dB and stayed up, and was taken for the floor; \
                 an emitter that fills the band would look the same, so try a higher sample rate",
                findings.noise_rise_db
            ));
        }
        for (channel, record) in ranked.iter().zip(&findings.records) {
            let was_busy = record
                .periods
                .iter()
                .any(|period| period.state == State::Busy);
            let doubts = record.health.map(|health| Doubts::new(&health, was_busy));
            let doubts = doubts.unwrap_or_default().warnings(channel.frequency_hz);
            warnings.extend(
                doubts
                    .iter()
                    .map(|doubt| format!("channel {}: {doubt}", channel.name)),
            );
        }
        if unheard > 0 {
            warnings.push(format!(
                "{unheard} of the channels lie outside the range surveyed, and are not ranked"
            ));
        }
        if settings.frequency_hz.is_none() {
            warnings.push("the recording does not say where it was tuned, so frequencies are offsets from its centre; give --frequency".into());
        }
        Self {
            channels: findings.emitters.iter().map(Row::new).collect(),
            artefacts: findings.artefacts.iter().map(ArtefactRow::new).collect(),
            ranking: None,
            from_hz: sweep.range_hz.start,
            to_hz: sweep.range_hz.end,
            tunings: sweep.centres_hz.len(),
            duration_s: findings.elapsed_s,
            observed_s: findings.observed_s,
            interrupted: ending.was_interrupted,
            warnings,
            logged_warnings: settings.warnings.len(),
        }
    }

    pub(super) fn log_warnings(&self) {
        for warning in &self.warnings[self.logged_warnings..] {
            tracing::warn!("{warning}");
        }
    }

    fn emitters(&self) -> Table {
        let mut table = Table::new([
            "centre", "width", "SNR", "bursts", "busy", "min-gap", "period",
        ]);
        for row in &self.channels {
            table.row([
                frequency(row.frequency_hz as f64),
                frequency(row.bandwidth_hz as f64),
                format!("{:.1} dB", row.snr_db),
                row.bursts.to_string(),
                format!("{:.2}%", 100.0 * row.busy_share),
                time(row.min_gap_s),
                row.period_s.map_or("-".into(), time),
            ]);
        }
        table
    }
}

impl Display for View {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let found = match self.channels.len() {
            0 => "No emitter".into(),
            1 => "1 emitter".into(),
            count => format!("{count} emitters"),
        };
        let observed = time(self.observed_s / self.tunings as f64);
        write!(
            f,
            "{found} from {}, observed for {observed}",
            describe(&(self.from_hz..self.to_hz))
        )?;
        if self.tunings > 1 {
            write!(f, " at each of {} tunings", self.tunings)?;
        }
        write!(
            f,
            "{}.",
            if self.interrupted {
                " until interrupted"
            } else {
                ""
            }
        )?;
        if !self.channels.is_empty() {
            write!(f, "\n\n{}", self.emitters())?;
        }
        if !self.artefacts.is_empty() {
            write!(f, "\n\nNot emitters:")?;
        }
        for row in &self.artefacts {
            write!(
                f,
                "\n  {} is {} ({:.1} dB)",
                frequency(row.frequency_hz as f64),
                row.meaning(),
                row.snr_db
            )?;
        }
        match &self.ranking {
            Some(ranking) => write!(f, "\n\n{}\n\n{}", ranking_table(ranking), ranking.advice),
            None => Ok(()),
        }
    }
}
