//! The SNR and frequency offset of a stored channel's bursts.

use std::ops::Range;

use idlewave_engine::status::Levels;
use idlewave_trace::{Reader, StoreError};

use crate::plot::{Axis, Chart};

/// More dots than this only make the file larger.
const MOST_BURSTS: usize = 1000;

/// SNR and offset, of bursts that are evenly spread over all those stored.
pub(super) struct LevelSample(Vec<(f32, f32)>);

impl LevelSample {
    pub(super) fn read(
        reader: &Reader,
        channel: &str,
        range: Range<i64>,
    ) -> Result<Self, StoreError> {
        let mut periods = reader.periods(channel, range)?;
        // The golden ratio picks evenly, and never in step with transmitters that take turns.
        let (mut kept, mut turn, mut share) = (Vec::new(), 0.0_f64, 1.0);
        while let Some(period) = periods.next().transpose()? {
            let Some(level) = periods.level(&period) else {
                continue;
            };
            turn = (turn + 0.618_033_988_749_895).fract();
            if turn < share {
                kept.push((turn, (level.snr_db, level.offset_hz)));
            }
            if kept.len() > MOST_BURSTS {
                share /= 2.0;
                kept.retain(|(turn, _)| *turn < share);
            }
        }
        Ok(Self(kept.into_iter().map(|(_, level)| level).collect()))
    }

    pub(super) fn summary(&self) -> Option<Levels> {
        Levels::of(self.0.iter().copied())
    }

    pub(super) fn chart(&self) -> Chart {
        let (x, y) = (
            Axis::linear("offset from the centre (kHz)"),
            Axis::linear("SNR (dB)"),
        );
        let mut chart = Chart::new("Each transmitter makes a cloud of its own", x, y);
        let dot =
            |&(snr_db, offset_hz): &(f32, f32)| (f64::from(offset_hz) / 1e3, f64::from(snr_db));
        chart.dots("bursts", self.0.iter().map(dot));
        chart
    }
}
