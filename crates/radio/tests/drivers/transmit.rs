//! What the stand-ins would have aired.

use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;

use idlewave_radio::{
    Burst, Emission, Gain, GapCause, Soapy, SoapyConfig, Source, Transmission, TransmitConfig,
    TransmitPermit,
};
use idlewave_testbed::{Aired, Fault, Model, Setup, Testbed};

use crate::listener::{HOME, Listener, RATE, SLACK_S, counter, for_each};

const SENDERS: [Model; 2] = [Model::HackRf, Model::Usrp];
const CHANNEL: f64 = 433.92e6;
pub(crate) static GO_ON: AtomicBool = AtomicBool::new(false);

pub(crate) fn request(duty_cycle: f64) -> TransmitConfig {
    let mut request = TransmitConfig::new(CHANNEL, 200e3);
    (request.enabled, request.allowed_hz) = (true, Some(433.05e6..=434.79e6));
    (request.gain_db, request.duty_cycle) = (Some(30.0), Some(duty_cycle));
    request
}

/// Listening with the most gain, which on a HackRF has the amplifier on.
fn sender(bed: &Testbed, model: Model, duty_cycle: f64) -> Listener {
    permitted(bed, model, &request(duty_cycle))
}

fn permitted(bed: &Testbed, model: Model, request: &TransmitConfig) -> Listener {
    let radio = bed.add(Setup::new(model).playing_at(HOME, counter(bed, model)));
    let mut listener = Listener::with(radio, |config| {
        config.permit = Some(TransmitPermit::new(request).expect("a sound request"));
        config.gain = Some(Gain::Overall(if model == Model::HackRf {
            116.0
        } else {
            76.0
        }));
    });
    listener.listen(0.5);
    listener
}

/// Bursts are joined across short holes, which their count of samples leaves out.
pub(crate) fn total_s(bursts: &[Aired]) -> f64 {
    bursts.iter().map(|burst| burst.nonzero as f64 / RATE).sum()
}

fn in_seconds(listener: &Listener, seconds: f64) -> u64 {
    listener.index + (seconds * RATE) as u64
}

#[test]
fn a_permit_needs_every_condition() {
    let refusal = |change: fn(&mut TransmitConfig)| {
        let mut changed = request(0.1);
        change(&mut changed);
        TransmitPermit::new(&changed)
            .err()
            .map(|error| error.to_string())
            .unwrap_or_default()
    };
    assert!(refusal(|r| r.enabled = false).contains("enabled = true"));
    assert!(refusal(|r| r.allowed_hz = None).contains("range"));
    assert!(refusal(|r| r.allowed_hz = Some(433.9e6..=434.1e6)).contains("not inside"));
    assert!(refusal(|r| r.gain_db = None).contains("gain"));
    assert!(refusal(|r| r.duty_cycle = None).contains("duty"));
    assert!(refusal(|r| r.duty_cycle = Some(10.0)).contains("duty"));
    fn amateur(request: &mut TransmitConfig, licence: &str) {
        (request.frequency_hz, request.allowed_hz) = (434.75e6, Some(430e6..=440e6));
        request.licence = Some(licence.into());
    }
    assert!(refusal(|r| amateur(r, " ")).contains("licence"));
    assert_eq!(refusal(|r| amateur(r, "N0CALL")), "");
}

#[test]
fn nothing_is_keyed_without_a_permit_or_beyond_the_radio() {
    for_each(&Model::ALL, |bed, model| {
        let mut listener = Listener::new(bed, model);
        listener.listen(0.1);
        assert!(
            listener
                .source
                .transmit(u64::MAX, &GO_ON)
                .unwrap_err()
                .is_configuration()
        );
        let radio = listener.radio.clone();
        drop(listener);

        let mut loud = request(0.1);
        loud.gain_db = Some(95.0);
        let mut config = SoapyConfig::new(radio.device(), HOME, RATE);
        config.permit = Some(TransmitPermit::new(&loud).unwrap());
        let reason = if model == Model::RtlSdr {
            "cannot transmit"
        } else {
            "transmit gain"
        };
        assert!(
            Soapy::open(config)
                .err()
                .unwrap()
                .to_string()
                .contains(reason)
        );
        assert_eq!(
            (radio.setting("transmitting"), radio.aired()),
            (None, vec![])
        );
    });
}

