//! Telling a false alarm from a burst, by the windows that follow a busy verdict.
//!
//! A burst is confirmed if the next window is busy too, or two later ones are before min-gap has
//! passed. Any other verdict stands alone: it was a false alarm, or the end of a burst. Which of
//! the two is likelier shows in how often that happens, since false alarms come at a known rate.

#[allow(unused_imports)]
use crate::prelude::*;

/// The counts are halved at this many lone verdicts or expected false alarms.
const MEMORY: f64 = 100.0;

/// What has been heard since the channel was given up in doubt.
#[derive(Debug, Clone, Copy)]
struct Doubt {
    busy_windows: u32,
    last_was_busy: bool,
}

#[derive(Debug, Clone, Default)]
pub(super) struct FalseAlarmTest {
    doubt: Option<Doubt>,
    /// Among the windows while the channel was held.
    expected: f64,
    lone: f64,
}

impl FalseAlarmTest {
    /// Counts a window while the channel is held.
    pub(super) fn count(&mut self, false_alarm: f64) {
        self.expected += false_alarm;
        if self.expected.max(self.lone) > MEMORY {
            (self.expected, self.lone) = (self.expected / 2.0, self.lone / 2.0);
        }
    }

    /// The channel is given up, after a busy verdict or for no reason that was heard.
    pub(super) fn begin(&mut self, was_busy: bool) {
        self.doubt = Some(Doubt {
            busy_windows: u32::from(was_busy),
            last_was_busy: was_busy,
        });
    }

    pub(super) fn hear_idle(&mut self) {
        if let Some(doubt) = &mut self.doubt {
            doubt.last_was_busy = false;
        }
    }

    /// Whether the doubt outlasts this further busy verdict.
    pub(super) fn hear_busy(&mut self) -> bool {
        self.doubt
            .take_if(|doubt| doubt.last_was_busy || doubt.busy_windows >= 2);
        if let Some(doubt) = &mut self.doubt {
            (doubt.busy_windows, doubt.last_was_busy) = (doubt.busy_windows + 1, true);
        }
        self.doubt.is_some()
    }

    /// The idle period is over, or lost from sight.
    pub(super) fn abandon(&mut self) {
        self.doubt = None;
    }

    /// As the channel is taken: whether this is still the idle period in which it was given up.
    pub(super) fn is_same_period(&mut self) -> bool {
        match self.doubt.take() {
            None => false,
            Some(Doubt {
                busy_windows: 0, ..
            }) => true,
            Some(_) => {
                // Beyond twice the false alarms, and chance, most lone verdicts are short bursts.
                let most = 2.0 * self.expected + 3.0 * self.expected.sqrt();
                self.lone += 1.0;
                self.expected > 0.0 && self.lone - 1.0 <= most
            }
        }
    }
}
