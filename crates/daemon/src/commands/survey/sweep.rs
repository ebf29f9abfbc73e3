//! Where to tune, and for how long.

use std::ops::Range;

use anyhow::ensure;

use crate::config::Radio;
use crate::units::{frequency, time};

/// Beyond this share of the sample rate, radios' filters roll off and let in aliases.
pub(super) const FLAT_SHARE: f64 = 0.8;
/// Tunings overlap, so that a narrow emitter lies whole in one of them.
const STEP_SHARE: f64 = 0.7;
const MOST_TUNINGS: usize = 1024;
const DEFAULT_DURATION_S: f64 = 10.0;
const DEFAULT_TUNING_S: f64 = 2.0;
/// Visits are short, so that each tuning samples the whole time, yet far longer than a retune.
const DWELL_S: Range<f64> = 0.1..1.0;

pub(super) struct Sweep {
    /// The frequencies to list.
    pub(super) range_hz: Range<f64>,
    /// Visited in turn, each for `dwell_s`.
    pub(super) centres_hz: Vec<f64>,
    pub(super) dwell_s: f64,
    /// Infinite for a whole recording.
    pub(super) duration_s: f64,
    pub(super) usable_share: f64,
}

pub(super) fn describe(range_hz: &Range<f64>) -> String {
    format!(
        "{} to {}",
        frequency(range_hz.start),
        frequency(range_hz.end)
    )
}

impl Sweep {
    pub(super) fn of_recording(
        centre_hz: f64,
        rate_hz: f64,
        wanted_hz: Option<Range<f64>>,
        duration_s: Option<f64>,
    ) -> anyhow::Result<Self> {
        let heard_hz = centre_hz - rate_hz / 2.0..centre_hz + rate_hz / 2.0;
        let wanted_hz = wanted_hz.unwrap_or(heard_hz.clone());
        let range_hz = wanted_hz.start.max(heard_hz.start)..wanted_hz.end.min(heard_hz.end);
        ensure!(
            !range_hz.is_empty(),
            "the recording holds {}, and nothing from {}",
            describe(&heard_hz),
            describe(&wanted_hz)
        );
        if range_hz != wanted_hz {
            tracing::warn!("the recording holds only {}", describe(&heard_hz));
        }
        Ok(Self {
            range_hz,
            centres_hz: vec![centre_hz],
            dwell_s: f64::INFINITY,
            duration_s: duration_s.unwrap_or(f64::INFINITY),
            usable_share: 1.0,
        })
    }

    /// With no range, it is tuned as `run` would tune it.
    pub(super) fn of_radio(
        radio: &Radio,
        wanted_hz: Option<Range<f64>>,
        duration_s: Option<f64>,
    ) -> anyhow::Result<Self> {
        let rate_hz = radio.sample_rate_hz;
        let configured: Vec<f64> = radio
            .tunings
            .iter()
            .map(|tuning| tuning.frequency_hz)
            .collect();
        let centres_hz = match &wanted_hz {
            Some(range_hz) => centres(range_hz, rate_hz, configured[0])?,
            None => configured,
        };
        let count = centres_hz.len() as f64;
        let usable_share = if count > 1.0 { FLAT_SHARE } else { 1.0 };
        let duration_s = duration_s.unwrap_or(DEFAULT_DURATION_S.max(count * DEFAULT_TUNING_S));
        ensure!(
            count == 1.0 || duration_s >= count * DWELL_S.start,
            "that range takes {count} tunings, which need a --duration of at least {}",
            time(count * DWELL_S.start)
        );
        let rounds = (duration_s / (count * DWELL_S.end)).ceil();
        let reach_hz = usable_share * rate_hz / 2.0;
        let (low, high) = centres_hz
            .iter()
            .fold((f64::MAX, f64::MIN), |(low, high), hz| {
                (hz.min(low), hz.max(high))
            });
        Ok(Self {
            range_hz: wanted_hz.unwrap_or(low - reach_hz..high + reach_hz),
            dwell_s: if count > 1.0 {
                duration_s / (rounds * count)
            } else {
                f64::INFINITY
            },
            centres_hz,
            duration_s,
            usable_share,
        })
    }
}

/// The fewest tunings that cover the range. One that is `configured` is kept if it does.
fn centres(range_hz: &Range<f64>, rate_hz: f64, configured_hz: f64) -> anyhow::Result<Vec<f64>> {
    ensure!(
        range_hz.start >= 0.0,
        "a radio cannot tune to {}",
        frequency(range_hz.start)
    );
    let flat_hz = FLAT_SHARE * rate_hz;
    if (configured_hz - range_hz.start).max(range_hz.end - configured_hz) <= flat_hz / 2.0 {
        return Ok(vec![configured_hz]);
    }
    let (width_hz, middle_hz) = (
        range_hz.end - range_hz.start,
        range_hz.start.midpoint(range_hz.end),
    );
    let steps = ((width_hz - flat_hz) / (STEP_SHARE * rate_hz))
        .ceil()
        .max(0.0);
    ensure!(
        steps < MOST_TUNINGS as f64,
        "{} would take {} tunings, and {MOST_TUNINGS} is the most; narrow the range or raise sample-rate",
        describe(range_hz),
        steps + 1.0
    );
    let step_hz = (width_hz - flat_hz) / steps.max(1.0);
    let centre = |step: usize| (middle_hz + (step as f64 - steps / 2.0) * step_hz).round();
    Ok((0..=steps as usize).map(centre).collect())
}
