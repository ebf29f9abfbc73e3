//! A link's networks beside the pipeline.
//!
//! Those in shadow mode live on the recorder's clock, exactly as on its trace. The one in charge
//! cannot wait for a slow channel, and sends from the stream's present.

use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use idlewave_core::State;
use idlewave_detector::Detector;
use idlewave_policy::access::{DutyCycle, Guard, Interlock, Receiver, Refusal, Strategy};
use idlewave_policy::link::{Network, Settings, Tally};

use super::analyser::{LinkPlan, LinkReport, Standing};
use super::merge::Merge;
use crate::config::Place;
use crate::custom::Kind;
use crate::pipeline::windows::{WindowSource, longest_lag_s};
use crate::status::ActivePolicy;
use crate::{Config, Error, Order, Output, Transmitter};

/// The recorder has named any rise by then.
const PATIENCE_S: f64 = 120.0;

struct Member {
    /// A panic in a policy ends the pipeline, so nothing sees what it left.
    network: AssertUnwindSafe<Network>,
    nodes: usize,
    /// An earlier run's score, until training ends.
    earlier: Option<Tally>,
    saved: Option<Arc<str>>,
}

/// Networks on one clock.
struct Group {
    merge: Merge,
    members: Vec<Member>,
    /// Until it has passed.
    training_s: Option<f64>,
}

impl Group {
    fn advance(&mut self, stream_s: f64, mut receiver: Option<&mut (dyn Receiver + '_)>) {
        loop {
            let (members, most_s) = (&mut self.members, self.training_s.unwrap_or(f64::INFINITY));
            let set = |channel, state| {
                members
                    .iter_mut()
                    .for_each(|one| one.network.set(channel, state))
            };
            let Some(until_s) = self.merge.next(stream_s, most_s, set) else {
                return;
            };
            let is_trained = self
                .training_s
                .take_if(|&mut end_s| until_s >= end_s)
                .is_some();
            for member in &mut self.members {
                member.network.run(until_s, receiver.as_deref_mut());
                if is_trained {
                    member.network.0.begin(member.earlier.take());
                }
            }
        }
    }
}

pub(crate) struct LiveLink {
    settings: Settings,
    /// Its channels' indices in the radio's, and their places in the detectors.
    channels: Vec<usize>,
    places: Vec<Place>,
    sample_rate_hz: f64,
    shadow: Group,
    /// Empty in shadow mode.
    active: Group,
    label: ActivePolicy,
    /// Whether the radio itself sends the packets.
    is_keyed: bool,
}

impl LiveLink {
    /// `source` has all the radio's channels.
    pub(crate) fn new(config: &Config, source: WindowSource<'_>) -> Result<Option<Self>, Error> {
        let Some(link) = &config.link else {
            return Ok(None);
        };
        let mut settings = link.settle(config, source.detectors, source.places)?;
        settings.seed ^= config.seed;
        let places: Vec<_> = link
            .channels
            .iter()
            .map(|&one| source.places[one])
            .collect();
        let channels = || link.channels.iter().map(|&one| &config.channels[one]);
        let group = |patience_s| Group {
            merge: Merge::new(places.len(), patience_s),
            members: Vec::new(),
            training_s: Some(link.training_s.max(1e-9)),
        };
        let lag_s = channels().map(longest_lag_s).fold(0.0, f64::max) + settings.min_gap_s;
        let (mut shadow, mut active) = (group(PATIENCE_S), group(lag_s));
        let mut label = ActivePolicy::Cautious;

        let named = link.policies.iter().map(|name| (name.as_str(), None));
        let custom = (link.custom_policies.iter()).map(|one| (one.name.as_str(), Some(&one.kind)));
        for (name, kind) in named.chain(custom) {
            // The other nodes of the one in charge are real, and the recorder hears them.
            let (is_in_charge, mut own) = (link.in_charge.as_deref() == Some(name), settings);
            own.nodes = if is_in_charge { 1 } else { own.nodes };
            let mut network = match kind {
                None => Network::named(name, &own, places.len())?,
                Some(Kind::Made(make)) => Network::new(&**make, &own, places.len())?,
                Some(Kind::Schedule(_)) => {
                    return Err(Error::Link(format!(
                        "{name} is a schedule, and sends no packets"
                    )));
                }
            };
            if is_in_charge {
                let mut interlock = WindowSource {
                    places: &places,
                    ..source
                }
                .interlock(channels());
                interlock.vacate_on = link.vacate_on;
                network.seat_mut(0).guard.interlock = Some(interlock);
                let cap =
                    |share| DutyCycle::without_memory(share, Settings::DUTY_WINDOW_S, own.packet_s);
                network.seat_mut(0).guard.duty = own
                    .duty_cycle
                    .filter(|&share| share < 1.0)
                    .map(cap)
                    .transpose()?;
                network
                    .seat_mut(0)
                    .set_terms(settings.terms(places.len()))?;
                label = ActivePolicy::named(name.parse().map_err(Error::Link)?);
            }
            let group = if is_in_charge {
                &mut active
            } else {
                &mut shadow
            };
            group.members.push(Member {
                network: AssertUnwindSafe(network),
                nodes: own.nodes,
                earlier: None,
                saved: None,
            });
        }
        Ok(Some(Self {
            settings,
            channels: link.channels.clone(),
            places,
            sample_rate_hz: source.sample_rate_hz,
            shadow,
            active,
            label,
            is_keyed: false,
        }))
    }

