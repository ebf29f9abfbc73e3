//! The pipeline's dealings with whoever transmits: a follower, or the radio itself.

use std::slice;

use idlewave_policy::access::Refusal;

use super::Pipeline;
use super::windows::WindowSource;
use crate::{Order, Transmitter};

impl Pipeline {
    /// Says how long after its newest sample a follower can first act on a permission. No packet is
    /// cleared that would not fit after that.
    pub fn set_follower_lead_s(&mut self, lead_s: f64) {
        self.interlocks().for_each(|one| one.lead_s = lead_s);
    }

    /// Says that the radio itself transmits, and what it has spent. Say so again after each order.
    pub fn set_transmitter(&mut self, transmitter: &Transmitter) {
        self.keyed_channels.clone_from(&transmitter.channels);
        for &channel in &transmitter.channels {
            transmitter.inform(self.channels[channel].guard());
        }
        if let Some(link) = &mut self.link {
            link.set_transmitter(transmitter);
        }
    }

    /// Until when the radio itself may transmit on `channel`, given that the newest samples waited
    /// `backlog_s` beyond its usual latency.
    ///
    /// The policy's window may be a whole block old, so the newest samples must be idle as well.
    pub fn clear_until_s(&self, channel: usize, backlog_s: f64) -> Option<f64> {
        let mut source = WindowSource {
            detectors: &self.detectors,
            places: slice::from_ref(&self.places[channel]),
            sample_rate_hz: self.sample_rate_hz,
        };
        let interlock = self.channels[channel].interlock()?;
        interlock.may_key(&mut source, backlog_s)?.clear_until_s
    }

    /// What the transmitter is to send now, with `backlog_s` as for
    /// [`clear_until_s`](Self::clear_until_s). Ask after every block, and say if it was
    /// [`refused`](Self::refused).
    pub fn order(&mut self, backlog_s: f64) -> Option<Order> {
        let link = self.link.as_mut();
        link.and_then(|link| link.order(&self.detectors, backlog_s))
            .or_else(|| {
                self.keyed_channels.iter().find_map(|&channel| {
                    Some(Order {
                        channel,
                        until_s: self.clear_until_s(channel, backlog_s)?,
                        packet_s: None,
                    })
                })
            })
    }

    /// Tells the policy that nothing of `order` went on the air.
    pub fn refused(&mut self, order: &Order, reason: Refusal) {
        let now_s = self.now_s();
        match (&mut self.link, order.packet_s) {
            (Some(link), Some(_)) => link.interrupt(reason, now_s),
            // What is left of a stretch that was partly sent, or a schedule's short interval, is
            // often too short for the radio. The policy then loses nothing by going on.
            _ if reason == Refusal::Late && !self.channels[order.channel].is_packet_unsent() => {}
            _ => self.channels[order.channel].interrupt(reason, now_s),
        }
    }
}
