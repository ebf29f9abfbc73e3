//! Nothing depends on how the stream is cut into blocks.

use std::ops::Range;

use idlewave_detector::{Channel, Samples, Sensing, Span};
use num_complex::Complex32;
use proptest::collection::vec;
use proptest::prelude::*;

use crate::air::{Air, Record};

const RATE: f64 = 100e3;
const SECONDS: f64 = 0.6;

#[derive(Clone, Debug)]
enum Event {
    Carrier(f64),
    Hiss(f64),
    Gain(f64),
    Fill(f32),
}

fn event() -> impl Strategy<Value = (f64, f64, Event)> {
    let kind = prop_oneof![
        4 => (0.0..50.0).prop_map(Event::Carrier),
        4 => (-3.0..30.0).prop_map(Event::Hiss),
        1 => (-15.0..15.0).prop_map(Event::Gain),
        1 => prop::sample::select(vec![0.0, 0.5, f32::NAN]).prop_map(Event::Fill),
    ];
    let length = (-5.0..-0.6).prop_map(|exponent| 10_f64.powf(exponent));
    (0.0..SECONDS, length, kind)
}

fn air(events: Vec<(f64, f64, Event)>, min_gap_s: f64) -> Air {
    let mut air = Air::whole(RATE, SECONDS);
    let channels = [(0.0, RATE), (0.0, 50e3), (20e3, 20e3)];
    let channels = channels.map(|(at, width)| Channel::new(at, width).with_min_gap(min_gap_s));
    air.config.channels = channels.to_vec();
    (air.config.warm_up_s, air.config.longest_burst_s) = (0.1, 0.1);
    for (start, length, event) in events {
        let time = start..start + length;
        match event {
            Event::Carrier(snr_db) => air.carrier(time, 15e3, snr_db),
            Event::Hiss(snr_db) => air.hiss(time, snr_db),
            Event::Gain(decibels) => air.gain(time, decibels),
            Event::Fill(value) => air.during(time).fill(Complex32::new(value, 0.0)),
        }
    }
    air
}

type Verdicts = [Vec<Option<bool>>; 3];

/// The periods, and verdicts every 97 samples, asked for as early as possible.
fn outcome(air: &Air, gap: &Range<usize>, sizes: &[usize]) -> (Vec<Vec<Span>>, Verdicts) {
    let (mut detector, mut spans) = (air.detector(), Vec::new());
    let mut verdicts = Verdicts::default();
    let mut sizes = sizes.iter().cycle();
    let end = air.samples.len();
    for (part, is_gap) in [
        (0..gap.start, false),
        (gap.clone(), true),
        (gap.end..end, false),
    ] {
        let mut rest = &air.samples[part];
        while let Some(&size) = sizes.next().filter(|_| !rest.is_empty()) {
            let block;
            (block, rest) = rest.split_at(size.min(rest.len()));
            match is_gap {
                true => detector.skip(block.len() as u64, &mut spans),
                false => detector.push(Samples::Cf32(block), &mut spans),
            }
            for (channel, verdicts) in verdicts.iter_mut().enumerate() {
                loop {
                    let verdict = match detector.sense(channel, 97 * verdicts.len() as u64) {
                        Sensing::Pending => break,
                        Sensing::Unknown { .. } => None,
                        Sensing::Verdict { busy, .. } => Some(busy),
                    };
                    verdicts.push(verdict);
                }
            }
        }
    }
    let record = Record::finish(detector, spans, &air.config);
    (record.periods, verdicts)
}

proptest! {
    #![proptest_config(crate::air::fixed_cases())]

    #[test]
    fn periods_and_verdicts_do_not_depend_on_the_cuts(
        events in vec(event(), 0..40),
        min_gap_s in prop::sample::select(vec![0.0, 1e-3, 1e-2]),
        gap in (0..45_000_usize, prop_oneof![0..40_usize, 0..15_000_usize]),
        sizes in vec(prop_oneof![1..20_usize, 1..3000_usize], 1..8),
    ) {
        let (air, gap) = (air(events, min_gap_s), gap.0..gap.0 + gap.1);
        let (whole, cut) = (outcome(&air, &gap, &[usize::MAX]), outcome(&air, &gap, &sizes));
        prop_assert_eq!(whole.0, cut.0);
        prop_assert!(whole.1 == cut.1, "the verdicts differ");
    }
}