#[test]
fn bursts_are_on_the_channel_inside_their_gap_and_over_by_the_deadline() {
    for_each(&SENDERS, |bed, model| {
        let mut listener = sender(bed, model, 1.0);
        let shortest_s = listener.source.shortest_transmit_interval_s().unwrap();
        assert!(if model == Model::HackRf {
            shortest_s > 0.39
        } else {
            shortest_s < 0.13
        });
        let soon = in_seconds(&listener, 0.001);
        assert_eq!(
            listener.source.transmit(soon, &GO_ON),
            Ok(Transmission::TooShort)
        );

        for _ in 0..2 {
            let (earlier, until) = (listener.radio.aired().len(), in_seconds(&listener, 0.8));
            let outcome = listener.source.transmit(until, &GO_ON).unwrap();
            let Transmission::Sent { airtime_s, .. } = outcome else {
                panic!("{outcome:?}");
            };
            assert_eq!(
                listener.source.transmit(u64::MAX, &GO_ON),
                Ok(Transmission::NotReady)
            );
            listener.listen(0.0);
            let (gap, cause) = listener.gaps.last().unwrap().clone();
            assert!(cause == GapCause::Transmit && listener.heard_at.is_some());
            assert!((gap.end as f64) < until as f64 + 2.0 * SLACK_S * RATE);
            listener.assert_on_time();

            let bursts = listener.radio.aired().split_off(earlier);
            for burst in &bursts {
                assert_eq!((burst.frequency_hz, burst.gain_db), (CHANNEL, 30.0));
                assert!(gap.start < burst.positions.start && burst.positions.end <= until);
            }
            let aired_s = total_s(&bursts);
            assert!((aired_s - airtime_s).abs() < 0.002, "{aired_s} {airtime_s}");
            listener.listen(0.1);
        }
        if model == Model::HackRf {
            assert_amplifier_is_on_for_receiving_only(&listener);
        }
    });
}

#[test]
fn packets_that_a_usrp_drops_as_late_are_no_airtime() {
    for_each(&[Model::Usrp], |bed, model| {
        let mut listener = sender(bed, model, 1.0);
        let mut send = |delay_s| {
            listener.listen(0.1);
            listener.radio.inject(Fault::DelayTransmit(delay_s));
            let until = in_seconds(&listener, 0.5);
            let outcome = listener.source.transmit(until, &GO_ON).unwrap();
            (
                outcome,
                listener.source.health().unaired_s,
                total_s(&listener.radio.aired()),
            )
        };
        let (Transmission::Sent { airtime_s, .. }, unaired_s, aired_s) = send(0.15) else {
            panic!("nothing was sent");
        };
        assert!(
            (airtime_s - aired_s).abs() < 0.002 && unaired_s > 0.14,
            "{airtime_s} {aired_s}"
        );
        let (outcome, later_s, all_s) = send(10.0);
        assert_eq!((outcome, all_s), (Transmission::Dropped, aired_s));
        assert!(later_s > unaired_s + 0.1);
    });
}

fn assert_amplifier_is_on_for_receiving_only(listener: &Listener) {
    let mut amplifier = 0.0;
    for event in listener.radio.events() {
        match event.name.as_str() {
            "amplifier" => amplifier = event.value,
            "transmitting" => assert_eq!(amplifier, 0.0),
            _ => {}
        }
    }
    assert_eq!(amplifier, 1.0);
}

#[test]
fn a_greedy_caller_stays_under_the_cap_and_a_short_burst_still_airs() {
    for_each(&SENDERS, |bed, model| {
        let began = std::time::Instant::now();
        let cap = if model == Model::HackRf { 0.25 } else { 0.02 };
        let mut listener = sender(bed, model, cap);
        while listener.radio.aired().len() < 3 {
            let until = in_seconds(&listener, 1.0);
            listener.source.transmit(until, &GO_ON).unwrap();
            listener.listen(0.05);
            let keyed = listener.radio.keyed();
            let keyed_s: f64 = keyed.iter().map(|time| time.end - time.start).sum();
            assert!(keyed_s <= cap * began.elapsed().as_secs_f64());
            assert!(began.elapsed().as_secs() < 30);
        }
    });
}

