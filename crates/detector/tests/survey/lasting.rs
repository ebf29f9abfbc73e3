//! What stays on, what drifts, and what is too weak to list.

use std::f32::consts::TAU;

use idlewave_core::State;
use idlewave_detector::survey::{ArtefactKind, Survey, SurveyConfig};
use idlewave_detector::{Channel, Config, Detector, Samples};
use num_complex::Complex32;

use crate::band::Modulation::{Chirp, Noise, TwoTones};
use crate::band::{Band, Modulation, Transmitter};

fn from_the_start(
    band: &mut Band,
    modulation: Modulation,
    place: [f64; 2],
    snr_db: f64,
    length_s: f64,
) -> Transmitter {
    let transmitter = Transmitter {
        modulation,
        offset_hz: place[0],
        width_hz: place[1],
        snr_db,
        length_s,
        starts_s: vec![0.0],
    };
    band.air(&transmitter);
    transmitter
}

#[test]
fn a_ranked_channel_has_the_periods_that_a_detector_finds() {
    let mut band = Band::new(1, 250e3, 2.0);
    band.add(Noise, [-60e3, 20e3], 15.0, 10, 0.03);
    from_the_start(&mut band, TwoTones(0.0), [60e3, 4e3], 40.0, 2.0);
    let mut config = SurveyConfig::new(250e3, 0.0);
    config.channels = [-60e3, 60e3].map(|hz| Channel::new(hz, 50e3)).into();
    let mut survey = Survey::new(&config).unwrap();
    let mut detector = Detector::new(&Config::new(250e3, config.channels)).unwrap();
    let mut spans = Vec::new();
    survey.push(Samples::Cf32(&band.samples));
    detector.push(Samples::Cf32(&band.samples), &mut spans);
    detector.finish(&mut spans);
    let findings = survey.finish();
    for (channel, record) in findings.records.iter().enumerate() {
        let spans = spans.iter().filter(|span| span.channel == channel);
        let busy = spans.filter(|span| span.state == State::Busy);
        let periods = record.periods.iter().filter(|one| one.state == State::Busy);
        assert_eq!(
            periods.map(|one| one.duration_ns()).sum::<i64>(),
            busy.map(|span| 4000 * (span.end - span.start) as i64)
                .sum::<i64>()
        );
    }
    assert!(findings.offers[0].airtime > 0.7 && findings.offers[1].airtime == 0.0);
    assert!(findings.records[1].health.unwrap().steady_signal.is_some());
    assert!(findings.emitters[1].busy_share > 0.99 && findings.artefacts.is_empty());
}

#[test]
fn a_signal_that_outlasts_the_warm_up_has_its_true_share() {
    let mut band = Band::new(1, 125e3, 4.0);
    let truth = [from_the_start(&mut band, Noise, [30e3, 20e3], 20.0, 2.5)];
    band.assert_lists(&truth);
}

#[test]
fn a_pumping_gain_control_adds_no_rows() {
    let mut band = Band::new(1, 250e3, 6.0);
    let loud = band.add(Noise, [60e3, 30e3], 35.0, 4, 0.5);
    band.add(Noise, [-60e3, 30e3], 25.0, 12, 0.04);
    let mut drop_db = 0.0_f32;
    for (sample, n) in band.samples.iter_mut().zip(0..) {
        let since = |start_s: &f64| f64::from(n) / 250e3 - start_s;
        let is_loud = loud
            .starts_s
            .iter()
            .any(|start| (0.0..0.5).contains(&since(start)));
        drop_db += if is_loud {
            (13.0 - drop_db) / 500.0
        } else {
            -drop_db / 50e3
        };
        *sample *= 10_f32.powf(-drop_db / 20.0);
    }
    let emitters = band.survey().emitters;
    let bursts = emitters.iter().map(|one| one.bursts);
    assert!(bursts.eq([12, 4]), "{emitters:#?}");
}

#[test]
fn a_comb_of_drifting_spurs_is_no_emitter() {
    let mut band = Band::new(1, 250e3, 4.0);
    let truth = [band.add(Noise, [55e3, 20e3], 25.0, 8, 0.03)];
    for tooth_hz in [-100e3, -60e3, -20e3, 20e3, 100e3] {
        let mut turns = 0.0;
        for (sample, n) in band.samples.iter_mut().zip(0..) {
            turns = (turns + (tooth_hz + 3e3 * (n as f32 / 250e3).sin()) / 250e3) % 1.0;
            *sample += Complex32::from_polar(0.55, TAU * turns);
        }
    }
    let artefacts = band.assert_lists(&truth).artefacts;
    assert!(
        artefacts
            .iter()
            .map(|one| one.kind)
            .eq([ArtefactKind::Spur; 5]),
        "{artefacts:#?}"
    );
}

#[test]
fn chirps_under_the_noise_are_warned_of_and_noise_is_not() {
    let mut band = Band::new(1, 250e3, 5.0);
    assert_eq!(band.survey().faint_hz, []);
    band.add(Chirp(0.002), [60e3, 60e3], -7.0, 5, 0.4);
    let faint_hz = band.assert_lists(&[]).faint_hz;
    assert!(
        faint_hz.len() == 1 && faint_hz[0].contains(&60e3),
        "{faint_hz:?}"
    );
}

#[test]
fn a_weak_narrow_row_does_not_hide_the_faint_traffic_around_it() {
    let mut band = Band::new(1, 250e3, 5.0);
    band.add(Chirp(0.002), [60e3, 80e3], -7.0, 5, 0.4);
    band.add(Noise, [80e3, 8e3], 4.5, 12, 0.02);
    let findings = band.survey();
    assert_eq!(findings.emitters.len(), 1, "{:?}", findings.emitters);
    let faint_hz = findings.faint_hz;
    assert!(faint_hz.iter().any(|hz| hz.contains(&50e3)), "{faint_hz:?}");
}

#[test]
fn a_packet_that_overloads_the_receiver_is_one_row() {
    let mut band = Band::new(1, 1e6, 0.5);
    band.add(Chirp(0.016), [10e3, 100e3], 70.0, 1, 0.2);
    for sample in &mut band.samples {
        *sample = Complex32::new(sample.re.clamp(-64.0, 64.0), sample.im.clamp(-64.0, 64.0)) / 64.0;
    }
    let emitters = band.survey().emitters;
    assert!(
        emitters.len() == 1 && emitters[0].bursts == 1,
        "{emitters:#?}"
    );
    assert!(emitters[0].bandwidth_hz < 150e3, "{emitters:#?}");
}
