//! The rules for a permission that goes on the air. They rest on all that the receiver hears, of
//! which the policy may know only a part, and that late.

use serde::Deserialize;

use crate::prelude::*;
use crate::{Receiver, State, Window};

/// Samples that waited longer than this are a backlog, and no ground to transmit.
const STALE_S: f64 = 0.02;

/// What ends a permission before its time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum VacateOn {
    /// Any burst that the recorder hears, as soon as it does. None is given inside one.
    #[default]
    Burst,
    /// Only a busy verdict in the policy's own windows, in which a follower is silent. It is for a
    /// follower that the radio hears, and whose bursts would pass for the owner's.
    Window,
}

/// What whoever transmits must be told.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Notice {
    /// The channel.
    pub channel: usize,
    /// It is clear until then. `None` means vacate, now.
    pub clear_until_s: Option<f64>,
}

#[derive(Clone, Debug)]
struct Channel {
    window_s: f64,
    /// A recorder that trails by more has heard a rise that it cannot yet name.
    longest_lag_s: f64,
    /// What the recorder last heard, the radio's own transmissions apart.
    recorded: State,
    recorded_until_s: f64,
    /// Whether the recorder's unknown time is that of such a transmission.
    is_deaf: bool,
    /// Whether anything but idle time has been heard since the last permission.
    is_doubted: bool,
    /// What the follower was last told, and whether that must be taken back.
    is_cleared: bool,
    must_vacate: bool,
}

#[derive(Clone, Copy, Debug)]
struct Grant {
    channel: usize,
    until_s: f64,
    /// What is left of a stream may be cleared again after a burst, but no part of a packet.
    is_packet: bool,
    is_in_force: bool,
    is_announced: bool,
}

/// The part of a [`Guard`](crate::Guard) that stands between a policy and a real transmitter.
#[derive(Clone, Debug)]
pub struct Interlock {
    /// What ends a permission.
    pub vacate_on: VacateOn,
    /// The part of a permission in which no signal airs: the latency of whoever transmits.
    pub lead_s: f64,
    /// A stream is cleared only while there is time for so much signal.
    pub least_s: f64,
    is_closed: bool,
    channels: Vec<Channel>,
    deaf_until_s: f64,
    grant: Option<Grant>,
}

impl Interlock {
    /// From each channel's window, and the most by which its recorder trails on idle time.
    pub fn new(windows_and_lags_s: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let channel = |(window_s, longest_lag_s)| Channel {
            window_s,
            longest_lag_s,
            recorded: State::Unknown,
            recorded_until_s: 0.0,
            is_deaf: false,
            is_doubted: true,
            is_cleared: false,
            must_vacate: false,
        };
        Self {
            vacate_on: VacateOn::default(),
            lead_s: 0.0,
            least_s: 0.0,
            is_closed: false,
            channels: windows_and_lags_s.into_iter().map(channel).collect(),
            deaf_until_s: 0.0,
            grant: None,
        }
    }

    /// Takes the recorder's next span, as soon as there is one.
    pub fn record(&mut self, channel: usize, state: State, start_s: f64, end_s: f64) {
        let one = &mut self.channels[channel];
        one.recorded_until_s = end_s;
        one.is_deaf &= state == State::Unknown || start_s < self.deaf_until_s;
        if !(one.is_deaf && state == State::Unknown) {
            one.recorded = state;
            if state != State::Idle && self.vacate_on == VacateOn::Burst {
                self.doubt(channel);
            }
        }
    }

    /// The radio was deaf until `end_s` with its own transmission, which casts no doubt.
    pub fn transmitted_until(&mut self, end_s: f64) {
        self.deaf_until_s = end_s;
        self.channels.iter_mut().for_each(|one| one.is_deaf = true);
    }

    /// Where the radio's last transmission of its own ended.
    pub fn deaf_until_s(&self) -> f64 {
        self.deaf_until_s
    }

    /// Ends any permission on `channel`, which is not idle or not observed.
    pub fn doubt(&mut self, channel: usize) {
        let one = &mut self.channels[channel];
        one.is_doubted = true;
        one.must_vacate |= core::mem::take(&mut one.is_cleared);
        self.grant.take_if(|grant| {
            grant.is_in_force &= grant.channel != channel;
            grant.is_packet && !grant.is_in_force
        });
    }

