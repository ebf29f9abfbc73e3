//! The rate that a radio delivers, whatever its driver lists or echoes.

use idlewave_radio::{GapCause, Source};
use idlewave_testbed::{Model, Setup};

use crate::listener::{Listener, counter, for_each};
use crate::settings::refusal;

#[test]
fn a_b200_streams_above_the_rates_that_it_first_lists() {
    for_each(&[Model::Usrp], |bed, model| {
        let radio = bed.add(Setup::new(model).playing(counter(bed, model)));
        let mut listener = Listener::with(radio, |config| config.sample_rate_hz = 20e6);
        listener.listen(0.0);
        // The blocks that were held for the rate may not all have fitted in memory.
        let first_error_s = listener.error_s;
        listener.until(|l| l.index > 10_000_000);
        listener.listen(0.0);
        assert_eq!(listener.source.settings().unwrap().sample_rate_hz, 20e6);
        assert_eq!(listener.radio.setting("rate"), Some(20e6));
        assert_eq!(listener.error_s, first_error_s);
    });
}

#[test]
fn an_airspy_takes_only_the_rates_that_it_lists() {
    for_each(&[Model::Airspy], |bed, model| {
        let radio = bed.add(Setup::new(model).playing(counter(bed, model)));
        let message = refusal(&radio, |config| config.sample_rate_hz = 3e6);
        assert!(message.ends_with("10 MS/s or 2.5 MS/s"), "{message}");
        let mut listener = Listener::with(radio, |config| config.sample_rate_hz = 2.5e6);
        listener.listen(0.3);
        assert_eq!(listener.radio.setting("rate"), Some(2.5e6));
        listener.assert_on_time();
    });
}

#[test]
fn no_sample_is_handed_out_from_a_radio_that_runs_fast_or_slow() {
    for_each(&Model::ALL, |bed, model| {
        let factor = if model == Model::RtlSdr { 0.5 } else { 1.5 };
        let radio = bed.add(Setup::new(model).ppm((factor - 1.0) * 1e6));
        let mut listener = Listener::with(radio, |_| {});
        listener.until(|l| l.source.health().problem.is_some());
        let problem = listener.source.health().problem.clone().unwrap();
        let delivered = problem
            .split(' ')
            .find_map(|word| word.trim_matches('(').parse::<f64>().ok());
        assert!(
            (delivered.unwrap() / factor - 2.0).abs() < 0.1 && problem.contains(" 2 MS/s"),
            "{problem}"
        );
        listener.until(|l| l.source.health().reopens > 0);
        assert!(!listener.step() && listener.source.health().problem.is_some());
        assert_eq!(
            (listener.index, listener.unknown_s(GapCause::Loss)),
            (0, 0.0)
        );
    });
}
