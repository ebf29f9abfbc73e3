//! A protective user beside a scorer, which alone knows what its transmissions met.

use std::ops::Range;

use super::ProtectiveUser;
use crate::{Action, Costs, Score, Scorer, State, Window};

/// Runs a [`ProtectiveUser`] on what a channel really did, and scores it.
///
/// It is for programs that hold the user themselves; [`ScoredSeat`](crate::replay::ScoredSeat) takes
/// any policy. Unknown time cuts a transmission short. One that is cut to less than a packet is left out.
#[derive(Debug, Clone)]
pub struct ScoredUser {
    /// The user, whose terms may be changed at any time.
    pub user: ProtectiveUser,
    /// Its score, which may be replaced at any time.
    pub scorer: Scorer,
    /// The end of what the channel is known to have done.
    until_s: f64,
    /// The transmission under way, and the listening before it.
    sending: Option<(Window, Range<f64>)>,
}

impl ScoredUser {
    /// Scores `user` from where it has got to, on top of what `scorer` holds.
    pub fn new(user: ProtectiveUser, scorer: Scorer) -> Self {
        Self {
            until_s: user.now_s(),
            user,
            scorer,
            sending: None,
        }
    }

    /// Takes in the channel's state over `time_s`; a hole before it is unknown. Each transmission
    /// goes to `sent` as it ends.
    pub fn period(&mut self, state: State, time_s: Range<f64>, sent: &mut impl FnMut(Range<f64>)) {
        if time_s.start > self.until_s {
            self.period(State::Unknown, self.until_s..time_s.start, sent);
        }
        let (start_s, end_s) = (self.until_s, time_s.end);
        if !(end_s > start_s && end_s.is_finite()) {
            return;
        }
        self.until_s = end_s;
        self.scorer.truth(state, start_s, end_s);
        if state == State::Unknown {
            self.end_transmission(start_s, sent);
        }
        while self.user.now_s() <= end_s {
            self.end_transmission(end_s, sent);
            let from_s = self.user.now_s();
            let transmission = self.user.listen(state, end_s);
            let window = Window {
                start_s: from_s,
                end_s: transmission.as_ref().map_or(end_s, |time_s| time_s.start),
                verdict: state,
            };
            match transmission {
                Some(time_s) => self.sending = Some((window, time_s)),
                None => return self.scorer.window(&window, &Action::Wait),
            }
        }
    }

    fn end_transmission(&mut self, latest_s: f64, sent: &mut impl FnMut(Range<f64>)) {
        let Some((window, time_s)) = self.sending.take() else {
            return;
        };
        let (from_s, until_s) = (time_s.start, time_s.end.min(latest_s));
        if until_s == time_s.end || until_s - from_s >= self.user.protection().packet_s {
            self.scorer
                .window(&window, &Action::Clear { from_s, until_s });
            sent(from_s..until_s);
        }
    }

    /// The transmission that is under way at the end of the last period.
    pub fn sending(&self) -> Option<Range<f64>> {
        self.sending.as_ref().map(|sending| sending.1.clone())
    }

    /// The score that `scorer` holds for a protective user. It listens without a pause and not in
    /// windows, so the figures that count windows are absent.
    pub fn score(scorer: &Scorer) -> Score {
        scorer.score(&Costs::UNIT).without_windows()
    }
}
