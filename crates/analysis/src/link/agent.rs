//! A link as a learning agent meets it: an observation in, and a channel or a wait out.
//!
//! The agent is asked only while a packet waits and some channel is worth a try. An action is a
//! channel's index, or the number of channels for a wait.

use idlewave_policy::State;
use idlewave_policy::access::{Step, View};
use idlewave_policy::link::{Link, Run};

/// The columns of an observation, with the greatest value of each. A time `t` is given as
/// `log10(1 + t / packet)`.
pub const FEATURES: [(&str, f32); 7] = [
    ("clear", 1.0),
    ("busy", 1.0),
    ("tuned", 1.0),
    ("busy_share", 1.0),
    ("silence", MOST_DECADES),
    ("last_burst", MOST_DECADES),
    ("waited", MOST_DECADES),
];
const MOST_DECADES: f32 = 12.0;

/// A row of [`FEATURES`] for each channel. It is made from the view alone, and so cannot hold what
/// the radio has not heard.
pub fn observation(view: &View) -> Vec<[f32; FEATURES.len()]> {
    let packet_s = view.terms().packet_s;
    let decades = |time_s: f64| {
        ((1.0 + time_s / packet_s) as f32)
            .log10()
            .clamp(0.0, MOST_DECADES)
    };
    let waited = view
        .packet_s()
        .map_or(0.0, |arrival_s| decades(view.now_s() - arrival_s));
    let row = |channel| {
        let heard = view.heard(channel);
        [
            view.is_clear(channel).into(),
            (heard.state == State::Busy).into(),
            (view.tuned() == channel).into(),
            view.busy_share(channel) as f32,
            decades(view.silence_s(channel)),
            decades(heard.last_burst_s),
            waited,
        ]
    };
    (0..view.terms().channels).map(row).collect()
}

/// 1 for each action that is open to the built-in policies: a channel worth a try, and a wait
/// within `max-wait` or under a limit on collisions.
pub fn action_mask(view: &View) -> Vec<u8> {
    let channels = view.terms().channels;
    let mut mask = vec![0; channels + 1];
    view.candidates().for_each(|channel| mask[channel] = 1);
    let may_wait = view.terms().max_collisions.is_some() || deadline_s(view).is_some();
    mask[channels] = (may_wait || !mask.contains(&1)).into();
    mask
}

/// When the waiting packet will have waited for `max-wait`, unless it has.
fn deadline_s(view: &View) -> Option<f64> {
    Some(view.packet_s()? + view.terms().max_wait_s).filter(|&time_s| time_s > view.now_s())
}

/// What the radio does where there is nothing to decide.
pub fn routine(view: &View) -> Option<Step> {
    match view.packet_s() {
        None => Some(view.scan()),
        Some(_) => view.candidates().next().is_none().then(|| view.wait()),
    }
}

/// A channel that is not worth a try is listened to, as the tuned one is in a wait. That lasts for
/// a packet's length, or until something changes.
pub fn step(view: &View, action: i64) -> anyhow::Result<Step> {
    let channels = view.terms().channels;
    let Some(channel) = usize::try_from(action).ok().filter(|&one| one <= channels) else {
        anyhow::bail!(
            "the action is {action}; choose a channel under {channels}, or {channels} to wait"
        );
    };
    let until_s = (view.now_s() + view.terms().packet_s).min(deadline_s(view).unwrap_or(f64::MAX));
    Ok(match channel {
        _ if channel == channels => view.wait_until(until_s),
        _ if view.candidates().any(|one| one == channel) => Step::Send { channel },
        _ => Step::Listen { channel, until_s },
    })
}

/// One node's run, stepped from outside.
pub struct Episode {
    run: Run,
    end_s: f64,
    is_over: bool,
}

impl Episode {
    /// Runs up to the first decision. It lasts for `length_s` of the link's sending, at most.
    pub fn new(link: &Link, length_s: f64) -> anyhow::Result<Self> {
        let mut episode = Self {
            // Every step is given to it, so the seat's own policy is never asked.
            run: link.start("lbt")?.keeping_transmissions(),
            end_s: link.sending_s().start + length_s,
            is_over: false,
        };
        episode.reach_decision();
        Ok(episode)
    }

    pub fn view(&self) -> &View {
        self.run.view(0)
    }

    pub fn is_over(&self) -> bool {
        self.is_over
    }

    /// Goes on to the next decision. The reward is 1 for a packet that got through, -1 for one that
    /// collided, and otherwise 0.
    pub fn act(&mut self, action: i64) -> anyhow::Result<f64> {
        let step = step(self.view(), action)?;
        if !self.is_over {
            self.run.decide(0, Some(step));
            self.reach_decision();
        }
        let sent = self.run.take_transmissions().into_iter();
        let rewards = sent.filter_map(|packet| Some(if packet.collided? { -1.0 } else { 1.0 }));
        Ok(rewards.fold(0.0, |sum, reward| sum + reward))
    }

    fn reach_decision(&mut self) {
        while self.run.poll().is_some() && self.view().now_s() < self.end_s {
            match routine(self.view()) {
                None => return,
                step => self.run.decide(0, step),
            }
        }
        self.is_over = true;
    }
}
