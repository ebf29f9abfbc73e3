//! The simulated band keeps to its description.

use std::sync::atomic::AtomicBool;

use idlewave_radio::{
    BusyTime, Delivery, GapCause, Periodic, Playback, RegimeChange, Simulated, SimulatedConfig,
    SimulatedFault, Source, Transmission, TransmitConfig, TransmitPermit, Transmitter,
};
use num_complex::Complex;
use rustfft::algorithm::Radix4;
use rustfft::{Fft, FftDirection};

const CENTRE: f64 = 433.6e6;
const RATE: f64 = 1_024_000.0;
const FFT: usize = 256;

fn band(transmitter: Option<Transmitter>) -> SimulatedConfig {
    let mut config = SimulatedConfig::new(CENTRE, RATE);
    config.transmitters.extend(transmitter);
    config
}

/// 128 kHz wide, over bins 48 to 80.
fn transmitter() -> Transmitter {
    Transmitter::new(CENTRE + 256e3, 128e3, 10.0, vec![(0.7, 200.0), (0.3, 20.0)])
}

fn take(source: &mut Simulated, count: usize) -> Vec<Complex<f32>> {
    let mut all = Vec::new();
    while all.len() < count {
        if let Delivery::Block { samples, .. } = source.read().expect("it cannot fail") {
            all.extend(samples.to_cf32());
        }
    }
    all.truncate(count);
    all
}

fn spectra(mut samples: Vec<Complex<f32>>) -> Vec<Vec<f64>> {
    Radix4::new(FFT, FftDirection::Forward).process(&mut samples);
    let power = |frame: &[Complex<f32>]| frame.iter().map(|x| x.norm_sqr().into()).collect();
    samples.chunks(FFT).map(power).collect()
}

fn mean<'a>(frames: impl IntoIterator<Item = &'a Vec<f64>>, bins: std::ops::Range<usize>) -> f64 {
    let values: Vec<f64> = frames
        .into_iter()
        .flat_map(|f| &f[bins.clone()])
        .copied()
        .collect();
    values.iter().sum::<f64>() / values.len() as f64
}

#[test]
fn noise_is_white_and_has_gaussian_tails() {
    let frames = spectra(take(&mut Simulated::new(&band(None)).unwrap(), FFT << 13));
    let level = mean(&frames, 0..FFT);
    for bin in 0..FFT {
        assert!(
            (mean(&frames, bin..bin + 1) / level - 1.0).abs() < 0.05,
            "bin {bin}"
        );
    }
    // A bin's power is exponential, so it exceeds level × ln(1/p) with probability p.
    for p in [1e-1, 1e-2, 1e-3, 1e-4f64] {
        let over = frames
            .iter()
            .flatten()
            .filter(|&&x| x > -level * p.ln())
            .count();
        let expected = p * (FFT << 13) as f64;
        assert!(
            (over as f64 - expected).abs() < 4.0 * expected.sqrt(),
            "{over} at {p}"
        );
    }
}

#[test]
fn bursts_have_their_snr_and_band_and_lie_where_the_truth_says() {
    let mut source = Simulated::new(&band(Some(transmitter()))).unwrap();
    let frames = spectra(take(&mut source, FFT << 12));
    let frame = |index: u64| (index as usize / FFT).min(frames.len());
    let (mut busy, mut idle, mut from) = (Vec::new(), Vec::new(), 0);
    for burst in source.bursts(0).take_while(|b| frame(b.end) < frames.len()) {
        idle.extend(&frames[from.min(frame(burst.start))..frame(burst.start)]);
        busy.extend(&frames[frame(burst.start) + 1..frame(burst.end)]);
        from = frame(burst.end) + 1;
    }
    let noise = mean(idle.clone(), 0..FFT);
    assert!((mean(busy.clone(), 52..76) / noise - 11.0).abs() < 0.4);
    assert!((mean(busy, 128..FFT) / noise - 1.0).abs() < 0.03);
    assert!((mean(idle, 52..76) / noise - 1.0).abs() < 0.03);
}

