//! One policy on one channel, beside a scorer that alone knows what its transmissions met.

use std::ops::Range;

use idlewave_access::{Receiver, Record, Seat, Strategy, Terms};

use super::{Arrivals, Replay};
use crate::{Action, Costs, Error, Score, Scorer, State, TimelineFigures, Window};

/// Runs any policy on what one channel did, and scores it in time and bursts.
///
/// ```
/// use idlewave_policy::access::{Terms, baselines::Lbt};
/// use idlewave_policy::replay::ScoredSeat;
/// use idlewave_policy::{Costs, State};
///
/// // Windows of 1 ms and packets of 9 ms, on a channel that is busy for 0.1 s in every second.
/// let mut seat = ScoredSeat::new(Lbt::new(0), Terms::new(1, 0.001, 0.009), 0.0)?;
/// seat.begin();
/// for second in (0..100).map(f64::from) {
///     seat.span(State::Busy, second..second + 0.1, None, &mut |_| {});
///     seat.span(State::Idle, second + 0.1..second + 1.0, None, &mut |_| {});
/// }
/// let used = seat.score(&Costs::new(0.5, 0.001, 1.0)?).timeline.idle_used;
/// assert!(used.is_some_and(|share| (share.mean - 0.9).abs() < 0.01));
/// # Ok::<(), idlewave_policy::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct ScoredSeat<S> {
    /// Its score, which may be replaced at any time.
    pub scorer: Scorer,
    replay: Replay<S>,
    has_sensed: bool,
}

impl<S: Strategy> ScoredSeat<S> {
    /// From `now_s` on. It only listens until it is told to [`begin`](Self::begin).
    pub fn new(strategy: S, mut terms: Terms, now_s: f64) -> Result<Self, Error> {
        terms.channels = 1;
        Ok(Self {
            scorer: Scorer::default(),
            replay: Replay::new(vec![Seat::new(strategy, terms, now_s)?]),
            has_sensed: false,
        })
    }

    /// Ends the training, which is not scored. From now on data is always waiting.
    pub fn begin(&mut self) {
        self.replay.begin(|_| Arrivals::backlog());
    }

    /// Its seat.
    pub fn seat(&self) -> &Seat<S> {
        self.replay.seat(0)
    }

    /// The same, to change.
    pub fn seat_mut(&mut self) -> &mut Seat<S> {
        self.replay.seat_mut(0)
    }

    /// Lets the policy hear a span, and scores nothing.
    pub fn train(&mut self, state: State, time_s: Range<f64>) {
        for (state, until_s) in [(State::Unknown, time_s.start), (state, time_s.end)] {
            if until_s > self.replay.now_s() && until_s.is_finite() {
                self.replay.set(0, state);
                self.replay.run(until_s, None, &mut |_, _| {});
            }
        }
    }

    /// Takes the channel's state over `time_s`; a hole before it is unknown. Windows come from the
    /// `receiver`, or are faultless. What the radio does also goes to `keep`.
    pub fn span(
        &mut self,
        state: State,
        time_s: Range<f64>,
        mut receiver: Option<&mut (dyn Receiver + '_)>,
        keep: &mut impl FnMut(&Record),
    ) {
        for (state, until_s) in [(State::Unknown, time_s.start), (state, time_s.end)] {
            if until_s > self.replay.now_s() && until_s.is_finite() {
                self.scorer.truth(state, self.replay.now_s(), until_s);
                self.replay.set(0, state);
                self.run(until_s, receiver.as_deref_mut(), keep);
            }
        }
    }

    /// Sends through all of `periods`, and gives what that met. Each transmission goes to `sent`.
    pub fn test(
        &mut self,
        periods: &[(State, Range<f64>)],
        sent: &mut impl FnMut(Range<f64>),
    ) -> TimelineFigures {
        self.begin();
        for (state, time_s) in periods {
            self.span(*state, time_s.clone(), None, &mut |record| {
                if let Record::Granted { time_s, .. } = record {
                    sent(time_s.clone());
                }
            });
        }
        // The time after the trace ends its last burst.
        let end_s = self.replay.now_s();
        self.span(
            State::Unknown,
            end_s..end_s * (1.0 + 1e-9),
            None,
            &mut |_| {},
        );
        self.score(&Costs::UNIT).timeline
    }

    /// Lets it take the windows that have come, which may be ahead of the spans.
    pub fn sense(&mut self, receiver: &mut dyn Receiver, keep: &mut impl FnMut(&Record)) {
        self.run(self.replay.now_s(), Some(receiver), keep);
    }

    /// The score so far. A policy that has taken no window has no figures that count them.
    pub fn score(&self, costs: &Costs) -> Score {
        match self.has_sensed {
            true => self.scorer.score(costs),
            false => self.scorer.score(costs).without_windows(),
        }
    }

    /// Whether it has taken a window, as against listening without a pause.
    pub fn has_sensed(&self) -> bool {
        self.has_sensed
    }

    fn run(
        &mut self,
        until_s: f64,
        receiver: Option<&mut (dyn Receiver + '_)>,
        keep: &mut impl FnMut(&Record),
    ) {
        let (verdict, scorer) = (self.replay.owner()[0], &mut self.scorer);
        // The scorer takes a window together with what followed it.
        let mut last: Option<Window> = None;
        self.replay.run(until_s, receiver, &mut |_, record| {
            keep(&record);
            let heard = |time_s: Range<f64>| Window {
                start_s: time_s.start,
                end_s: time_s.end,
                verdict,
            };
            let (window, action) = match record {
                Record::Listened(time_s) => (heard(time_s), Action::Wait),
                Record::Sensed { window, .. } => {
                    self.has_sensed = true;
                    (window, Action::Wait)
                }
                Record::Granted { time_s, .. } => {
                    let (from_s, until_s) = (time_s.start, time_s.end);
                    let before = last.take_if(|window| window.end_s == from_s);
                    let clear = Action::Clear { from_s, until_s };
                    (before.unwrap_or(heard(from_s..from_s)), clear)
                }
                _ => return,
            };
            if let Some(earlier) = last.take() {
                scorer.window(&earlier, &Action::Wait);
            }
            match action {
                Action::Wait => last = Some(window),
                _ => scorer.window(&window, &action),
            }
        });
        if let Some(window) = last {
            scorer.window(&window, &Action::Wait);
        }
    }
}
