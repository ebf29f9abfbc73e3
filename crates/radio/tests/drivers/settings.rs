//! What reaches the hardware is what `settings` says, whatever the driver echoes.

use idlewave_radio::{Error, Gain, GapCause, Soapy, SoapyConfig, Source};
use idlewave_testbed::{Fault, Model, Radio, Setup, Testbed};

use crate::listener::{HOME, Listener, RATE, counter, for_each};

fn elements(stages: &[(&str, f64)]) -> Option<Gain> {
    Some(Gain::Elements(
        stages.iter().map(|&(name, db)| (name.into(), db)).collect(),
    ))
}

pub(crate) fn refusal(radio: &Radio, adjust: impl FnOnce(&mut SoapyConfig)) -> String {
    let mut config = SoapyConfig::new(radio.device(), HOME, RATE);
    adjust(&mut config);
    let error = Soapy::new(config).and_then(|mut source| source.read().map(drop));
    let error = error.expect_err("a refusal");
    assert!(error.is_configuration(), "{error}");
    error.to_string()
}

#[test]
fn hackrf_gains_are_rounded_and_its_amplifier_is_on_only_when_asked() {
    for_each(&[Model::HackRf], |bed, model| {
        let radio = bed.add(Setup::new(model));
        for (gain, stages) in [
            (
                elements(&[("LNA", 20.0), ("vga", 21.0), ("AMP", 14.0)]),
                [14.0, 16.0, 20.0],
            ),
            (Some(Gain::Overall(60.0)), [0.0, 24.0, 36.0]),
            (None, [0.0, 16.0, 20.0]),
        ] {
            let mut listener = Listener::with(radio.clone(), |config| {
                (config.gain, config.bandwidth_hz, config.ppm) = (gain, Some(2.6e6), 10.0);
            });
            listener.until(|l| l.radio.setting("receiving") == Some(1.0));
            let settings = listener.source.settings().unwrap();
            assert!(settings.gains_db.values().eq(&stages));
            let got = |name| radio.setting(name).unwrap();
            assert_eq!([14.0 * got("amplifier"), got("lna"), got("vga")], stages);
            assert_eq!(
                (got("bandwidth"), settings.bandwidth_hz),
                (2.5e6, Some(2.5e6))
            );
            assert_eq!(
                (got("frequency"), settings.frequency_hz),
                (433_595_664.0, Some(HOME))
            );
            assert!(settings.dc_spike && !settings.time_stamps && settings.format == "ci8");
        }
    });
}

#[test]
fn an_rtl_sdr_has_agc_off_and_keeps_its_gain_and_ppm_through_a_retune() {
    for_each(&[Model::RtlSdr], |bed, model| {
        let radio = bed.add(
            Setup::new(model)
                .playing(counter(bed, model))
                .product("Blog V4"),
        );
        let mut listener = Listener::with(radio.clone(), |config| {
            (config.gain, config.ppm) = (Some(Gain::Overall(49.6)), 42.0);
        });
        listener.listen(0.0);
        listener.source.retune(868e6).unwrap();
        let got = ["agc", "gain", "ppm", "frequency"].map(|name| radio.setting(name).unwrap());
        assert_eq!(got, [0.0, 49.0, 42.0, 868e6]);
        let settings = listener.source.settings().unwrap();
        assert_eq!((settings.gains_db["TUNER"], settings.ppm), (49.0, 42.0));
        assert!(!settings.time_stamps && settings.latency_s < 0.02);
        assert!(settings.warnings[0].contains("V4"));
    });
}

#[test]
fn a_coerced_rate_is_reported_as_it_is() {
    for_each(&[Model::Usrp], |bed, model| {
        let mut config = SoapyConfig::new(bed.add(Setup::new(model)).device(), HOME, 2.048e6);
        (config.gain, config.antenna) = (Some(Gain::Overall(30.0)), Some("tx/rx".into()));
        let source = Soapy::open(config).unwrap();
        let settings = source.settings().unwrap();
        assert_eq!(
            (settings.sample_rate_hz, settings.gains_db["PGA"]),
            (33e6 / 16.0, 30.0)
        );
        assert_eq!(
            (settings.antenna.as_deref(), settings.warnings.len()),
            (Some("TX/RX"), 1)
        );
        assert!(settings.time_stamps && !settings.dc_spike && settings.format == "ci16_le");
    });
}

#[test]
fn a_usrps_filter_is_judged_by_what_the_receiver_does() {
    for_each(&[Model::Usrp], |bed, model| {
        let radio = bed.add(Setup::new(model));
        assert!(refusal(&radio, |c| c.bandwidth_hz = Some(70e6)).contains("nearest is 56 MHz"));
        let mut config = SoapyConfig::new(radio.device(), HOME, RATE);
        config.bandwidth_hz = Some(1.5e6);
        let source = Soapy::open(config).unwrap();
        assert_eq!(source.settings().unwrap().bandwidth_hz, Some(1.5e6));
        assert_eq!(radio.setting("bandwidth"), Some(1.5e6));
    });
}