#[test]
fn packets_go_out_whole_on_the_channel_of_each_or_not_at_all() {
    for_each(&SENDERS, |bed, model| {
        let mut request = request(0.5);
        request.other_emissions = vec![Emission::new(433.3e6, 1e5), Emission::new(434.5e6, 2e5)];
        let mut listener = permitted(bed, model, &request);
        let send = |listener: &mut Listener, burst| listener.source.send(burst, &GO_ON);
        let no_emission = send(&mut listener, Burst::packet(3, 0.01, u64::MAX));
        assert!(no_emission.unwrap_err().is_configuration());
        let soon = in_seconds(&listener, 0.5);
        for (burst, refusal) in [
            (Burst::packet(0, 0.6, soon), Transmission::TooShort),
            (Burst::packet(0, f64::NAN, u64::MAX), Transmission::TooShort),
            (Burst::packet(1, 2.0, u64::MAX), Transmission::DutyCap),
            (Burst::filling(2, u64::MAX), Transmission::DutyCap),
        ] {
            assert_eq!(send(&mut listener, burst), Ok(refusal));
        }
        assert_eq!(listener.radio.keyed(), []);

        let began = std::time::Instant::now();
        for (emission, frequency_hz) in [(1, 433.3e6), (0, CHANNEL), (2, 434.5e6), (2, 434.5e6)] {
            // A loaded host can make part of a packet late, and must then say so.
            loop {
                let unaired_s = listener.source.health().unaired_s;
                let outcome = send(&mut listener, Burst::packet(emission, 0.01, u64::MAX));
                listener.listen(0.05);
                assert!(began.elapsed().as_secs() < 60);
                let Ok(Transmission::Sent { airtime_s, .. }) = outcome else {
                    continue;
                };
                let late_s = listener.source.health().unaired_s - unaired_s;
                assert!((airtime_s + late_s - 0.01).abs() < 1e-9);
                if late_s == 0.0 {
                    let last = listener.radio.aired().pop().unwrap();
                    assert!((last.duration_s - 0.01).abs() < 1e-4, "{last:?}");
                    assert_eq!(last.frequency_hz, frequency_hz);
                    break;
                }
            }
        }
        // The receiver is back where it was.
        assert!(listener.heard_at.is_some());
        let keyed = listener.radio.keyed();
        let overhead_s = listener.source.keying().unwrap().overhead_s;
        let is_hackrf = model == Model::HackRf;
        assert_eq!(overhead_s > 0.3, is_hackrf);
        assert!(!is_hackrf || keyed.iter().all(|time| time.end - time.start > 0.3));
    });
}

#[test]
fn a_cap_that_a_hackrf_can_never_be_keyed_within_is_refused() {
    for_each(&[Model::HackRf], |bed, model| {
        let mut config = SoapyConfig::new(bed.add(Setup::new(model)).device(), HOME, RATE);
        config.permit = Some(TransmitPermit::new(&request(0.005)).unwrap());
        let error = Soapy::open(config).err().unwrap();
        assert!(error.is_configuration() && error.to_string().contains("keys this radio"));
    });
}

#[test]
fn a_stop_or_an_unplug_ends_a_burst_and_leaves_nothing_queued() {
    for_each(&SENDERS, |bed, model| {
        let mut listener = sender(bed, model, 1.0);
        listener.listen(1.0);
        let (radio, stop) = (listener.radio.clone(), AtomicBool::new(false));
        let until = in_seconds(&listener, 3.0);
        let outcome = thread::scope(|scope| {
            scope.spawn(|| {
                radio.wait_for("air");
                stop.store(true, Ordering::Relaxed);
            });
            listener.source.transmit(until, &stop).unwrap()
        });
        listener.listen(0.1);
        let aired = radio.aired();
        assert!(aired.iter().map(|burst| burst.duration_s).sum::<f64>() < 0.7);
        let Transmission::Sent { airtime_s, .. } = outcome else {
            panic!("{outcome:?}");
        };
        assert!(
            (-0.002..SLACK_S).contains(&(total_s(&aired) - airtime_s)),
            "{airtime_s} {aired:?}"
        );

        radio.inject(Fault::Unplug);
        assert_eq!(
            listener.source.transmit(u64::MAX, &GO_ON),
            Ok(Transmission::NotReady)
        );
        radio.restore();
        listener.listen(0.1);
        assert_eq!(
            (radio.aired(), listener.source.health().reopens),
            (aired, 1)
        );
    });
}
