//! What a seat tells whoever keeps its score.

use core::ops::Range;

use crate::{Refusal, Window};

/// What a seat's radio did, for whoever keeps its score.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Record {
    /// It listened, and no channel changed meanwhile.
    Listened(Range<f64>),
    /// It sensed a channel.
    Sensed {
        /// The channel.
        channel: usize,
        /// The window.
        window: Window,
    },
    /// A transmission was granted.
    Granted {
        /// The channel.
        channel: usize,
        /// Its time on the air.
        time_s: Range<f64>,
        /// When its data arrived.
        arrival_s: f64,
    },
    /// It has ended, and the seat is ready for its next packet.
    Sent,
    /// A step was refused.
    Refused(Refusal),
}