#[test]
fn idle_and_busy_times_follow_their_laws_through_a_change_of_regime() {
    let mut changing = transmitter();
    changing.min_idle_s = 0.01;
    changing.busy = BusyTime::Exponential {
        min_s: 0.002,
        mean_s: 0.01,
    };
    changing.change = Some(RegimeChange {
        at_s: 2000.0,
        idle_phases: vec![(1.0, 10.0)],
    });
    let source = Simulated::new(&band(Some(changing))).unwrap();
    let bursts: Vec<_> = source.bursts(0).take(100_000).collect();
    let mean_s =
        |lengths: Vec<u64>| lengths.iter().sum::<u64>() as f64 / lengths.len() as f64 / RATE;
    let idle = |late: bool| {
        let pairs = bursts
            .windows(2)
            .filter(|b| (b[0].end as f64 >= 2000.0 * RATE) == late);
        mean_s(pairs.map(|b| b[1].start - b[0].end).collect())
    };
    assert!((idle(false) / 0.0285 - 1.0).abs() < 0.02);
    assert!((idle(true) / 0.11 - 1.0).abs() < 0.02);
    assert!((mean_s(bursts.iter().map(|b| b.end - b.start).collect()) / 0.01 - 1.0).abs() < 0.02);
}

#[test]
fn a_sensor_keeps_its_period_and_its_jitter_does_not_accumulate() {
    let mut sensor = Periodic::new(45.0, 0.1);
    sensor.jitter_s = 0.05;
    let mut only = transmitter();
    (only.idle_phases, only.periodic) = (Vec::new(), vec![sensor]);
    let source = Simulated::new(&band(Some(only))).unwrap();
    let bursts: Vec<_> = source.bursts(0).take(10_000).collect();
    assert!(
        bursts
            .iter()
            .all(|b| (b.end - b.start).abs_diff(102_400) <= 1)
    );
    let phases = (bursts.iter().zip(0..)).map(|(b, i)| b.start as f64 / RATE - 45.0 * f64::from(i));
    let mean_s = phases.clone().sum::<f64>() / 1e4;
    let variance = phases.map(|s| (s - mean_s).powi(2)).sum::<f64>() / 1e4;
    assert!((0.0..45.0).contains(&mean_s));
    assert!((variance.sqrt() - 0.05).abs() < 0.002);
}

#[test]
fn beacons_and_data_make_one_timeline_that_holds_both() {
    let on = |transmitter: Transmitter| {
        let source = Simulated::new(&band(Some(transmitter))).unwrap();
        let (mut on, mut last_end) = (vec![false; 1 << 21], 0);
        for burst in source.bursts(0).take_while(|b| b.start < 1 << 21) {
            assert!(last_end <= burst.start && !burst.is_empty());
            last_end = burst.end;
            on[burst.start as usize..burst.end.min(1 << 21) as usize].fill(true);
        }
        on
    };
    let mut both = transmitter();
    both.periodic = vec![Periodic::new(0.1024, 0.01)];
    let mut beacons = both.clone();
    beacons.idle_phases.clear();
    let (data, beacons) = (on(transmitter()), on(beacons));
    assert!(data.iter().zip(&beacons).any(|(a, b)| a & b));
    assert!(data.iter().zip(&beacons).map(|(a, b)| a | b).eq(on(both)));
}

#[test]
fn a_timeline_is_played_to_the_sample_and_what_it_does_not_know_is_a_gap() {
    let played = |repeat| {
        let mut playback = Playback::new([0.001..0.002, 0.024..0.025], 0.025);
        (playback.unknown, playback.repeat) = ([0.004..0.005, 0.01..0.02].into(), repeat);
        let mut only = Transmitter::new(CENTRE, RATE, 50.0, Vec::new());
        only.playback = Some(playback);
        let mut source = Simulated::new(&band(Some(only))).unwrap();
        let mut states = Vec::new();
        while states.len() < 51_200 {
            match source.read().unwrap() {
                Delivery::Block { samples, .. } => {
                    states.extend(samples.to_cf32().map(|s| u8::from(s.norm() > 0.006)));
                }
                Delivery::Gap { length, .. } => states.extend((0..length).map(|_| 2)),
                _ => break,
            }
        }
        let letter = |ms: &[u8]| match ms.iter().map(|&s| u32::from(s)).sum() {
            0 => '.',
            1015..=1024 => '#',
            2048 => '?',
            _ => '!',
        };
        states.chunks(1024).take(50).map(letter).collect::<String>()
    };
    let lap = ".#..?.....??????????....#";
    assert_eq!(played(false), lap);
    assert_eq!(played(true), lap.repeat(2));
}

#[test]
fn the_seed_alone_decides_the_samples() {
    let samples = |seed, speed| {
        let mut config = band(Some(transmitter()));
        (config.seed, config.speed) = (seed, speed);
        take(&mut Simulated::new(&config).unwrap(), 50_000)
    };
    assert!(samples(1, None) == samples(1, Some(5.0)));
    assert!(samples(1, None) != samples(2, None));
}

