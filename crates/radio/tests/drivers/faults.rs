//! Every fault becomes a gap of the right length and a counter. The listener itself asserts that
//! no samples ever go missing between two blocks without one.

use std::sync::mpsc;
use std::thread;
use std::time::{Duration, Instant, SystemTime};

use idlewave_radio::{Error, GapCause, Soapy, SoapyConfig, Source};
use idlewave_testbed::{Fault, Model, Setup, Testbed};

use crate::listener::{HOME, Listener, RATE, SLACK_S, counter, for_each};

#[test]
fn a_late_reader_a_fast_crystal_and_short_or_empty_reads_lose_nothing() {
    for_each(&Model::ALL, |bed, model| {
        let radio = bed.add(Setup::new(model).playing(counter(bed, model)).ppm(100.0));
        let mut listener = Listener::with(radio, |_| {});
        listener.listen(0.0);
        assert_eq!(listener.heard_at, Some(0));
        for fault in [
            Fault::StallReader(0.15),
            Fault::StallUsb(0.02),
            Fault::ShortReads(5),
            Fault::EmptyReads(3),
        ] {
            listener.radio.inject(fault);
            listener.listen(0.3);
        }
        assert_eq!((&listener.gaps[..], listener.error_s), (&[][..], 0.0));
        let health = listener.source.health();
        let expected = if model == Model::HackRf {
            (0, 0)
        } else {
            (5, 3)
        };
        assert_eq!((health.short_reads, health.empty_reads), expected);
    });
}

#[test]
fn a_block_that_the_hackrf_driver_replays_is_a_gap() {
    for_each(&[Model::HackRf], |bed, model| {
        let mut listener = Listener::new(bed, model);
        listener.listen(1.2);
        for (earlier, pause_s) in [0.08, 0.22].into_iter().enumerate() {
            listener.radio.inject(Fault::StallCopy(pause_s));
            listener.until(|l| l.gaps.len() > earlier);
            listener.listen(0.15);
        }
        assert_eq!(listener.source.health().gaps(GapCause::Loss).events, 2);
        assert_eq!(listener.error_s, 0.0);
    });
}

#[test]
fn an_overflow_is_a_gap_and_no_old_block_follows_it() {
    for_each(&Model::ALL, |bed, model| {
        let mut listener = Listener::new(bed, model);
        listener.listen(0.2);
        listener.radio.inject(Fault::StallReader(1.4));
        listener.until(|l| !l.gaps.is_empty());
        listener.listen(0.2);
        assert_eq!(listener.source.health().gaps(GapCause::Overflow).events, 1);
        // Stamps keep the blocks that the driver's buffers held.
        let kept_s = if model == Model::Usrp { 0.4 } else { 0.0 };
        assert!(listener.unknown_s(GapCause::Overflow) > 1.4 - kept_s - 2.0 * SLACK_S);
        listener.assert_on_time();
    });
}

#[test]
fn a_silent_loss_is_a_gap_in_its_place() {
    for_each(&Model::ALL, |bed, model| {
        let mut listener = Listener::new(bed, model);
        listener.listen(0.3);
        listener.radio.inject(Fault::Lose(0.25));
        listener.until(|l| !l.gaps.is_empty());
        listener.listen(0.1);
        assert_eq!(listener.source.health().gaps(GapCause::Loss).events, 1);
        assert!((0.2..0.32 + 2.0 * SLACK_S).contains(&listener.unknown_s(GapCause::Loss)));
        listener.assert_on_time();
    });
}

fn outage(bed: &Testbed, model: Model, fault: Fault) {
    let mut listener = Listener::new(bed, model);
    listener.listen(0.2);
    listener.radio.inject(fault);
    listener.until(|l| l.source.health().problem.is_some() && l.unknown_s(GapCause::Outage) > 1.7);
    listener.radio.restore();
    let restored = Instant::now();
    listener.listen(0.1);
    assert!(restored.elapsed() < Duration::from_secs(5));
    let health = listener.source.health();
    assert_eq!(
        (health.gaps(GapCause::Outage).events, &health.problem),
        (1, &None)
    );
    assert!(health.reopens >= 1);
    assert_eq!(listener.radio.setting("frequency"), Some(HOME));
    listener.assert_on_time();
}

