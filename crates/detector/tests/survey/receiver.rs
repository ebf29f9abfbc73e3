//! What a receiver adds is not listed as an emitter.

use idlewave_detector::Samples;
use idlewave_detector::survey::{ArtefactKind, Survey, SurveyConfig};
use num_complex::Complex32;
use rand::RngExt;

use crate::band::Band;
use crate::band::Modulation::Noise;
use crate::filter::filter;

#[test]
fn noise_lists_nothing_whatever_its_shape_impulses_and_gain() {
    for (seed, rate_hz) in [(1, 48e3), (2, 250e3), (3, 1e6)] {
        let mut band = Band::new(seed, rate_hz, 2.0);
        let length = band.samples.len();
        for _ in 0..100 {
            band.samples[band.rng.random_range(0..length)] += band.rng.random_range(10.0..100.0);
        }
        band.receive();
        band.samples[length / 2..]
            .iter_mut()
            .for_each(|sample| *sample *= 2.5);
        let findings = band.assert_lists(&[]);
        assert_eq!((findings.artefacts, findings.plateau_hz), (vec![], None));
    }
}

#[test]
fn flicker_noise_about_the_centre_is_no_emitter() {
    for corner in [0.01, 0.05, 0.2] {
        let mut band = Band::new(1, 250e3, 1.0);
        filter(&mut band.samples, |at| {
            (1.0 + corner / at.abs().max(1e-4)).sqrt()
        });
        band.receive();
        band.assert_lists(&[]);
    }
}

#[test]
fn a_spur_and_an_image_are_named() {
    let mut band = Band::new(1, 1e6, 1.0);
    let truth = [band.add(Noise, [200e3, 40e3], 38.0, 8, 0.02)];
    for (index, sample) in band.samples.iter_mut().enumerate() {
        *sample += Complex32::from_polar(0.3, std::f32::consts::TAU * (index % 10) as f32 * -0.1);
    }
    band.receive();
    let findings = band.assert_lists(&truth);
    let [image, spur] = &findings.artefacts[..] else {
        panic!("{:?}", findings.artefacts)
    };
    assert!(matches!(image.kind, ArtefactKind::Image { of_hz } if (of_hz - 200e3).abs() < 2e3));
    assert!((image.frequency_hz + 200e3).abs() < 2e3);
    assert!(spur.kind == ArtefactKind::Spur && (spur.frequency_hz + 100e3).abs() < 1e3);
}

#[test]
fn an_emitter_at_a_stronger_ones_image_is_still_listed() {
    let mut band = Band::new(1, 1e6, 1.0);
    let truth = [
        band.add(Noise, [200e3, 40e3], 35.0, 7, 0.01),
        band.add(Noise, [-200e3, 40e3], 12.0, 5, 0.04),
    ];
    band.receive();
    band.assert_lists(&truth);
}

#[test]
fn time_that_was_not_received_is_not_observed() {
    let mut band = Band::new(1, 250e3, 2.0);
    band.add(Noise, [50e3, 20e3], 15.0, 10, 0.02);
    let mut survey = Survey::new(&SurveyConfig::new(250e3, 0.0)).unwrap();
    let unusable = [
        Complex32::ZERO,
        Complex32::new(f32::NAN, 1.0),
        Complex32::new(0.0, f32::MAX),
    ];
    for (part, value) in band.samples.chunks(200_000).zip(unusable) {
        part.chunks(777)
            .for_each(|block| survey.push(Samples::Cf32(block)));
        survey.push(Samples::Cf32(&vec![value; 100_000]));
        survey.skip(50_000);
    }
    let findings = survey.finish();
    assert!((findings.elapsed_s - 3.8).abs() < 1e-9 && (findings.observed_s - 2.0).abs() < 0.01);
    let [emitter] = &findings.emitters[..] else {
        panic!("{:?}", findings.emitters)
    };
    assert!(
        emitter.bursts == 10 && (emitter.busy_share - 0.1).abs() < 0.005,
        "{emitter:?}"
    );
}

#[test]
fn a_stream_of_any_length_and_rate_can_be_finished() {
    let band = Band::new(1, 1e6, 0.02);
    for rate_hz in [1.0, 8e3, 2e6, 1e12] {
        for length in [0, 1, 96, 1_000, 20_000] {
            let mut survey = Survey::new(&SurveyConfig::new(rate_hz, 0.0)).unwrap();
            survey.push(Samples::Cf32(&band.samples[..length]));
            assert_eq!(
                survey.finish().emitters,
                [],
                "{length} samples at {rate_hz}"
            );
        }
    }
}
