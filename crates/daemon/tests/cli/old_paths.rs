//! The items that moved to `idlewave-core`, used as a program written for 0.1.0 uses them.

use std::collections::HashSet;

use num_complex::Complex;

#[test]
fn each_state_is_at_its_old_path_with_its_variants_and_traits() {
    use {idlewave_detector as detector, idlewave_policy as policy, idlewave_trace as trace};

    // With no wildcard, a new variant would break these.
    let verdict = |state| match state {
        detector::State::Busy => policy::State::Busy,
        detector::State::Idle => policy::State::Idle,
        detector::State::Unknown => policy::State::Unknown,
    };
    let stored = |state| match state {
        policy::State::Busy => trace::State::Busy,
        policy::State::Idle => trace::State::Idle,
        policy::State::Unknown => trace::State::Unknown,
    };
    let states = [
        detector::State::Busy,
        detector::State::Idle,
        detector::State::Unknown,
    ];
    let states = states.map(verdict).map(stored);
    assert_eq!(states.map(trace::State::name), ["busy", "idle", "unknown"]);
    assert_eq!(states.map(|state| state as u8), [0, 1, 2]);
    assert_eq!(format!("{:>5}", states[0]), " busy");
    assert_eq!(HashSet::from(states).len(), 3);
}

#[test]
fn samples_are_at_both_old_paths() {
    use {idlewave_detector as detector, idlewave_radio as radio};

    let iq = [Complex::new(64_i8, -128)];
    let samples = radio::Samples::Cs8(&iq);
    assert_eq!((samples.len(), samples.is_empty()), (1, false));
    assert!(samples.to_cf32().eq([Complex::new(0.5, -1.0)]));
    let bridged = match samples {
        radio::Samples::Cs8(iq) => detector::Samples::Cs8(iq),
        radio::Samples::Cs16(iq) => detector::Samples::Cs16(iq),
        radio::Samples::Cf32(iq) => detector::Samples::Cf32(iq),
    };
    let config = detector::Config::new(1e6, vec![detector::Channel::new(0.0, 1e6)]);
    let mut detector = detector::Detector::new(&config).unwrap();
    detector.push(bridged, &mut Vec::new());
    assert_eq!(detector.position(), 1);
}

#[test]
fn periods_and_the_tiler_are_at_their_old_paths_and_keep_their_json() {
    use idlewave_trace::{Censored, Period, State, Tiler};

    let mut tiler = Tiler::new();
    assert_eq!(tiler.push(State::Busy, 0, 5).count(), 0);
    assert_eq!(tiler.push(State::Idle, 5, 2_000_000_005).count(), 1);
    let period = Period {
        state: State::Idle,
        start_ns: 5,
        end_ns: 2_000_000_005,
        censored: Censored::from_seen(true, false),
    };
    assert_eq!(tiler.finish(), Some(period));
    assert_eq!(
        (period.duration_ns(), period.duration_s()),
        (2_000_000_000, 2.0)
    );
    assert!(period.censored.start_seen() && !period.censored.end_seen());
    assert_eq!(period.censored.name(), Censored::End.to_string());
    assert!([Censored::No, Censored::Start, Censored::End, Censored::Both].is_sorted());
    let json = r#"{"state":"idle","start_ns":5,"end_ns":2000000005,"censored":"end"}"#;
    assert_eq!(serde_json::to_string(&period).unwrap(), json);
    assert_eq!(serde_json::from_str::<Period>(json).unwrap(), period);
}

#[test]
fn the_time_unit_is_at_its_old_path() {
    let unit = |text: &str| -> Result<idlewave_trace::TimeUnit, String> { text.parse() };
    assert_eq!(unit("ms").unwrap(), unit("milliseconds").unwrap());
    assert!(unit("ms") != unit("us") && unit("parsec").is_err());
}

/// This one is checked by the compiler.
const _: fn() = || {
    fn keeps_its_auto_traits<
        T: Send + Sync + std::panic::UnwindSafe + std::panic::RefUnwindSafe,
    >() {
    }
    keeps_its_auto_traits::<idlewave_radio::Recording>();
    keeps_its_auto_traits::<idlewave_radio::Simulated>();
};
