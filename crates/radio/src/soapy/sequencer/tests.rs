//! A model radio on a model clock, so that months and heavy load take no time.

use rand::{RngExt, SeedableRng};
use rand_distr::Exp1;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::*;

const BLOCK: u64 = 131_072;

/// Each block's buffer is the true index of its first sample.
struct Model {
    sequencer: Sequencer<u64>,
    rng: Xoshiro256PlusPlus,
    true_rate_hz: f64,
    mean_jitter_s: f64,
    air: u64,
    now_s: f64,
    index: u64,
    next_true: u64,
    after_gap: bool,
    /// Start, length and cause.
    gaps: Vec<(u64, u64, GapCause)>,
    /// The largest difference between a block's index and its true one, in seconds.
    worst_error_s: f64,
}

impl Model {
    fn new(rate_hz: f64, ppm: f64, mean_jitter_s: f64) -> Self {
        Self {
            sequencer: Sequencer::new(rate_hz, BLOCK as usize, 48),
            rng: Xoshiro256PlusPlus::seed_from_u64(1),
            true_rate_hz: rate_hz * (1.0 + ppm * 1e-6),
            mean_jitter_s,
            air: 0,
            now_s: 0.0,
            index: 0,
            next_true: 0,
            after_gap: false,
            gaps: Vec::new(),
            worst_error_s: 0.0,
        }
    }

    fn run(&mut self, blocks: u64) {
        for _ in 0..blocks {
            self.air += BLOCK;
            let jitter_s = self.mean_jitter_s * self.rng.sample::<f64, _>(Exp1);
            let complete_s = self.air as f64 / self.true_rate_hz;
            let continuity = if complete_s > self.now_s {
                Continuity::Fresh
            } else {
                Continuity::Queued
            };
            self.now_s = (self.now_s + 5e-5).max(complete_s + jitter_s);
            let (buffer, time_s) = (self.air - BLOCK, self.now_s);
            self.sequencer.receive(Arrival {
                buffer,
                length: BLOCK,
                time_s,
                continuity,
            });
            self.collect();
        }
    }

    fn collect(&mut self) {
        while let Some(piece) = self.sequencer.next() {
            match piece {
                Piece::Gap { length, cause } => {
                    self.gaps.push((self.index, length, cause));
                    (self.index, self.after_gap) = (self.index + length, true);
                }
                Piece::Block { buffer, .. } => {
                    assert!(
                        self.after_gap || buffer == self.next_true,
                        "a loss passed unmarked"
                    );
                    let error_s = self.index.abs_diff(buffer) as f64 / self.true_rate_hz;
                    self.worst_error_s = self.worst_error_s.max(error_s);
                    (self.next_true, self.after_gap) = (buffer + BLOCK, false);
                    self.index += BLOCK;
                }
            }
        }
    }
}

#[test]
fn a_month_of_crystal_error_is_no_loss_and_does_not_lengthen_a_later_gap() {
    for ppm in [-100.0, 100.0] {
        let mut model = Model::new(250e3, ppm, 0.0005);
        model.run(31 * 86_400 * 250_000 / BLOCK);
        assert_eq!(model.gaps, []);
        model.air += 3 * BLOCK;
        model.sequencer.interrupt(GapCause::Overflow);
        model.run(5);
        assert!(model.gaps.len() == 1 && model.worst_error_s < 0.005);
    }
}

#[test]
fn stalls_and_jitter_of_a_loaded_host_are_no_loss() {
    for rate_hz in [2e6, 20e6] {
        let mut model = Model::new(rate_hz, 50.0, 0.003);
        for _ in 0..1000 {
            model.run(100);
            model.now_s += 0.4 * model.rng.random::<f64>();
        }
        assert_eq!(model.gaps, []);
    }
}

#[test]
fn a_silent_loss_becomes_a_gap_in_its_place_one_block_longer_than_itself() {
    for (rate_hz, lost_s) in [(2e6, 0.005), (2e6, 0.4), (20e6, 0.0066), (20e6, 3.0)] {
        let mut model = Model::new(rate_hz, -100.0, 0.0002);
        model.run(300);
        model.air += (lost_s * rate_hz) as u64;
        model.run(100);
        let [(start, length, GapCause::Loss)] = model.gaps[..] else {
            panic!("{:?}", model.gaps);
        };
        assert_eq!(start, 300 * BLOCK);
        assert!(((length - BLOCK) as f64 / rate_hz - lost_s).abs() < 0.002);
    }
}

#[test]
fn losses_close_together_or_behind_a_backlog_are_all_covered() {
    let mut model = Model::new(2e6, 0.0, 0.001);
    for round in 0..200 {
        model.run(30);
        model.now_s += 0.1 * f64::from(round % 5);
        for _ in 0..2 {
            model.run(3);
            model.air += 200_000;
        }
    }
    model.run(30);
    model.worst_error_s = 0.0;
    model.run(30);
    assert!(model.gaps.len() >= 200);
    // Each loss is sized to within a fifth of a millisecond.
    assert!(
        model.worst_error_s < 400.0 * 0.0002,
        "{}",
        model.worst_error_s
    );
}

#[test]
fn thousands_of_gaps_do_not_make_the_count_run_ahead() {
    let mut model = Model::new(2e6, 0.0, 0.001);
    model.run(30);
    for _ in 0..5000 {
        model.sequencer.interrupt(GapCause::Transmit);
        model.air += 700_000;
        model.run(4);
    }
    let elapsed_s = model.air as f64 / 2e6;
    assert!(
        model.worst_error_s < 100e-6 * elapsed_s,
        "{}",
        model.worst_error_s
    );
}

#[test]
fn an_outage_is_handed_out_as_it_passes() {
    let mut model = Model::new(2e6, 0.0, 0.0);
    model.run(30);
    model.sequencer.interrupt(GapCause::Outage);
    model.sequencer.wait(model.now_s + 10.0);
    model.collect();
    assert!(model.gaps[0].1 > 19_000_000);
    model.air += 20_000_000;
    model.run(3);
    assert!(model.gaps.len() == 2 && model.worst_error_s < 1e-6);
}
