//! The choice itself: rank the channels by their hazard, then send, wait or listen.

use rand::{RngExt, SeedableRng};

use super::account::Slot;
use super::hazard::Hazard;
use super::limit::Limit;
use super::patience::Patience;
use super::peers::{Peers, spread};
use super::scan::Scan;
use super::tuning::TUNING;
use super::{Memory, Rng};
use crate::prelude::*;
use crate::{Event, Hears, State, Step, Terms, View};

#[derive(Debug, Clone)]
pub(super) struct Node {
    pub(super) terms: Terms,
    pub(super) hazard: Hazard,
    pub(super) limit: Limit,
    patience: Patience,
    peers: Peers,
    scan: Scan,
    /// The channel that it has tuned to for a slot, and until when it stays if that is not idle.
    intended: Option<(usize, f64)>,
    rng: Rng,
}

impl Node {
    pub(super) fn new(view: &View, memory: Memory, seed: u64) -> Self {
        let (terms, now_s, mut rng) = (*view.terms(), view.now_s(), Rng::seed_from_u64(seed));
        let mut node = Self {
            terms,
            hazard: Hazard::new(&terms, &memory.knowledge, now_s, rng.random()),
            limit: Limit::default(),
            patience: Patience::default(),
            peers: Peers::default(),
            scan: Scan::default(),
            intended: None,
            rng,
        };
        node.limit.accounts = memory.accounts;
        node.limit.set_terms(&terms);
        for channel in 0..terms.channels {
            node.hazard
                .hear(channel, view.heard(channel).state, now_s, true);
        }
        view.packet_s()
            .into_iter()
            .for_each(|arrival_s| node.hear(Event::Packet { arrival_s }));
        node
    }

    pub(super) fn is_learning(&self) -> bool {
        self.terms.max_collisions.is_some()
            && !(0..self.terms.channels).any(|one| self.limit.is_open(one))
    }

    pub(super) fn hear(&mut self, event: Event) {
        match event {
            Event::Heard {
                channel,
                state,
                at_s,
            } if channel < self.terms.channels => {
                let (before, since_s) = self.hazard.state(channel);
                self.end_slot(at_s, state == State::Unknown);
                let is_peer =
                    before == State::Busy && self.peers.recognise(&self.terms, since_s, at_s);
                if self.terms.max_collisions.is_some() && state != before {
                    self.limit
                        .hear(channel, [before, state], [since_s, at_s], !is_peer);
                }
                self.hazard.hear(channel, state, at_s, !is_peer);
            }
            Event::Packet { arrival_s } => {
                self.limit.is_demand = true;
                self.peers.note_packet(arrival_s);
                self.patience.begin(&self.terms, arrival_s, &mut self.rng);
            }
            Event::Sent {
                channel,
                start_s,
                end_s,
            } => {
                self.hazard.sent(start_s..end_s);
                self.limit.book(channel, end_s);
                self.peers.note_sent(end_s);
            }
            Event::Refused { .. } => self.limit.withdraw(),
            _ => {}
        }
    }

    /// Ends the slot that is being listened in, if its time is up or it `is_cut` short.
    fn end_slot(&mut self, at_s: f64, is_cut: bool) {
        if let Some(slot) = self
            .limit
            .slot
            .as_ref()
            .filter(|slot| is_cut || slot.time_s.end <= at_s)
        {
            let is_busy = self.hazard.state(slot.channel).0 == State::Busy;
            self.limit.end_slot(at_s, is_busy, self.hazard.gap_s());
        }
    }

    pub(super) fn next(&mut self, view: &View) -> Step {
        let (terms, now_s) = (view.terms(), view.now_s());
        if *terms != self.terms {
            self.terms = *terms;
            self.hazard.set_terms(terms);
            self.limit.set_terms(terms);
        }
        self.limit.proposal = None;
        self.end_slot(now_s, false);
        if let Some(slot) = &self.limit.slot {
            return view.wait_until(slot.time_s.end);
        }
        let scans = terms.hears == Hears::Channel && terms.channels > 1;
        match view.packet_s() {
            Some(arrival_s) => self.choose(view, Some(arrival_s)),
            None if scans => {
                (self.scan).next(view, &mut self.hazard, self.limit.is_demand, &mut self.rng)
            }
            // A stream's threshold is learnt from the slots that it would have had.
            None if !terms.is_packets && terms.max_collisions.is_some() => self.choose(view, None),
            None => view.wait(),
        }
    }

