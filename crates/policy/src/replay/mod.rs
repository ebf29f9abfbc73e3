//! The one replay: seats on a band whose changes are told to it in time order.
//!
//! A trace and a live recorder feed it alike. It runs by itself, or is stepped from outside.
//!
//! - here: the [`Replay`]; `arrivals`: when its nodes have something to send
//! - `scored`: one policy on one channel, with its score in time and bursts
//! - [`link`](crate::link) scores it in packets, on a whole band

mod arrivals;
mod scored;

use std::ops::Range;

pub use arrivals::Arrivals;
use idlewave_access::{Event, Receiver, Record, Seat, State, Step, Strategy};
pub use scored::ScoredSeat;

/// A packet on the air, which the other nodes hear from its start to its end.
#[derive(Debug, Clone)]
struct Airing {
    channel: usize,
    time_s: Range<f64>,
    has_begun: bool,
}

#[derive(Debug, Clone)]
struct Node<S> {
    seat: Seat<S>,
    arrivals: Option<Arrivals>,
}

/// Nodes that share a band with its owner, and hear each other.
#[derive(Debug, Clone)]
pub struct Replay<S> {
    nodes: Vec<Node<S>>,
    owner: Vec<State>,
    airings: Vec<Airing>,
    now_s: f64,
}

impl<S: Strategy> Replay<S> {
    /// For seats that are at one time on the same channels. They only listen until they
    /// [`begin`](Self::begin).
    ///
    /// # Panics
    /// If there is no seat.
    pub fn new(seats: Vec<Seat<S>>) -> Self {
        let (channels, now_s) = (seats[0].view().terms().channels, seats[0].view().now_s());
        let node = |seat| Node {
            seat,
            arrivals: None,
        };
        Self {
            nodes: seats.into_iter().map(node).collect(),
            owner: vec![State::Unknown; channels],
            airings: Vec::new(),
            now_s,
        }
    }

    /// How far the band's changes have been told.
    pub fn now_s(&self) -> f64 {
        self.now_s
    }

    /// The owner's present state on each channel.
    pub fn owner(&self) -> &[State] {
        &self.owner
    }

    /// A node's seat.
    pub fn seat(&self, node: usize) -> &Seat<S> {
        &self.nodes[node].seat
    }

    /// The same, to change.
    pub fn seat_mut(&mut self, node: usize) -> &mut Seat<S> {
        &mut self.nodes[node].seat
    }

    /// Ends the training, and gives each node its data.
    pub fn begin(&mut self, mut arrivals: impl FnMut(usize) -> Arrivals) {
        for (index, node) in self.nodes.iter_mut().enumerate() {
            node.seat.strategy.hear(Event::Trained);
            let arrivals = node.arrivals.insert(arrivals(index));
            node.seat.offer(arrivals.next_s(self.now_s));
        }
    }

    /// The owner is in `state` on `channel` from now on.
    pub fn set(&mut self, channel: usize, state: State) {
        self.owner[channel] = state;
        self.tell(channel);
    }

    /// Runs until `until_s`, before which the owner does not change. What each node does goes to
    /// `keep`.
    pub fn run(
        &mut self,
        until_s: f64,
        mut receiver: Option<&mut (dyn Receiver + '_)>,
        keep: &mut impl FnMut(usize, Record),
    ) {
        while let Some(node) = self.poll(until_s, receiver.as_deref_mut(), keep) {
            self.decide(node, None, receiver.as_deref_mut(), keep);
        }
    }

    /// As `run`, but it stops at a node that must [`decide`](Self::decide), and returns that.
    pub fn poll(
        &mut self,
        until_s: f64,
        mut receiver: Option<&mut (dyn Receiver + '_)>,
        keep: &mut impl FnMut(usize, Record),
    ) -> Option<usize> {
        loop {
            let now_s = self.now_s;
            for index in 0..self.nodes.len() {
                let must_decide = self.attend(index, keep, |seat, mut keep| {
                    seat.advance(now_s, receiver.as_deref_mut(), &mut keep)
                });
                if must_decide {
                    return Some(index);
                }
            }
            if until_s.is_nan() || now_s >= until_s {
                return None;
            }
            // Only now that all have decided, so that nodes which send at one instant collide.
            self.air();
            let edge_s = |one: &Airing| match one.has_begun {
                true => one.time_s.end,
                false => one.time_s.start,
            };
            let dues_s = self.nodes.iter().map(|node| node.seat.due_s());
            self.now_s = (dues_s.chain(self.airings.iter().map(edge_s)))
                .filter(|&time_s| time_s > now_s)
                .fold(until_s, f64::min);
        }
    }

    /// Has the node take `step`, or else its policy's.
    pub fn decide(
        &mut self,
        node: usize,
        step: Option<Step>,
        receiver: Option<&mut (dyn Receiver + '_)>,
        keep: &mut impl FnMut(usize, Record),
    ) {
        self.attend(node, keep, |seat, mut keep| {
            seat.decide(step, receiver, &mut keep);
        });
    }

    /// Does something with a seat, and acts on its records.
    fn attend<T>(
        &mut self,
        index: usize,
        keep: &mut impl FnMut(usize, Record),
        act: impl FnOnce(&mut Seat<S>, &mut dyn FnMut(Record)) -> T,
    ) -> T {
        let (is_alone, mut has_sent) = (self.nodes.len() == 1, false);
        let Node { seat, arrivals } = &mut self.nodes[index];
        let result = act(seat, &mut |record| {
            match &record {
                Record::Granted {
                    channel, time_s, ..
                } if !is_alone => self.airings.push(Airing {
                    channel: *channel,
                    time_s: time_s.clone(),
                    has_begun: false,
                }),
                Record::Sent => has_sent = true,
                _ => {}
            }
            keep(index, record);
        });
        if let Some(arrivals) = arrivals.as_mut().filter(|_| has_sent) {
            seat.offer(arrivals.next_s(seat.view().now_s()));
        }
        result
    }

    /// Tells every node of the packets that begin or end now.
    fn air(&mut self) {
        let now_s = self.now_s;
        let is_due =
            |one: &Airing| one.time_s.end <= now_s || (!one.has_begun && one.time_s.start <= now_s);
        while let Some(index) = self.airings.iter().position(is_due) {
            let airing = &mut self.airings[index];
            let channel = airing.channel;
            airing.has_begun = true;
            if airing.time_s.end <= now_s {
                self.airings.swap_remove(index);
            }
            self.tell(channel);
        }
    }

    fn tell(&mut self, channel: usize) {
        let is_on = |one: &Airing| one.has_begun && one.channel == channel;
        let state = match self.owner[channel] {
            State::Idle if self.airings.iter().any(is_on) => State::Busy,
            state => state,
        };
        for node in &mut self.nodes {
            node.seat.set(channel, state, self.now_s);
        }
    }
}
