//! Where sensing windows come from.

use crate::State;

/// One look at the channel. Times are seconds on the stream's clock.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Window {
    /// When listening began.
    pub start_s: f64,
    /// When it ended. For an unknown verdict, when listening can resume.
    pub end_s: f64,
    /// What was heard.
    pub verdict: State,
}

/// A source of sensing windows, such as a detector.
///
/// It may be ahead of the states that a [`Seat`](crate::Seat) is told: live, the recorder trails
/// the stream while windows are current.
pub trait Receiver {
    /// How far it has heard.
    fn now_s(&self) -> f64;

    /// The first window from `start_s` on, once it has been heard in full.
    fn window(&mut self, channel: usize, start_s: f64) -> Option<Window>;
}