    fn choose(&mut self, view: &View, arrival_s: Option<f64>) -> Step {
        let (terms, now_s) = (view.terms(), view.now_s());
        let may_wait = terms.is_packets && terms.max_wait_s > 0.0;
        if may_wait && now_s < self.patience.look_s {
            return view.wait_until(self.patience.look_s);
        }
        if let Some((channel, stay_s)) = self.intended.filter(|one| !view.is_clear(one.0)) {
            let heard = view.heard(channel);
            // Without a stay, it would go back and forth between two busy channels in no time.
            let until_s = if heard.state == State::Idle {
                heard.clear_from_s
            } else {
                stay_s
            };
            if now_s < until_s {
                return view.wait_until(until_s);
            }
        }
        let intended = self
            .intended
            .take()
            .map(|one| one.0)
            .filter(|&one| view.is_clear(one));
        let is_known = |&one: &usize| {
            terms.max_collisions.is_none()
                || terms.is_packets
                || self.limit.accounts[one].bursts >= TUNING.first_bursts
        };
        let channels = view
            .candidates()
            .filter(|&one| intended.is_none_or(|only| only == one));
        let rates: Vec<_> = self
            .hazard
            .rates_per_s(now_s, channels.filter(is_known))
            .collect();
        if rates.is_empty() {
            return wait_for_channel(view);
        }

        let risks = self.risks(view, &rates);
        // Below this there is nothing worth a wait.
        let risk = risks[0]
            .1
            .max(TUNING.least_to_avoid * terms.packet_s / self.hazard.gap_s());
        if may_wait && intended.is_none() && self.patience.waits(terms, now_s, risk, &mut self.rng)
        {
            return view.wait_until(self.patience.look_s);
        }
        let since_s = arrival_s.unwrap_or(now_s).max(if may_wait {
            self.patience.look_s
        } else {
            f64::MIN
        });
        let rivals = self.peers.rivals(terms, now_s, now_s - since_s);
        let (channel, rate_per_s) = rates[risks[spread(&risks, rivals, &mut self.rng)].0];
        self.offer(view, channel, rate_per_s)
    }

    /// The index of each of `rates` with its chance of a collision, least first. It is made larger
    /// where a channel has little of its limit left, or has yet to be heard.
    fn risks(&mut self, view: &View, rates: &[(usize, f64)]) -> Vec<(usize, f64)> {
        let (terms, gap_s) = (view.terms(), self.hazard.gap_s());
        let risk = |&(channel, rate_per_s): &(usize, f64)| {
            let mut price = if view.is_clear(channel) {
                1.0
            } else {
                TUNING.worth_switching
            };
            if terms.max_collisions.is_some() {
                let threshold_per_s = self.limit.accounts[channel].threshold_per_s(
                    self.limit.share,
                    terms.is_packets,
                    gap_s,
                );
                price *= (TUNING.highest_threshold / gap_s / threshold_per_s).min(1e9);
            }
            let bursts = rate_per_s * terms.packet_s;
            price * bursts / (1.0 + bursts)
        };
        let mut risks: Vec<_> = rates.iter().map(risk).enumerate().collect();
        risks.sort_unstable_by(|one, other| one.1.total_cmp(&other.1));
        risks
    }

    /// Sends on `channel`, if the limit allows.
    fn offer(&mut self, view: &View, channel: usize, rate_per_s: f64) -> Step {
        let (terms, now_s) = (view.terms(), view.now_s());
        let account = &self.limit.accounts[channel];
        let lead_s = terms.latency_s
            + terms.turnaround_s
            + terms.switch_s * f64::from(channel != view.tuned());
        let mut until_s = (now_s + lead_s + terms.packet_s).next_up();
        if !terms.is_packets {
            let longest_s = account
                .longest_slot_s(self.hazard.gap_s())
                .max(4.0 * terms.window_s);
            until_s = self
                .hazard
                .steady_until_s(channel, until_s..now_s + longest_s);
        }
        if terms.max_collisions.is_none() {
            return Step::Hold { channel, until_s };
        }
        if !view.is_clear(channel) {
            // A slot that is listened in stands for others only if it begins as they do.
            let until_s = now_s + terms.switch_s + terms.window_s.max(terms.packet_s);
            self.intended = Some((channel, until_s));
            return Step::Listen { channel, until_s };
        }
        let may_send = view.packet_s().is_some() && self.limit.is_open(channel);
        let slot = Slot {
            channel,
            time_s: now_s..until_s,
            rate_per_s,
            chance: if may_send {
                account.chance(rate_per_s)
            } else {
                0.0
            },
            bursts: 0.0,
        };
        if slot.chance > 0.0 && self.rng.random_bool(slot.chance) {
            self.limit.proposal = Some(slot);
            return Step::Hold { channel, until_s };
        }
        self.limit.slot = Some(slot);
        view.wait_until(until_s)
    }
}

/// Listens until a channel may have become clear.
fn wait_for_channel(view: &View) -> Step {
    let idle = (0..view.terms().channels)
        .map(|one| view.heard(one))
        .filter(|one| one.state == State::Idle);
    let clear_s = idle
        .map(|one| one.clear_from_s)
        .filter(|&clear_s| clear_s > view.now_s());
    view.wait_until(clear_s.fold(f64::INFINITY, f64::min))
}
