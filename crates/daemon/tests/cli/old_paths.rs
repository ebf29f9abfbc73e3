//! The items that moved to `idlewave-core` or `idlewave-access`, used as a program written for an
//! earlier release uses them.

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

#[test]
fn schedules_and_their_user_are_at_their_old_paths() -> Result<(), idlewave_policy::Error> {
    use idlewave_policy::{
        Action, Costs, Error, IdleBounds, Performance, Policy, Schedule, SecondaryUser, Sensing,
        State, Window,
    };

    let costs = Costs::new(0.5, 0.001, 1.0)?;
    assert_eq!(Performance::new(2.0, 0.0, &costs).cost, 0.001);
    assert!(matches!(
        Costs::new(0.0, 1.0, 1.0),
        Err(Error::OutOfRange { .. })
    ));
    assert_eq!(
        [
            "periodic".parse::<Policy>()? as u8,
            Policy::Protective as u8
        ],
        [0, 8]
    );
    let sensing = Sensing::default().with_energy_detector(-5.0, 1e6, 0.01, 0.9)?;
    let mut user = SecondaryUser::new(Schedule::cautious(&costs, 0.0), &sensing, 1)?;
    let (start_s, end_s, verdict) = (0.0, sensing.window_s, State::Idle);
    let window = Window {
        start_s,
        end_s,
        verdict,
    };
    assert!(matches!(user.observe(window), Action::Clear { .. }));
    user.interrupt(1.0, 2.0);
    assert_eq!(user.take_idle_bounds(), None::<IdleBounds>);
    Ok(())
}

#[test]
fn protective_and_vacate_on_are_at_their_old_paths() -> Result<(), idlewave_policy::Error> {
    use idlewave_policy::protective::{Memory, Protection, ProtectiveUser, ScoredUser};
    use idlewave_policy::{Scorer, State};

    let terms = Protection::new(0.05, 50e-6, 1e-3)?
        .with_min_gap_s(0.0)
        .with_turnaround_s(0.0);
    let mut user = ProtectiveUser::resume(terms, Memory::default(), 0);
    user.set_protection(terms);
    let (mut scored, mut sent_s) = (ScoredUser::new(user, Scorer::default()), 0.0);
    for at in (0..200).map(|beacon| 0.1 * f64::from(beacon)) {
        for (state, time_s) in [
            (State::Busy, at..at + 0.001),
            (State::Idle, at + 0.001..at + 0.1),
        ] {
            scored.period(state, time_s, &mut |sent| sent_s += sent.end - sent.start);
        }
    }
    assert!(
        sent_s > 5.0 && scored.user.memory().is_enough() && !scored.user.periods_s().is_empty()
    );
    assert!(ScoredUser::score(&scored.scorer).timeline.bursts > 190);
    assert_eq!(
        idlewave_engine::VacateOn::default(),
        idlewave_engine::VacateOn::Burst
    );
    Ok(())
}