#[test]
fn faults_are_gaps_of_their_length_and_the_index_tiles() {
    let mut config = band(None);
    let (cause, every_s) = (GapCause::Outage, Some(0.5));
    config.faults.push(SimulatedFault {
        cause,
        at_s: 0.125,
        duration_s: 0.25,
        every_s,
    });
    let mut source = Simulated::new(&config).unwrap();
    let (mut position, mut gaps) = (0, Vec::new());
    while position < RATE as u64 {
        let (index, length) = match source.read().unwrap() {
            Delivery::Block { index, samples, .. } => (index, samples.len() as u64),
            Delivery::Gap { index, length, .. } => {
                gaps.push((index, length));
                (index, length)
            }
            other => panic!("{other:?}"),
        };
        assert_eq!(index, position);
        position += length;
    }
    assert_eq!(gaps, [(128_000, 256_000), (640_000, 256_000)]);
    assert_eq!(
        (source.health().gaps(cause).events, source.health().reopens),
        (2, 2)
    );
}

#[test]
fn a_retune_costs_a_gap_and_brings_another_transmitter_into_view() {
    let mut far = transmitter();
    (far.frequency_hz, far.busy) = (868e6 + 256e3, BusyTime::Fixed(100.0));
    let mut source = Simulated::new(&band(Some(far))).unwrap();
    let before = mean(&spectra(take(&mut source, FFT << 11)), 52..76);
    source.retune(868e6).unwrap();
    assert!(matches!(
        source.read(),
        Ok(Delivery::Gap {
            cause: GapCause::Retune,
            ..
        })
    ));
    let after = mean(&spectra(take(&mut source, FFT << 9)), 52..76);
    assert!((after / before - 11.0).abs() < 0.5);
}

#[test]
fn transmission_needs_a_permit_and_costs_a_gap_within_the_cap() {
    let stop = AtomicBool::new(false);
    let mut config = band(None);
    assert!(
        Simulated::new(&config)
            .unwrap()
            .transmit(1 << 20, &stop)
            .is_err()
    );

    let mut request = TransmitConfig::new(433.92e6, 100e3);
    (request.enabled, request.allowed_hz) = (true, Some(433.05e6..=434.79e6));
    (request.gain_db, request.duty_cycle) = (Some(0.0), Some(0.1));
    config.permit = Some(TransmitPermit::new(&request).unwrap());
    let mut source = Simulated::new(&config).unwrap();
    assert_eq!(source.transmit(1 << 20, &stop), Ok(Transmission::DutyCap));
    take(&mut source, RATE as usize);
    assert_eq!(
        source.transmit(RATE as u64 + 100, &stop),
        Ok(Transmission::TooShort)
    );
    let Ok(Transmission::Sent {
        airtime_s,
        turnaround_s,
    }) = source.transmit(1 << 22, &stop)
    else {
        panic!("nothing was sent");
    };
    // A tenth of the second so far, less the room that is left for clock error.
    assert!((airtime_s - 0.0998).abs() < 1e-9);
    let Ok(Delivery::Gap {
        length,
        cause: GapCause::Transmit,
        ..
    }) = source.read()
    else {
        panic!("no gap followed");
    };
    assert_eq!(length, ((airtime_s + turnaround_s) * RATE).round() as u64);
}

#[test]
fn a_senseless_band_is_refused_by_name() {
    let refusal = |change: fn(&mut Transmitter)| {
        let mut bad = transmitter();
        change(&mut bad);
        Simulated::new(&band(Some(bad))).err().unwrap().to_string()
    };
    assert!(refusal(|t| t.idle_phases.clear()).contains("sum to"));
    assert!(refusal(|t| t.idle_phases[0].1 = 0.0).contains("rate"));
    assert!(refusal(|t| t.snr_db = f64::NAN).contains("SNR"));
    assert!(
        refusal(|t| t.busy = BusyTime::Uniform {
            min_s: 2.0,
            max_s: 1.0
        })
        .contains("busy")
    );
    assert!(refusal(|t| t.periodic = vec![Periodic::new(1.0, 1.0)]).contains("its period"));
    assert!(refusal(|t| t.periodic = vec![Periodic::new(1e-9, 1e-10)]).contains("or more"));
    let unordered = |t: &mut Transmitter| {
        t.playback = Some(Playback::new([2.0..3.0, 0.0..1.0], 5.0));
    };
    assert!(refusal(unordered).contains("out of order"));
    let mut endless = band(None);
    endless.faults.push(SimulatedFault {
        cause: GapCause::Outage,
        at_s: 1.0,
        duration_s: 1e11,
        every_s: None,
    });
    let error = Simulated::new(&endless).err().unwrap();
    assert!(error.to_string().contains("a day is the most"));
}
