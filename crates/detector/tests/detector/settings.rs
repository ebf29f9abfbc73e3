//! Any settings that are accepted work on any stream.

use idlewave_detector::{Channel, Detector, Samples, State};
use proptest::collection::vec;
use proptest::option;
use proptest::prelude::*;

use crate::air::{Air, Record};

fn decades(exponents: std::ops::Range<f64>) -> impl Strategy<Value = f64> {
    exponents.prop_map(|exponent| 10_f64.powf(exponent))
}

proptest! {
    // It fails if more settings are refused than are run.
    #![proptest_config(ProptestConfig { max_global_rejects: 200, ..crate::air::fixed_cases() })]

    #[test]
    fn spans_tile_the_time_and_each_burst_has_a_level(
        (rate, share, offset) in (decades(0.0..9.0), decades(-2.5..0.2), -0.5..0.5),
        fft_size in option::of((4..13_u32).prop_map(|bits| 1_usize << bits)),
        [min_gap, longest_burst, warm_up] in [decades(-1.0..7.0), decades(-1.0..7.0), decades(-1.0..7.0)],
        events in vec((0.0..1.0, decades(-4.5..-0.3), -30.0..90.0, 0..4), 0..20),
        gaps in vec(decades(0.0..12.0), 0..4),
    ) {
        let (seconds, width) = (60_000.0 / rate, share.min(1.0) * rate);
        let channel = Channel::new(offset * (rate - width), width).with_min_gap(min_gap / rate);
        let mut air = Air::with_channel(rate, seconds, channel);
        (air.config.longest_burst_s, air.config.warm_up_s) = (longest_burst / rate, warm_up / rate);
        (air.config.fft_size, air.config.keep_levels, air.config.keep_envelope) = (fft_size, true, true);
        let mut detector = Detector::new(&air.config).map_err(|error| TestCaseError::reject(error.to_string()))?;
        for (start, length, decibels, kind) in events {
            let time = start * 0.99 * seconds..(start + length) * seconds;
            match kind {
                0 => air.carrier(time, channel.offset_hz, decibels),
                1 => air.hiss(time, decibels),
                2 => air.gain(time, 5.0 * (decibels - 30.0)),
                _ => air.during(time).fill(0.0.into()),
            }
        }
        let mut spans = Vec::new();
        for (index, block) in air.samples.chunks(14_999).enumerate() {
            detector.push(Samples::Cf32(block), &mut spans);
            detector.skip(gaps.get(index).map_or(0, |&gap| gap as u64), &mut spans);
        }
        let (mut record, mut levels) = (Record::finish(detector, spans, &air.config), Vec::new());
        record.detector.take_levels(&mut levels);
        let bursts = record.periods[0].iter().filter(|span| span.state == State::Busy);
        prop_assert_eq!(levels.len(), bursts.count());
        prop_assert!(levels.iter().all(|one| one.snr_db.is_finite() && one.offset_hz.is_finite()), "{levels:?}");
        prop_assert!(record.detector.health(0).noise_floor_dbfs.is_none_or(f64::is_finite));
    }
}
