//! Every policy on one channel, each in its seat. One of them may be in charge: it is then given
//! the guard whose grants go on the air, and is otherwise run and scored as before.

use std::collections::BTreeMap;
use std::mem;

use idlewave_policy::access::{
    BoundsTracker, Guard, Interlock, Name, Receiver, Record, Refusal, Strategy,
};
use idlewave_policy::{Error, IdleBounds, Scorer, Sensing, State, Window};

use super::entrant::Entrant;
use super::windows::WindowSource;
use crate::report::Progress;
use crate::status::{ActivePolicy, Sensings};
use crate::{Output, Plan};

/// The recorder's lag is a mean over about so many of its deliveries, each believed up to twice
/// that and so much more.
const LAG_DELIVERIES: f64 = 16.0;
const LEAST_LAG_S: f64 = 0.1;

pub(super) struct ChannelSeats {
    index: usize,
    sensing: Sensing,
    seed: u64,
    /// Comes into force with the next samples.
    pub(super) next_plan: Option<Plan>,
    entrants: Vec<Entrant>,
    in_charge: Option<usize>,
    /// The name under which permissions are given, or last were.
    label: ActivePolicy,
    /// The guard for the air while nobody is in charge, and otherwise that seat's own.
    spare_guard: Guard,
    bounds: Bounds,
    /// The mean age of the oldest idle time in each of the recorder's deliveries.
    lag_s: f64,
    pub(super) round: u64,
    was_modelled: bool,
}

/// The recorder sees only pieces of an idle period that the radio transmits in.
struct Bounds {
    tracker: BoundsTracker,
    /// A window, until it is known whether a transmission follows.
    pending: Option<Window>,
    found: Vec<IdleBounds>,
}

impl Bounds {
    fn note(&mut self, record: Option<&Record>) {
        if let Some(window) = self.pending.take() {
            (self.tracker).observe(&window, matches!(record, Some(Record::Granted { .. })));
        }
        if let Some(Record::Sensed { window, .. }) = record {
            self.pending = Some(*window);
        }
        self.found.extend(self.tracker.take());
    }
}

impl ChannelSeats {
    pub(super) fn new(
        index: usize,
        plan: &Plan,
        sensing: Sensing,
        interlock: Interlock,
        seed: u64,
    ) -> Result<Self, Error> {
        let mut spare_guard = Guard::default();
        spare_guard.interlock = Some(interlock);
        let mut seats = Self {
            index,
            sensing,
            seed: seed ^ ((index as u64) << 8),
            next_plan: None,
            entrants: Vec::new(),
            in_charge: None,
            label: ActivePolicy::Cautious,
            spare_guard,
            bounds: Bounds {
                tracker: BoundsTracker::new(true),
                pending: None,
                found: Vec::new(),
            },
            lag_s: 0.0,
            round: plan.schedules.round,
            was_modelled: false,
        };
        seats.adopt(plan, 0.0)?;
        Ok(seats)
    }

    /// The guard for the air.
    pub(super) fn guard(&mut self) -> &mut Guard {
        match self.in_charge {
            Some(seat) => &mut self.entrants[seat].seat().guard,
            None => &mut self.spare_guard,
        }
    }

    pub(super) fn interlock(&self) -> Option<&Interlock> {
        let guard = |seat: usize| &self.entrants[seat].scored.seat().guard;
        (self.in_charge.map_or(&self.spare_guard, guard).interlock).as_ref()
    }

    /// Each policy changes over when it next takes the channel. Where scoring begins, they all do
    /// so now, so that their scores are over the same time.
    pub(super) fn adopt(&mut self, plan: &Plan, now_s: f64) -> Result<(), Error> {
        let schedules = &plan.schedules;
        let successor = schedules.in_charge().map(|(_, entry)| entry.name);
        let is_handed_over = successor != self.in_charge.map(|seat| self.entrants[seat].name);
        if is_handed_over {
            self.interrupt(Refusal::Interrupted, now_s);
        }
        self.swap_guards();
        self.in_charge = None;

        // Back on the cautious schedule, its costs would pass for those of the policies' own.
        let is_new_round = schedules.round != self.round;
        let is_changed = is_new_round || schedules.is_modelled != self.was_modelled;
        let is_afresh = is_new_round || (self.was_modelled && !schedules.is_modelled);
        let mut earlier = mem::take(&mut self.entrants);
        for (entry, number) in schedules.entries.iter().zip(0..) {
            let mut entrant = match earlier.iter().position(|one| one.name == entry.name) {
                Some(seat) => earlier.swap_remove(seat),
                None => {
                    let progress = plan.progress.get(&entry.name);
                    Entrant::new(entry, progress, &self.sensing, self.seed ^ number, now_s)?
                }
            };
            entrant.seat().set_terms(entry.terms)?;
            if is_new_round || (is_afresh && entry.schedule().is_some()) {
                entrant.set_scorer(Scorer::default());
            }
            if let Some(schedule) = entry.schedule() {
                if is_changed {
                    entrant.interrupt(Refusal::Interrupted, now_s);
                    entrant.scored.scorer.pause();
                }
                entrant.seat().strategy.replan(schedule);
            }
            if let Some(prediction) = &entry.prediction {
                entrant.scored.scorer.expect(prediction.clone());
            }
            self.entrants.push(entrant);
        }
        (self.round, self.was_modelled) = (schedules.round, schedules.is_modelled);

        self.in_charge = (self.entrants.iter()).position(|one| Some(one.name) == successor);
        self.swap_guards();
        if let Some((label, entry)) = schedules.in_charge() {
            self.label = label;
            if is_handed_over || (is_changed && entry.schedule().is_some()) {
                self.interrupt(Refusal::Interrupted, now_s);
            }
            if let Some(interlock) = &mut self.guard().interlock {
                (interlock.vacate_on, interlock.least_s) = (schedules.vacate_on, entry.least_s);
            }
        }
        Ok(())
    }

