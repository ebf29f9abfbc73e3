//! The guard, under policies that act at random or badly.

use std::ops::Range;

use idlewave_access::{
    DutyCycle, Hears, Interlock, Receiver, Record, Refusal, Seat, State, Step, Strategy, Terms,
    View, Window,
};
use proptest::prelude::{ProptestConfig, any, prop_assert, proptest};
use proptest::test_runner::RngSeed;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Rng;

const CHANNELS: usize = 3;
const WINDOW_S: f64 = 0.001;
const PACKET_S: f64 = 0.01;
const BLOCK_S: f64 = 0.004;
const END_S: f64 = 8.0;
const CAP: f64 = 0.1;
const CAP_WINDOW_S: f64 = 1.0;
/// A policy may take a few hundred steps in each window before it is paused.
const MOST_STEPS: u64 = 300 * (END_S / WINDOW_S) as u64;

#[derive(Clone, Copy, Debug)]
enum Habit {
    Random,
    Nonsense,
    SendsForEver,
    NeverAdvances,
    Creeps,
}

struct Rogue {
    habit: Habit,
    rng: Rng,
    steps: u64,
}

impl Strategy for Rogue {
    fn name(&self) -> &str {
        "rogue"
    }

    fn next(&mut self, view: &View) -> Step {
        self.steps += 1;
        assert!(self.steps < MOST_STEPS, "it hangs");
        let (now_s, rng) = (view.now_s(), &mut self.rng);
        let times_s = match self.habit {
            Habit::Random => [now_s + rng.random_range(0.0..0.05); 5],
            Habit::Nonsense => [
                f64::NAN,
                f64::NEG_INFINITY,
                -1.0,
                now_s - 1e-3,
                now_s + 0.02,
            ],
            Habit::SendsForEver => [f64::INFINITY, f64::MAX, 1e300, now_s + 3.0, now_s + 0.2],
            Habit::NeverAdvances => [now_s; 5],
            Habit::Creeps => [now_s.next_up(); 5],
        };
        let until_s = times_s[rng.random_range(0..5)];
        let channel =
            rng.random_range(0..CHANNELS + usize::from(matches!(self.habit, Habit::Nonsense)));
        match (self.habit, rng.random_range(0..5)) {
            (Habit::SendsForEver, 1..) | (Habit::Random | Habit::Nonsense, 0) => {
                Step::Hold { channel, until_s }
            }
            (Habit::SendsForEver, 0) | (Habit::Random | Habit::Nonsense, 1) => {
                Step::Send { channel }
            }
            (Habit::Random | Habit::Nonsense, 2) => Step::Sense {
                channel,
                at_s: until_s,
            },
            (_, 3) => Step::Sleep { until_s },
            _ => Step::Listen { channel, until_s },
        }
    }
}

/// Each channel's periods, as state and time.
struct Air {
    channels: Vec<Vec<(State, Range<f64>)>>,
    now_s: f64,
}

impl Air {
    fn new(rng: &mut Rng) -> Self {
        let mut channel = || {
            let (mut periods, mut end_s) = (Vec::new(), 0.0);
            while end_s < END_S + 1.0 {
                let other = [State::Busy, State::Unknown][usize::from(rng.random_bool(0.2))];
                for (state, most_s) in [(State::Idle, 0.3), (other, 0.05)] {
                    let start_s = end_s;
                    end_s += most_s * rng.random_range(0.03..1.0_f64).powi(2);
                    periods.push((state, start_s..end_s));
                }
            }
            periods
        };
        let channels = (0..CHANNELS).map(|_| channel()).collect();
        Self {
            channels,
            now_s: 0.0,
        }
    }

    /// The periods that `time_s` meets, cut to it.
    fn within(
        &self,
        channel: usize,
        time_s: Range<f64>,
    ) -> impl Iterator<Item = (State, Range<f64>)> {
        let periods = &self.channels[channel];
        let first = periods.partition_point(|one| one.1.end <= time_s.start);
        let met = periods[first..]
            .iter()
            .take_while(move |one| one.1.start < time_s.end);
        met.map(move |(state, span)| {
            (
                *state,
                span.start.max(time_s.start)..span.end.min(time_s.end),
            )
        })
    }

