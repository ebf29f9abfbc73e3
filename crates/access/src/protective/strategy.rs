//! `protective` behind the trait. It is made before it knows its terms, and starts once it does.

use super::Memory;
use super::budget::Budget;
use super::node::Node;
use crate::prelude::*;
use crate::{Belief, Event, Step, Strategy, View};

/// `protective`: where and when a collision is least likely.
#[derive(Debug, Clone)]
pub struct Protective {
    node: Option<Box<Node>>,
    /// What it will start from.
    memory: Memory,
    seed: u64,
}

impl Protective {
    /// One that knows nothing yet, with this seed for its choices.
    pub fn new(seed: u64) -> Self {
        Self::resume(Memory::default(), seed)
    }

    /// One that goes on from an earlier one's [`memory`](Self::memory), on a new clock.
    pub fn resume(memory: Memory, seed: u64) -> Self {
        Self {
            node: None,
            memory,
            seed,
        }
    }

    /// What it has learnt, and what it owes.
    pub fn memory(&self) -> Memory {
        match &self.node {
            Some(node) => Memory {
                knowledge: node.hazard.knowledge(),
                accounts: node.limit.accounts.clone(),
            },
            None => self.memory.clone(),
        }
    }
}

impl Strategy for Protective {
    fn name(&self) -> &str {
        "protective"
    }

    fn next(&mut self, view: &View) -> Step {
        self.node
            .take_if(|node| node.terms.channels != view.terms().channels);
        let start = || {
            Box::new(Node::new(
                view,
                core::mem::take(&mut self.memory),
                self.seed,
            ))
        };
        self.node.get_or_insert_with(start).next(view)
    }

    fn hear(&mut self, event: Event) {
        self.node.iter_mut().for_each(|node| node.hear(event));
    }

    fn save(&self) -> Option<String> {
        serde_json::to_string(&self.memory()).ok()
    }

    fn restore(&mut self, saved: &str) {
        *self = Self::resume(serde_json::from_str(saved).unwrap_or_default(), self.seed);
    }

    fn belief(&self) -> Belief {
        let node = self.node.as_ref();
        let accounts = node.map_or(&self.memory.accounts, |node| &node.limit.accounts);
        Belief {
            learning: node.map_or(!self.memory.is_enough(), |node| node.is_learning()),
            bursts_hit: Budget::share_hit(accounts.iter().map(|one| &one.budget)),
            periods_s: node.map_or(Vec::new(), |node| node.hazard.periods_s()),
        }
    }
}
