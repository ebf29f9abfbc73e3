//! What the recorder's stages read and write.

use std::ops::Range;

use super::level::Energy;
use super::{NoiseFloor, Scales, SpanBuilder, State};
use crate::evidence::Looks;
use crate::frames::History;
use crate::sensing::{Calibration, Sensor};

/// What a recorder is lent.
pub(crate) struct Sources<'a> {
    pub(super) history: &'a History,
    pub(super) looks: &'a mut Looks,
    pub(super) calibration: &'a mut Calibration,
}

impl<'a> Sources<'a> {
    pub(crate) fn new(history: &'a History, looks: &'a mut Looks, sensor: &'a mut Sensor) -> Self {
        Self {
            history,
            looks,
            calibration: &mut sensor.calibration,
        }
    }

    pub(super) fn with<'b>(&'b mut self, spans: &'b mut SpanBuilder) -> Io<'b> {
        Io {
            history: self.history,
            looks: self.looks,
            spans,
            calibration: self.calibration,
        }
    }
}

pub(super) struct Io<'a> {
    pub(super) looks: &'a mut Looks,
    pub(super) history: &'a History,
    pub(super) spans: &'a mut SpanBuilder,
    pub(super) calibration: &'a mut Calibration,
}

impl Io<'_> {
    /// Marks whole frames as a burst, or as unknown.
    pub(super) fn mark(
        &mut self,
        state: State,
        frames: Range<u64>,
        floor: &NoiseFloor,
        scales: &Scales,
    ) {
        let samples = scales.samples(&frames);
        match state {
            State::Busy => self.burst(samples, frames.clone(), frames.end, floor),
            _ => self.spans.unknown(samples),
        }
    }

    pub(super) fn burst(
        &mut self,
        samples: Range<u64>,
        frames: Range<u64>,
        now: u64,
        floor: &NoiseFloor,
    ) {
        let energy = match self.spans.keeps_levels() {
            true => Energy::of(frames, now, self.history, floor),
            false => Energy::default(),
        };
        self.spans.burst(samples, energy);
    }
}