    pub(crate) fn adopt(&mut self, plan: &LinkPlan, now_s: f64) {
        if plan.is_stood_down {
            self.interlock().into_iter().for_each(Interlock::close);
        }
        for member in (self.shadow.members.iter_mut()).chain(&mut self.active.members) {
            let network = &mut member.network.0;
            let earlier = plan.standings.iter().find(|one| one.name == network.name());
            if let Some(earlier) = earlier.filter(|_| now_s == 0.0) {
                (member.earlier, member.saved) = (earlier.tally.clone(), earlier.saved.clone());
                for node in 0..member.nodes {
                    let strategy = &mut network.seat_mut(node).strategy;
                    member
                        .saved
                        .iter()
                        .for_each(|saved| strategy.restore(saved));
                }
            }
            if let Some(make) = plan.tuned.get(network.name()) {
                for node in 0..member.nodes {
                    let seed = self.settings.seed ^ now_s.to_bits() ^ node as u64;
                    network.seat_mut(node).strategy = make(seed);
                }
            }
        }
    }

    /// The guard for the air.
    pub(crate) fn guard(&mut self) -> Option<&mut Guard> {
        Some(&mut self.active.members.first_mut()?.network.seat_mut(0).guard)
    }

    fn interlock(&mut self) -> Option<&mut Interlock> {
        self.guard()?.interlock.as_mut()
    }

    fn own_index(&self, channel: usize) -> Option<usize> {
        self.channels.iter().position(|&own| own == channel)
    }

    /// Takes the newest spans of one of the radio's channels.
    pub(crate) fn record(&mut self, channel: usize, spans: &[(State, f64, f64)]) {
        let Some(channel) = self.own_index(channel) else {
            return;
        };
        for &(state, start_s, end_s) in spans {
            self.shadow.merge.record(channel, state, end_s);
            self.active.merge.record(channel, state, end_s);
            if let Some(interlock) = self.interlock() {
                interlock.record(channel, state, start_s, end_s);
            }
        }
    }

    pub(crate) fn doubt(&mut self, channel: usize) {
        if let (Some(channel), Some(interlock)) = (self.own_index(channel), self.interlock()) {
            interlock.doubt(channel);
        }
    }

    /// Lets every policy act on what has been recorded, and passes on the permissions.
    pub(crate) fn advance(&mut self, detectors: &[Detector], output: &mut Output) {
        let mut source = WindowSource {
            detectors,
            places: &self.places,
            sample_rate_hz: self.sample_rate_hz,
        };
        self.shadow.advance(source.now_s(), None);
        self.active.advance(source.now_s(), Some(&mut source));
        for member in &mut self.active.members {
            if let Some(interlock) = &mut member.network.seat_mut(0).guard.interlock {
                interlock.review(&mut source, |notice| {
                    output.permit(self.channels[notice.channel], self.label, notice);
                });
            }
        }
    }

    /// It sends the link's packets if it may be keyed on all of the link's channels.
    pub(crate) fn set_transmitter(&mut self, transmitter: &Transmitter) {
        self.is_keyed = (self.channels.iter()).all(|one| transmitter.channels.contains(one));
        if let (true, Some(guard)) = (self.is_keyed, self.guard()) {
            transmitter.inform(guard);
        }
    }

    /// A packet is ordered once, at once. If it cannot be, it goes back to the queue.
    pub(crate) fn order(&mut self, detectors: &[Detector], backlog_s: f64) -> Option<Order> {
        let mut source = WindowSource {
            detectors,
            places: &self.places,
            sample_rate_hz: self.sample_rate_hz,
        };
        let member = self.active.members.first_mut().filter(|_| self.is_keyed)?;
        let interlock = member.network.seat_mut(0).guard.interlock.as_mut()?;
        let notice = interlock.may_key(&mut source, backlog_s);
        if interlock.take_packet() && notice.is_none() {
            member.network.interrupt(0, Refusal::Late, source.now_s());
        }
        Some(Order {
            channel: self.channels[notice?.channel],
            until_s: notice?.clear_until_s?,
            packet_s: Some(self.settings.packet_s),
        })
    }

    pub(crate) fn interrupt(&mut self, reason: Refusal, now_s: f64) {
        for member in &mut self.active.members {
            member.network.interrupt(0, reason, now_s);
        }
    }

    pub(crate) fn save(&mut self) {
        for member in (self.shadow.members.iter_mut()).chain(&mut self.active.members) {
            member.saved = member.network.seat(0).strategy.save().map(Arc::from);
        }
    }

    pub(crate) fn report(&self) -> LinkReport {
        let standing = |member: &Member| Standing {
            name: member.network.name().to_owned(),
            tally: (member.network.tally().or(member.earlier.as_ref())).cloned(),
            saved: member.saved.clone(),
        };
        let members = self.shadow.members.iter().chain(&self.active.members);
        LinkReport(members.map(standing).collect())
    }
}
