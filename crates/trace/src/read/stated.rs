//! The parts of a table's reading. The user states any of them, and inference fills in the rest.

use idlewave_core::units::TimeUnit;

use crate::State;

/// What a column can be read as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Part {
    Time,
    End,
    Length,
    Unit,
    State,
    Censored,
    Channel,
    Frequency,
    Size,
    Sf,
    Bandwidth,
    CodingRate,
}

impl Part {
    /// Each with its flag, in the order of declaration.
    pub(super) const ALL: [(Self, &str); 12] = [
        (Self::Time, "time-column"),
        (Self::End, "end-column"),
        (Self::Length, "length-column"),
        (Self::Unit, "unit-column"),
        (Self::State, "state-column"),
        (Self::Censored, "censored-column"),
        (Self::Channel, "channel-column"),
        (Self::Frequency, "frequency-column"),
        (Self::Size, "size-column"),
        (Self::Sf, "sf-column"),
        (Self::Bandwidth, "bandwidth-column"),
        (Self::CodingRate, "coding-rate-column"),
    ];

    pub(super) fn flag(self) -> &'static str {
        Self::ALL[self as usize].1
    }
}

/// How a packet's airtime follows from its size.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Phy {
    Lora,
    Ieee802154,
    None,
}

/// How a column gives a packet's size.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum SizeForm {
    Count,
    Hex,
    Base64,
}

/// Each field is a flag of [`ReadOptions::FLAGS`](super::options::ReadOptions::FLAGS).
#[derive(Clone, Debug, Default)]
pub(super) struct Stated {
    /// For each [`Part`]: a header, a number from 1, or `none`.
    pub(super) columns: [Option<String>; Part::ALL.len()],
    pub(super) busy_value: Option<String>,
    pub(super) unknown_value: Option<String>,
    pub(super) censored_value: Option<String>,
    pub(super) between: Option<State>,
    pub(super) stamp_is_end: Option<bool>,
    pub(super) span_is_shared: Option<bool>,
    pub(super) time_unit: Option<TimeUnit>,
    pub(super) end_unit: Option<TimeUnit>,
    pub(super) frequency_unit_hz: Option<f64>,
    pub(super) tolerance_hz: Option<f64>,
    pub(super) phy: Option<Phy>,
    pub(super) size_form: Option<SizeForm>,
    pub(super) overhead: Option<i16>,
    pub(super) bit_rate: Option<f64>,
}
