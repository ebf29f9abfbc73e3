//! All that `protective` knows of a band that does not depend on the clock.

use serde::{Deserialize, Serialize};

use super::account::Account;
use super::budget::Budget;
use super::clusters::Clusters;
use super::hazard::Knowledge;
use crate::prelude::*;

/// What a [`ProtectiveUser`](super::ProtectiveUser) has learnt and what it owes, to keep over a
/// restart.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(from = "Stored")]
pub struct Memory {
    pub(super) knowledge: Knowledge,
    pub(super) accounts: Vec<Account>,
}

/// Earlier versions kept one channel's budget and clusters at the top. Their hazard was another,
/// so it is learnt anew, but what they owe is still owed.
#[derive(Default, Deserialize)]
#[serde(default)]
struct Stored {
    knowledge: Knowledge,
    accounts: Vec<Account>,
    budget: Option<Budget>,
    clusters: Clusters,
}

impl From<Stored> for Memory {
    fn from(mut stored: Stored) -> Self {
        if let Some(budget) = stored.budget {
            let mut account = Account::default();
            (account.budget, account.clusters) = (budget, stored.clusters);
            stored.accounts = vec![account];
        }
        Self {
            knowledge: stored.knowledge,
            accounts: stored.accounts,
        }
    }
}

impl Memory {
    /// The user's own estimate of the share of bursts that it has hit.
    pub fn estimated_share_hit(&self) -> Option<f64> {
        Budget::share_hit(self.accounts.iter().map(|one| &one.budget))
    }

    /// Whether the user has heard enough bursts to send at all.
    pub fn is_enough(&self) -> bool {
        self.accounts.iter().any(Account::is_enough)
    }
}
