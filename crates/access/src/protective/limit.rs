//! Keeps `max-collisions` on every channel. Each slot is sent in with a known chance and listened
//! in otherwise, and those that are listened in stand for the rest.

use super::account::{Account, Slot};
use crate::prelude::*;
use crate::{State, Terms};

#[derive(Debug, Clone, Default)]
pub(super) struct Limit {
    pub(super) accounts: Vec<Account>,
    /// The slot that is being listened in.
    pub(super) slot: Option<Slot>,
    /// The slot that it has asked to send in, until that is granted or refused.
    pub(super) proposal: Option<Slot>,
    /// The channel of the last transmission, and until when a burst heard there was hit by it.
    sent: Option<(usize, f64)>,
    /// This node's share of the limit.
    pub(super) share: f64,
    is_packets: bool,
    recovery_s: f64,
    /// Whether it has had anything to send.
    pub(super) is_demand: bool,
}

impl Limit {
    pub(super) fn set_terms(&mut self, terms: &Terms) {
        self.accounts.resize_with(terms.channels, Account::default);
        self.accounts.iter_mut().for_each(Account::ask_for_review);
        self.share = terms.max_collisions.unwrap_or(1.0) / terms.nodes as f64;
        (self.is_packets, self.recovery_s) = (terms.is_packets, terms.recovery_s);
    }

    /// A stream could fill a channel, so it waits until it knows it. A packet takes little.
    pub(super) fn is_open(&self, channel: usize) -> bool {
        self.is_packets || self.accounts[channel].is_enough()
    }

    fn count_spared(&mut self, channel: usize, bursts: f64) {
        // A stream is offered every slot, even in training. Packets are offered only as they come.
        let is_offered = self.is_demand || !self.is_packets;
        let is_demand = self.is_demand && self.is_open(channel);
        self.accounts[channel].count_spared(bursts, is_offered, is_demand, self.share);
    }

    /// Takes in that `channel`, which has been in one state `since_s`, changes to another. A burst
    /// that so ends does not count unless it `was_owner`.
    pub(super) fn hear(
        &mut self,
        channel: usize,
        [before, state]: [State; 2],
        [since_s, at_s]: [f64; 2],
        was_owner: bool,
    ) {
        let sent = self
            .sent
            .take_if(|sent| sent.0 == channel && state != State::Unknown);
        let slot = self
            .slot
            .as_mut()
            .filter(|slot| since_s >= slot.time_s.start || state == State::Busy);
        let (mut in_slot, mut odds) = (None, 0.0);
        match slot {
            Some(slot) if slot.channel == channel => in_slot = Some(&mut slot.bursts),
            Some(slot) => odds = slot.chance / (1.0 - slot.chance),
            None => {}
        }
        let bursts = match (before, state) {
            (_, State::Busy) if sent.is_some_and(|sent| at_s <= sent.1) => {
                return self.accounts[channel].count_hit(self.share);
            }
            (_, State::Busy) => 1.0,
            (State::Busy, _) if !was_owner => -1.0,
            // A transmission elsewhere would have hidden it, so it stands for those that were.
            (State::Busy, State::Idle) if odds > 0.0 => odds,
            _ => return,
        };
        in_slot.into_iter().for_each(|count| *count += bursts);
        self.count_spared(channel, bursts);
    }

    /// Ends the slot that is being listened in, by `at_s`.
    pub(super) fn end_slot(&mut self, at_s: f64, is_busy: bool, gap_s: f64) {
        if let Some(slot) = self.slot.take() {
            let end_s = at_s.min(slot.time_s.end);
            self.accounts[slot.channel].count_listened(&slot, end_s, is_busy, self.share, gap_s);
        }
    }

    /// Books a transmission that was granted.
    pub(super) fn book(&mut self, channel: usize, end_s: f64) {
        self.sent = Some((channel, (end_s + self.recovery_s).next_up()));
        if let Some(slot) = self.proposal.take() {
            self.accounts[slot.channel].count_sent(&slot, end_s);
        }
    }

    /// The slot that was refused is listened in, and stands for no other.
    pub(super) fn withdraw(&mut self) {
        if let Some(slot) = self.proposal.take() {
            self.slot = Some(Slot {
                chance: 0.0,
                ..slot
            });
        }
    }
}
