//! One policy's nodes on a band, with their packets and their score.

use std::ops::Range;
use std::sync::Arc;

use idlewave_access::baselines::{Aloha, Csma, Lbt, QuietTime, Quietest};
use idlewave_access::protective::Protective;
use idlewave_access::{Receiver, Record, Refusal, Seat, Step, Strategy};

use super::referee::{Referee, Transmission};
use super::{Error, Load, Settings, Tally};
use crate::State;
use crate::replay::{Arrivals, Replay};

/// The policies for a link that come with idlewave, in the order of tables.
pub const POLICIES: &[&str] = &[
    "aloha",
    "csma",
    "lbt",
    "quietest",
    "quiet-time",
    "protective",
];

/// The nodes that follow one policy. It is told a band's changes in time order, from a trace or
/// live.
pub struct Network {
    settings: Settings,
    replay: Replay<Box<dyn Strategy>>,
    /// Absent in training.
    referee: Option<Referee>,
    /// Each node's packets again, with the next of them, to count those that have come.
    offers: Vec<(f64, Arrivals)>,
    /// When none arrive.
    pub(super) pauses_s: Arc<[Range<f64>]>,
}

impl Network {
    /// Nodes with one of [`POLICIES`], at time zero.
    pub fn named(name: &str, settings: &Settings, channels: usize) -> Result<Self, Error> {
        let make: fn(u64) -> Box<dyn Strategy> = match name {
            "aloha" => |seed| Box::new(Aloha::new(seed)),
            "csma" => |seed| Box::new(Csma::new(seed)),
            "lbt" => |seed| Box::new(Lbt::new(seed)),
            "quietest" => |seed| Box::new(Quietest::new(seed)),
            "quiet-time" => |seed| Box::new(QuietTime::new(seed)),
            "protective" => |seed| Box::new(Protective::new(seed)),
            _ => return Err(Error::UnknownPolicy(name.to_owned())),
        };
        Self::seated(make, name == "aloha", settings, channels)
    }

    /// Nodes with any policy, which `make` makes from each node's seed.
    pub fn new(
        make: impl FnMut(u64) -> Box<dyn Strategy>,
        settings: &Settings,
        channels: usize,
    ) -> Result<Self, Error> {
        Self::seated(make, false, settings, channels)
    }

    fn seated(
        mut make: impl FnMut(u64) -> Box<dyn Strategy>,
        is_blind: bool,
        settings: &Settings,
        channels: usize,
    ) -> Result<Self, Error> {
        settings.check()?;
        let mut terms = settings.terms(channels);
        terms.is_blind = is_blind;
        let seat = |node| {
            let mut seat = Seat::new(make(settings.policy_seed(node)), terms, 0.0)?;
            seat.guard.duty = settings.duty()?;
            Ok(seat)
        };
        let seats: Result<_, Error> = (0..settings.nodes).map(seat).collect();
        Ok(Self {
            settings: *settings,
            replay: Replay::new(seats?),
            referee: None,
            offers: Vec::new(),
            pauses_s: Arc::default(),
        })
    }

    /// The policy's name.
    pub fn name(&self) -> &str {
        self.replay.seat(0).strategy.name()
    }

    /// How far it has got.
    pub fn now_s(&self) -> f64 {
        self.replay.now_s()
    }

    /// A node's seat.
    pub fn seat(&self, node: usize) -> &Seat<Box<dyn Strategy>> {
        self.replay.seat(node)
    }

    /// The same, to change.
    pub fn seat_mut(&mut self, node: usize) -> &mut Seat<Box<dyn Strategy>> {
        self.replay.seat_mut(node)
    }

    /// Ends the training. Packets now arrive, and are scored on top of an `earlier` run's.
    pub fn begin(&mut self, earlier: Option<Tally>) {
        let (settings, now_s) = (self.settings, self.now_s());
        let channels = self.replay.owner().len();
        let earlier = earlier.filter(|tally| tally.fits(channels));
        let tally = earlier.unwrap_or_else(|| Tally::new(self.name(), channels));
        self.referee = Some(Referee::new(tally, channels, settings.nodes, now_s));
        let arrivals = |node| settings.arrivals(node, now_s).pausing(&self.pauses_s);
        self.replay.begin(arrivals);
        if settings.load() != Load::Full {
            let arrivals = (0..settings.nodes).map(arrivals);
            self.offers = arrivals.map(|mut one| (one.next_s(now_s), one)).collect();
        }
    }

    /// The owner is in `state` on `channel` from now on.
    pub fn set(&mut self, channel: usize, state: State) {
        self.replay.set(channel, state);
    }

    /// As [`Replay::run`].
    pub fn run(&mut self, until_s: f64, mut receiver: Option<&mut (dyn Receiver + '_)>) {
        while let Some(node) = self.poll(until_s, receiver.as_deref_mut()) {
            self.decide(node, None, receiver.as_deref_mut());
        }
    }

    /// As [`Replay::poll`].
    pub fn poll(
        &mut self,
        until_s: f64,
        receiver: Option<&mut (dyn Receiver + '_)>,
    ) -> Option<usize> {
        if let Some(referee) = &mut self.referee {
            referee.stretch(self.replay.owner(), until_s);
            for (next_s, arrivals) in &mut self.offers {
                while *next_s < until_s {
                    *next_s = arrivals.next_s(until_s);
                    referee.tally.offered += 1;
                }
            }
        }
        (self.replay).poll(until_s, receiver, &mut keep(&mut self.referee))
    }

    /// As [`Replay::decide`].
    pub fn decide(
        &mut self,
        node: usize,
        step: Option<Step>,
        receiver: Option<&mut (dyn Receiver + '_)>,
    ) {
        (self.replay).decide(node, step, receiver, &mut keep(&mut self.referee));
    }

    /// Calls off what a node is doing, as [`Seat::interrupt`] does.
    pub fn interrupt(&mut self, node: usize, reason: Refusal, at_s: f64) {
        let mut keep = keep(&mut self.referee);
        (self.replay.seat_mut(node)).interrupt(reason, at_s, &mut |record| keep(node, record));
    }

    /// The packets that have been judged since the last call, in the order in which they began.
    /// None is kept until it is first called after training.
    pub fn take_transmissions(&mut self) -> Vec<Transmission> {
        let log = self
            .referee
            .as_mut()
            .and_then(|one| one.log.replace(Vec::new()));
        log.unwrap_or_default()
    }

    /// Ends its time.
    pub fn finish(&mut self) {
        self.referee.iter_mut().for_each(Referee::finish);
    }

    /// Its totals, once training is over.
    pub fn tally(&self) -> Option<&Tally> {
        self.referee.as_ref().map(|referee| &referee.tally)
    }
}

fn keep(referee: &mut Option<Referee>) -> impl FnMut(usize, Record) + '_ {
    move |node, record| {
        if let Some(referee) = referee {
            referee.record(node, record);
        }
    }
}