    fn swap_guards(&mut self) {
        if let Some(seat) = self.in_charge {
            mem::swap(&mut self.entrants[seat].seat().guard, &mut self.spare_guard);
        }
    }

    /// Calls off what the policy in charge is doing.
    pub(super) fn interrupt(&mut self, reason: Refusal, now_s: f64) {
        if let Some(seat) = self.in_charge {
            self.entrants[seat].interrupt(reason, now_s);
        }
    }

    /// Takes the recorder's newest spans, and lets every policy act as far as the samples reach.
    pub(super) fn hear(&mut self, spans: &[(State, f64, f64)], mut source: WindowSource<'_>) {
        if let Some(&(State::Idle, start_s, _)) = spans.first() {
            // Idle time that was long in doubt says nothing of the usual lag.
            let lag_s = (source.now_s() - start_s).min(2.0 * self.lag_s + LEAST_LAG_S);
            self.lag_s += (lag_s - self.lag_s) / LAG_DELIVERIES;
        }
        // The guard knows all of them before a policy acts on the first.
        if let Some(interlock) = &mut self.guard().interlock {
            for &(state, start_s, end_s) in spans {
                interlock.record(0, state, start_s, end_s);
            }
        }
        for &(_, start_s, end_s) in spans.iter().filter(|span| span.0 == State::Busy) {
            self.bounds.tracker.burst(start_s, end_s);
            self.bounds.note(None);
        }
        for (seat, Entrant { scored, log, .. }) in self.entrants.iter_mut().enumerate() {
            let mut bounds = (self.in_charge == Some(seat)).then_some(&mut self.bounds);
            let mut keep = |record: &Record| {
                log.note(record);
                bounds.iter_mut().for_each(|one| one.note(Some(record)));
            };
            scored.sense(&mut source, &mut keep);
            for &(state, start_s, end_s) in spans {
                scored.span(state, start_s..end_s, Some(&mut source), &mut keep);
            }
        }
        self.bounds.note(None);
    }

    /// Passes on what the guard and the policy in charge have to say.
    pub(super) fn announce(&mut self, source: &mut dyn Receiver, output: &mut Output) {
        let (channel, policy, mut deaf_until_s) = (self.index, self.label, 0.0);
        if let Some(interlock) = &mut self.guard().interlock {
            interlock.review(source, |notice| output.permit(channel, policy, notice));
            deaf_until_s = interlock.deaf_until_s();
        }
        let transmitted_in = self
            .bounds
            .found
            .drain(..)
            .filter(|one| one.at_s < deaf_until_s);
        (output.bounded).extend(transmitted_in.map(|bounds| (channel, bounds)));
    }

    /// Whether the policy in charge counts on at least a packet, of which nothing has aired.
    pub(super) fn is_packet_unsent(&self) -> bool {
        let seat = self.in_charge.map(|seat| self.entrants[seat].scored.seat());
        seat.zip(self.interlock()).is_some_and(|(seat, interlock)| {
            interlock.least_s > 0.0 && interlock.deaf_until_s() <= seat.view().now_s()
        })
    }

    /// From the moment at which a policy decides on what the recorder heard, to its first signal.
    pub(super) fn late_s(&self) -> f64 {
        self.lag_s + self.interlock().map_or(0.0, |interlock| interlock.lead_s)
    }

    pub(super) fn save(&mut self) {
        self.entrants.iter_mut().for_each(Entrant::save);
    }

    pub(super) fn progress(&self) -> BTreeMap<Name, Progress> {
        let progress = |entrant: &Entrant| (entrant.name, entrant.progress());
        self.entrants.iter().map(progress).collect()
    }

    pub(super) fn sensings(&self) -> Vec<Sensings> {
        let sensed = self.entrants.iter().filter(|one| one.scored.has_sensed());
        sensed
            .map(|one| Sensings::new(one.name, one.log.windows.iter().copied().collect()))
            .collect()
    }
}
