//! The index that blocks and gaps tile.

use std::time::Instant;

use crate::{Delivery, GapCause, Health, Samples};

/// Numbers deliveries, so that they tile by construction.
#[derive(Debug, Default)]
pub(crate) struct SampleCounter {
    pub(crate) health: Health,
    position: u64,
    open_gap: Option<GapCause>,
}

impl SampleCounter {
    pub(crate) fn position(&self) -> u64 {
        self.position
    }

    pub(crate) fn block<'a>(&mut self, samples: Samples<'a>, aired: Instant) -> Delivery<'a> {
        let index = self.advance(samples.len() as u64);
        self.open_gap = None;
        Delivery::Block {
            index,
            samples,
            aired,
        }
    }

    pub(crate) fn gap(&mut self, length: u64, cause: GapCause) -> Delivery<'static> {
        let count = &mut self.health.gaps[cause as usize];
        count.events += u64::from(self.open_gap.replace(cause) != Some(cause));
        count.samples = count.samples.saturating_add(length);
        Delivery::Gap {
            index: self.advance(length),
            length,
            cause,
        }
    }

    fn advance(&mut self, length: u64) -> u64 {
        let index = self.position;
        self.position = index.saturating_add(length);
        index
    }
}