    fn verdict(&self, channel: usize, time_s: Range<f64>) -> State {
        let mut states = self.within(channel, time_s).map(|one| one.0);
        states
            .find(|&state| state != State::Idle)
            .unwrap_or(State::Idle)
    }
}

impl Receiver for Air {
    fn now_s(&self) -> f64 {
        self.now_s
    }

    fn window(&mut self, channel: usize, start_s: f64) -> Option<Window> {
        let end_s = start_s + WINDOW_S;
        let verdict = self.verdict(channel, start_s..end_s);
        (end_s <= self.now_s + 1e-12).then_some(Window {
            start_s,
            end_s,
            verdict,
        })
    }
}

#[derive(Default)]
struct Outcome {
    /// What would have aired, as channel and time.
    aired: Vec<(usize, Range<f64>)>,
    refusals: Vec<Refusal>,
}

/// Runs a rogue on the air, or else in a replay. Live, its spans trail the stream by a block.
fn run(habit: Habit, seed: u64, is_live: bool) -> Result<(Air, Terms, Outcome), String> {
    let mut rng = Rng::seed_from_u64(seed);
    let (mut air, mut outcome) = (Air::new(&mut rng), Outcome::default());
    let mut terms = Terms::new(CHANNELS, WINDOW_S, PACKET_S);
    (terms.is_packets, terms.is_blind) = (rng.random(), is_live && rng.random_bool(0.3));
    terms.hears = [Hears::Band, Hears::Channel][rng.random_range(0..2)];
    terms.switch_s = [0.0, 0.002][rng.random_range(0..2)];
    let mut seat = Seat::new(
        Rogue {
            habit,
            rng,
            steps: 0,
        },
        terms,
        0.0,
    )
    .map_err(|error| error.to_string())?;
    seat.guard.duty = DutyCycle::new(CAP, CAP_WINDOW_S).ok();
    seat.guard.interlock = is_live.then(|| Interlock::new([(WINDOW_S, 0.03); CHANNELS]));
    seat.offer(0.0);

    let mut recorded_s = 0.0;
    for block in 1..=(END_S / BLOCK_S) as u32 {
        air.now_s = f64::from(block) * BLOCK_S;
        let time_s = recorded_s..air.now_s - BLOCK_S;
        recorded_s = time_s.end;
        let spans = |channel| {
            air.within(channel, time_s.clone())
                .map(move |span| (channel, span))
        };
        let mut spans: Vec<_> = (0..CHANNELS).flat_map(spans).collect();
        spans.sort_by(|a, b| a.1.1.start.total_cmp(&b.1.1.start));
        for (channel, (state, span)) in &spans {
            seat.guard
                .interlock
                .iter_mut()
                .for_each(|one| one.record(*channel, *state, span.start, span.end));
        }
        let changes = spans
            .iter()
            .map(|(channel, (state, span))| (span.start, Some((*channel, *state))));
        for (until_s, change) in changes.chain([(time_s.end, None)]) {
            loop {
                let mut has_sent = false;
                let mut keep = |record| match record {
                    Record::Granted {
                        channel, time_s, ..
                    } if !is_live => outcome.aired.push((channel, time_s)),
                    Record::Refused(reason) => outcome.refusals.push(reason),
                    record => has_sent |= record == Record::Sent,
                };
                let must_decide =
                    seat.advance(until_s, is_live.then_some(&mut air as _), &mut keep);
                if has_sent {
                    seat.offer(seat.view().now_s());
                }
                if !must_decide {
                    break;
                }
                seat.decide(
                    None,
                    is_live.then_some(&mut air as _),
                    &mut |record| match record {
                        Record::Granted {
                            channel, time_s, ..
                        } if !is_live => outcome.aired.push((channel, time_s)),
                        Record::Refused(reason) => outcome.refusals.push(reason),
                        _ => {}
                    },
                );
            }
            change
                .iter()
                .for_each(|&(channel, state)| seat.set(channel, state, until_s));
        }
        let now_s = air.now_s;
        seat.guard.interlock.iter_mut().for_each(|interlock| {
            interlock.review(&mut air, |notice| {
                if let Some(last) = outcome
                    .aired
                    .last_mut()
                    .filter(|last| last.0 == notice.channel)
                {
                    last.1.end = last.1.end.min(now_s);
                }
                outcome.aired.extend(
                    notice
                        .clear_until_s
                        .map(|until_s| (notice.channel, now_s..until_s)),
                );
            });
        });
    }
    Ok((air, terms, outcome))
}

