//! Conversions between the types of crates that know nothing of each other.

use idlewave_detector as detector;
use idlewave_radio as radio;
use idlewave_trace as trace;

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