#[test]
fn rtl_tcp_gets_the_gain_that_was_asked_and_an_sdrplay_less_reduction_for_more() {
    Testbed::enter(|bed| {
        let open = |radio: &Radio, gain| {
            let mut config = SoapyConfig::new(radio.device(), HOME, RATE);
            config.gain = gain;
            Soapy::open(config).unwrap().settings().unwrap().clone()
        };
        let dongle = bed.add(Setup::new(Model::RtlTcp));
        assert_eq!(open(&dongle, Some(Gain::Overall(40.0))).gain_caveat(), None);
        assert_eq!(dongle.setting("TUNER"), Some(40.0));

        let radio = bed.add(Setup::new(Model::SdrPlay));
        for (db, reductions) in [(0.0, [59.0, 9.0]), (16.0, [46.0, 6.0]), (48.0, [20.0, 0.0])] {
            assert!(open(&radio, Some(Gain::Overall(db))).warnings.is_empty());
            assert_eq!(
                ["IFGR", "RFGR"].map(|name| radio.setting(name).unwrap()),
                reductions
            );
        }
        let by_stage = open(&radio, elements(&[("IFGR", 30.0)]));
        assert!(by_stage.gains_db["IFGR"] == 30.0 && by_stage.warnings[0].contains("reductions"));
    });
}

#[test]
fn what_the_device_cannot_do_is_refused_with_its_range() {
    for_each(&Model::ALL, |bed, model| {
        let radio = bed.add(Setup::new(model));
        assert!(
            refusal(&radio, |c| c.sample_rate_hz = 90e6)
                .contains("90 MS/s, which this radio cannot")
        );
        if model != Model::Usrp {
            assert!(refusal(&radio, |c| c.sample_rate_hz = 50e6).contains("MS/s to"));
        }
        assert!(refusal(&radio, |c| c.frequency_hz = 9e9).contains("9000 MHz"));
        assert!(refusal(&radio, |c| c.other_frequencies_hz = vec![8e9]).contains("8000 MHz"));
        assert!(refusal(&radio, |c| c.gain = Some(Gain::Overall(150.0))).contains("0 dB to"));
        assert!(refusal(&radio, |c| c.gain = elements(&[("MIX", 1.0)])).contains("no gain stage"));
        assert!(refusal(&radio, |c| c.antenna = Some("A\0".into())).contains("no antenna"));
        if model == Model::RtlSdr {
            assert!(refusal(&radio, |c| c.sample_rate_hz = 500e3).contains(" or "));
            assert!(refusal(&radio, |c| c.stream_args = "bufflen=1000".into()).contains("512"));
        }
        assert_eq!(radio.setting("receiving"), None);
    });
}

#[test]
fn a_driver_must_be_named_and_installed() {
    Testbed::enter(|_| {
        assert!(
            Soapy::check_driver("driver=hackrf")
                .unwrap()
                .ends_with("libHackRFSupport.so")
        );
        let error = |device| {
            Soapy::new(SoapyConfig::new(device, HOME, RATE))
                .err()
                .unwrap()
        };
        for device in ["", "serial=1", "hackrf", "driver=", "driver=hack\0rf"] {
            assert!(matches!(error(device), Error::Configuration(why) if why.contains("driver=")));
        }
        let missing = error("driver=bladerf");
        assert!(
            matches!(missing, Error::MissingDriver(why) if why.contains("soapysdr0.8-module-bladerf"))
        );
    });
}

#[test]
fn two_sources_never_share_one_radio() {
    for_each(&Model::ALL, |bed, model| {
        let radio = bed.add(Setup::new(model));
        let open = |hz| {
            Soapy::open(SoapyConfig::new(
                format!("driver={}", model.driver()),
                hz,
                RATE,
            ))
        };
        let _first = open(HOME).unwrap();
        assert!(matches!(open(868e6), Err(Error::Unavailable(why)) if why.contains("serial=")));
        let other = bed.add(Setup::new(model));
        let _second = open(868e6).unwrap();
        assert_eq!(
            [radio, other].map(|r| r.setting("frequency")),
            [Some(HOME), Some(868e6)]
        );
    });
}

#[test]
fn no_sample_of_the_old_frequency_follows_a_retune() {
    for_each(&Model::ALL, |bed, model| {
        let radio = bed.add(Setup::new(model).playing_at(HOME, counter(bed, model)));
        let mut listener = Listener::with(radio, |_| {});
        listener.listen(0.1);
        for frequency_hz in [868e6, HOME, 868e6, HOME] {
            // So that a backlog of stale blocks waits in the driver.
            std::thread::sleep(std::time::Duration::from_millis(100));
            listener.source.retune(frequency_hz).unwrap();
            listener.listen(0.0);
            assert_eq!(listener.heard_at.is_some(), frequency_hz == HOME);
            assert_eq!(
                listener.source.settings().unwrap().frequency_hz,
                Some(frequency_hz)
            );
        }
        assert_eq!(listener.source.health().gaps(GapCause::Retune).events, 4);
        listener.assert_on_time();
        assert!(listener.source.retune(9e9).unwrap_err().is_configuration());
    });
}

#[test]
fn a_tuning_that_fails_is_an_outage_not_a_crash_or_the_wrong_band() {
    for_each(&Model::ALL, |bed, model| {
        let radio = bed.add(Setup::new(model).playing_at(HOME, counter(bed, model)));
        let mut listener = Listener::with(radio, |_| {});
        listener.listen(0.1);
        listener.radio.inject(Fault::RefuseControl);
        listener.source.retune(868e6).unwrap();
        let problem = listener.source.health().problem.clone().unwrap();
        assert!(problem.contains("cannot tune to 868 MHz"), "{problem}");
        while listener.source.health().failed_opens < 2 {
            assert!(!listener.step());
        }

        listener.radio.restore();
        listener.listen(0.0);
        assert_eq!(
            (listener.heard_at, listener.radio.setting("frequency")),
            (None, Some(868e6))
        );
    });
}