    /// Ends every permission, and gives no other.
    pub fn close(&mut self) {
        (self.grant, self.is_closed) = (None, true);
        (0..self.channels.len()).for_each(|channel| self.doubt(channel));
    }

    /// Brings the permissions up to date with the receiver, and gives what has changed, in order.
    pub fn review(&mut self, receiver: &mut dyn Receiver, mut notify: impl FnMut(Notice)) {
        for channel in 0..self.channels.len() {
            if !self.is_recorded_idle(channel, receiver.now_s()) {
                self.doubt(channel);
            }
            if core::mem::take(&mut self.channels[channel].must_vacate) {
                notify(Notice {
                    channel,
                    clear_until_s: None,
                });
            }
        }
        self.grant.take_if(|one| one.until_s <= receiver.now_s());
        match self.grant {
            Some(grant)
                if !grant.is_in_force
                    && self.has_time(grant, receiver.now_s())
                    && self.is_clear(grant.channel, receiver) =>
            {
                self.grant(grant.channel, grant.until_s, grant.is_packet);
            }
            _ => {}
        }
        if let Some(grant) = &mut self.grant
            && grant.is_in_force
            && !core::mem::replace(&mut grant.is_announced, true)
        {
            self.channels[grant.channel].is_cleared = true;
            notify(Notice {
                channel: grant.channel,
                clear_until_s: Some(grant.until_s),
            });
        }
    }

    /// Where and until when the radio itself may be keyed now, given that the newest samples waited
    /// `backlog_s` beyond its usual latency.
    pub fn may_key(&self, receiver: &mut dyn Receiver, backlog_s: f64) -> Option<Notice> {
        let grant = self
            .grant
            .filter(|&one| self.has_time(one, receiver.now_s()))?;
        let is_current = grant.is_in_force && backlog_s <= STALE_S;
        (is_current && self.newest_idle(grant.channel, receiver).is_some()).then_some(Notice {
            channel: grant.channel,
            clear_until_s: Some(grant.until_s),
        })
    }

    /// Whether a packet has been granted since the last call. It is then keyed once or not at all.
    pub fn take_packet(&mut self) -> bool {
        self.grant.take_if(|grant| grant.is_packet).is_some()
    }

    fn has_time(&self, grant: Grant, now_s: f64) -> bool {
        match grant.is_packet || self.least_s == 0.0 {
            true => grant.until_s > now_s,
            false => grant.until_s >= now_s + self.lead_s + self.least_s,
        }
    }

    /// The policy's own evidence may be a block old, or as old as the recorder's lag. So the newest
    /// samples must be idle too: after any doubt for two windows, lest one miss start a
    /// transmission in the middle of a burst.
    pub(super) fn is_clear(&self, channel: usize, receiver: &mut dyn Receiver) -> bool {
        let one = &self.channels[channel];
        !self.is_closed
            && self.is_recorded_idle(channel, receiver.now_s())
            && self.newest_idle(channel, receiver).is_some_and(|newest| {
                let earlier_s = newest.start_s - one.window_s;
                !one.is_doubted || receiver.window(channel, earlier_s).is_some_and(is_idle)
            })
    }

    pub(super) fn grant(&mut self, channel: usize, until_s: f64, is_packet: bool) {
        self.channels[channel].is_doubted = false;
        self.grant = Some(Grant {
            channel,
            until_s,
            is_packet,
            is_in_force: true,
            is_announced: false,
        });
    }

    pub(super) fn withdraw(&mut self) {
        if let Some(grant) = self.grant.take() {
            self.doubt(grant.channel);
        }
    }

    fn is_recorded_idle(&self, channel: usize, now_s: f64) -> bool {
        let one = &self.channels[channel];
        self.vacate_on == VacateOn::Window
            || (one.recorded == State::Idle && now_s - one.recorded_until_s <= one.longest_lag_s)
    }

    /// The newest window that has been heard in full, if it is idle.
    fn newest_idle(&self, channel: usize, receiver: &mut dyn Receiver) -> Option<Window> {
        let (now_s, window_s) = (receiver.now_s(), self.channels[channel].window_s);
        let mut starts_s = (2..16).map(|halves| now_s - f64::from(halves) * window_s / 2.0);
        (starts_s.find_map(|start_s| receiver.window(channel, start_s))).filter(|&one| is_idle(one))
    }
}

fn is_idle(window: Window) -> bool {
    window.verdict == State::Idle
}
