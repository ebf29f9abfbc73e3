//! Conversions between the types of crates that know nothing of each other.

use std::ops::Range;

use idlewave_detector as detector;
use idlewave_policy as policy;
use idlewave_radio as radio;
use idlewave_trace as trace;

use crate::status::ChannelState;

pub(crate) fn samples(samples: radio::Samples<'_>) -> detector::Samples<'_> {
    match samples {
        radio::Samples::Cs8(samples) => detector::Samples::Cs8(samples),
        radio::Samples::Cs16(samples) => detector::Samples::Cs16(samples),
        radio::Samples::Cf32(samples) => detector::Samples::Cf32(samples),
    }
}

pub(crate) fn trace_state(state: detector::State) -> trace::State {
    match state {
        detector::State::Busy => trace::State::Busy,
        detector::State::Idle => trace::State::Idle,
        detector::State::Unknown => trace::State::Unknown,
    }
}

pub(crate) fn part(samples: radio::Samples<'_>, range: Range<usize>) -> radio::Samples<'_> {
    match samples {
        radio::Samples::Cs8(samples) => radio::Samples::Cs8(&samples[range]),
        radio::Samples::Cs16(samples) => radio::Samples::Cs16(&samples[range]),
        radio::Samples::Cf32(samples) => radio::Samples::Cf32(&samples[range]),
    }
}

pub(crate) fn nanoseconds(index: u64, sample_rate_hz: f64) -> i64 {
    (index as f64 * 1e9 / sample_rate_hz).round() as i64
}

pub(crate) fn policy_state(state: detector::State) -> policy::State {
    match state {
        detector::State::Busy => policy::State::Busy,
        detector::State::Idle => policy::State::Idle,
        detector::State::Unknown => policy::State::Unknown,
    }
}

pub(crate) fn channel_state(state: trace::State) -> ChannelState {
    match state {
        trace::State::Busy => ChannelState::Busy,
        trace::State::Idle => ChannelState::Idle,
        trace::State::Unknown => ChannelState::Unknown,
    }
}

pub(crate) fn verdict_state(verdict: policy::State) -> ChannelState {
    match verdict {
        policy::State::Busy => ChannelState::Busy,
        policy::State::Idle => ChannelState::Idle,
        policy::State::Unknown => ChannelState::Unknown,
    }
}