fn most_in_a_window(aired: &[Range<f64>], window_s: f64) -> f64 {
    let before = |end_s: f64| {
        let part_s =
            |one: &Range<f64>| (one.end.min(end_s) - one.start.max(end_s - window_s)).max(0.0);
        aired.iter().map(part_s).sum::<f64>()
    };
    aired.iter().map(|one| before(one.end)).fold(0.0, f64::max)
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 300, rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn no_policy_is_cleared_in_busy_or_unknown_time_breaks_the_cap_or_hangs(
        habit in 0..5_usize, seed in any::<u64>(), is_live in any::<bool>(),
    ) {
        use Habit::*;
        let habit = [Random, Nonsense, SendsForEver, NeverAdvances, Creeps][habit];
        let (air, terms, outcome) = run(habit, seed, is_live).unwrap();
        for (channel, time_s) in &outcome.aired {
            prop_assert!(time_s.start < time_s.end && time_s.end.is_finite());
            let window_s = time_s.start - 0.999 * WINDOW_S..time_s.start - 1e-9;
            prop_assert!(air.verdict(*channel, window_s) == State::Idle, "{time_s:?}");
            if is_live {
                // A burst is reported within two blocks, and that ends the permission.
                let reported_s = time_s.start..time_s.end.min(END_S) - 2.0 * BLOCK_S - 1e-9;
                prop_assert!(reported_s.is_empty() || air.verdict(*channel, reported_s) == State::Idle);
            } else if terms.is_packets {
                prop_assert!((time_s.end - time_s.start - PACKET_S).abs() < 1e-9);
            }
        }
        let aired: Vec<_> = outcome.aired.iter().map(|one| one.1.clone()).collect();
        prop_assert!(aired.windows(2).all(|pair| pair[0].end <= pair[1].start + 1e-9));
        prop_assert!(most_in_a_window(&aired, CAP_WINDOW_S) <= CAP * CAP_WINDOW_S + 1e-9);
        match habit {
            Random | SendsForEver => prop_assert!(aired.len() >= 3, "{aired:?}"),
            Nonsense => prop_assert!(outcome.refusals.contains(&Refusal::Invalid)),
            NeverAdvances | Creeps if terms.switch_s == 0.0 => {
                prop_assert!(outcome.refusals.contains(&Refusal::Stalled));
            }
            NeverAdvances | Creeps => {}
        }
    }
}

struct Greedy;

impl Strategy for Greedy {
    fn name(&self) -> &str {
        "greedy"
    }

    fn next(&mut self, view: &View) -> Step {
        view.packet_s()
            .map_or(view.wait(), |_| Step::Send { channel: 0 })
    }
}

#[test]
fn a_cap_without_memory_holds_over_restarts_and_gives_most_of_its_allowance() {
    let mut rng = Rng::seed_from_u64(1);
    for (packet_s, least_used) in [(0.001, 0.8), (0.03, 0.3), (0.07, 0.0)] {
        let (mut aired, mut origin_s) = (Vec::new(), 0.0);
        for _ in 0..30 {
            let mut terms = Terms::new(1, 1e-5, packet_s);
            terms.is_packets = true;
            let (mut seat, length_s) = (
                Seat::new(Greedy, terms, 0.0).unwrap(),
                rng.random_range(0.1..3.0),
            );
            seat.guard.duty = DutyCycle::without_memory(CAP, CAP_WINDOW_S, packet_s).ok();
            seat.set(0, State::Idle, 0.0);
            let mut keep = |record| {
                if let Record::Granted { time_s, .. } = record {
                    aired.push(origin_s + time_s.start..origin_s + time_s.end.min(length_s));
                }
            };
            while seat.advance(length_s, None, &mut keep) {
                seat.offer(0.0);
                seat.decide(None, None, &mut keep);
            }
            origin_s += length_s;
        }
        assert!(most_in_a_window(&aired, CAP_WINDOW_S) <= CAP * CAP_WINDOW_S + 1e-9);
        let used = aired.len() as f64 * packet_s / origin_s / CAP;
        assert!(used > least_used, "{packet_s}: {used}");
    }
}