#[test]
fn a_stall_is_an_outage_until_it_reconnects() {
    for_each(&Model::ALL, |bed, model| outage(bed, model, Fault::Stall));
}

#[test]
fn an_unplug_is_an_outage_until_it_reconnects() {
    for_each(&Model::ALL, |bed, model| outage(bed, model, Fault::Unplug));
}

#[test]
fn an_absent_radio_is_explained_and_waited_for() {
    for_each(&Model::ALL, |bed, model| {
        let radio = bed.add(Setup::new(model).playing(counter(bed, model)).absent());
        let probe = Soapy::open(SoapyConfig::new(radio.device(), HOME, RATE));
        assert!(matches!(probe, Err(Error::Unavailable(why)) if why.contains("plugged in")));
        let mut listener = Listener::with(radio, |_| {});
        listener.until(|l| l.source.health().failed_opens >= 3);
        let problem = listener.source.health().problem.as_ref().unwrap();
        assert!(problem.contains("no radio found") && listener.source.settings().is_none());
        listener.radio.restore();
        listener.until(|l| l.source.settings().is_some());
        assert_eq!(listener.index, 0);
        listener.listen(0.0);
        assert_eq!(
            (listener.heard_at, listener.source.health().reopens),
            (Some(0), 0)
        );
    });
}

#[test]
fn a_dongle_that_is_held_names_the_kernel_module() {
    for_each(&[Model::RtlSdr], |bed, model| {
        let radio = bed.add(Setup::new(model));
        radio.inject(Fault::Hold);
        let probe = Soapy::open(SoapyConfig::new(radio.device(), HOME, RATE));
        assert!(matches!(probe, Err(Error::Unavailable(why)) if why.contains("dvb_usb_rtl28xxu")));
    });
}

#[test]
fn a_teardown_that_hangs_has_reported_the_outage_and_holds_up_no_other_radio() {
    for_each(&Model::ALL, |bed, model| {
        let mut listener = Listener::new(bed, model);
        let (radio, (report, reports)) = (listener.radio.clone(), mpsc::channel());
        thread::spawn(move || {
            listener.listen(0.1);
            listener.radio.inject(Fault::HangOnTeardown);
            listener.radio.inject(Fault::Stall);
            while report.send(listener.unknown_s(GapCause::Outage)).is_ok() {
                listener.step();
            }
        });
        radio.wait_for("hung");
        assert!(reports.try_iter().last().unwrap() > 0.5);
        Listener::with(
            bed.add(Setup::new(model).playing_at(1.0, counter(bed, model))),
            |_| {},
        )
        .listen(0.0);
        assert_eq!(reports.try_recv(), Err(mpsc::TryRecvError::Empty));
    });
}

#[test]
fn a_radio_closed_straight_after_starting_does_not_hang() {
    for_each(&Model::ALL, |bed, model| {
        let radio = bed.add(Setup::new(model));
        for round in 1..=3 {
            let mut listener = Listener::with(radio.clone(), |_| {});
            for _ in 0..round {
                listener.step();
            }
        }
        assert_eq!(radio.setting("receiving"), Some(0.0));
    });
}

#[test]
fn a_step_of_the_wall_clock_leaves_the_count_alone() {
    for_each(&[Model::HackRf], |bed, model| {
        let mut listener = Listener::new(bed, model);
        listener.listen(0.1);
        let before = SystemTime::now();
        bed.step_wall_clock(3600);
        assert!(before.elapsed().unwrap().as_secs() >= 3600);
        listener.listen(0.3);
        assert_eq!(listener.gaps, []);
    });
}
