//! What a channel keeps in the store between runs.
//!
//! These documents are part of the store's format: every later version must read them.

use std::collections::BTreeMap;

use idlewave_policy::fit::{Learner, Options};
use idlewave_policy::protective::Memory;
use idlewave_policy::{Policy, Scorer};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::modeller::Model;
use crate::plan::Terms;
use crate::status::ChannelStatus;
use crate::{ChannelConfig, Pricing};

/// What a model is a model of. A channel that was moved under its old name starts afresh.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) struct Subject {
    frequency_hz: f64,
    bandwidth_hz: f64,
    min_gap_s: f64,
}

impl Subject {
    pub(super) fn of(channel: &ChannelConfig) -> Self {
        Self {
            frequency_hz: channel.frequency_hz,
            bandwidth_hz: channel.bandwidth_hz,
            min_gap_s: channel.min_gap_s,
        }
    }
}

/// What scores depend on. Those that were earned under other rules do not add up with new ones.
#[derive(PartialEq, Serialize, Deserialize)]
struct Rules {
    pricing: Pricing,
    window_s: f64,
    false_alarm: f64,
    search_rate_per_s: f64,
    /// False for 0.1.0, which rounded the same window to other frames.
    #[serde(default)]
    is_window_exact: bool,
}

impl Rules {
    fn of(terms: &Terms) -> Self {
        Self {
            pricing: terms.pricing,
            window_s: terms.sensing.window_s,
            false_alarm: terms.sensing.false_alarm,
            search_rate_per_s: terms.sensing.search_rate_per_s,
            is_window_exact: true,
        }
    }

    fn agree_with(&self, now: &Self) -> bool {
        let is_rounded =
            !self.is_window_exact && (0.5..=2.0).contains(&(self.window_s / now.window_s));
        let window_s = if is_rounded {
            now.window_s
        } else {
            self.window_s
        };
        *now == Self {
            window_s,
            is_window_exact: true,
            ..*self
        }
    }
}

#[derive(Serialize, Deserialize)]
pub(super) struct Scores {
    rules: Rules,
    stages: Option<usize>,
    scorers: BTreeMap<Policy, Scorer>,
}

impl Scores {
    /// `scorers` are in the order of the policies in `terms`.
    pub(super) fn new(terms: &Terms, scorers: &[Scorer], protective: &Scorer) -> Self {
        let policies = terms.policies.iter().copied();
        let protective =
            (terms.pricing.max_collisions).map(|_| (Policy::Protective, protective.clone()));
        Self {
            rules: Rules::of(terms),
            stages: terms.stages,
            scorers: policies
                .zip(scorers.iter().cloned())
                .chain(protective)
                .collect(),
        }
    }

    /// A scorer for each policy in `terms`, and the protective policy's: the stored one, where it
    /// may go on under them.
    pub(super) fn carry_over(stored: Option<Self>, terms: &Terms) -> (Vec<Scorer>, Scorer) {
        let mut scorers = BTreeMap::new();
        if let Some(stored) = stored.filter(|stored| stored.rules.agree_with(&Rules::of(terms))) {
            scorers = stored.scorers;
            if stored.stages != terms.stages {
                scorers.remove(&Policy::MStage);
            }
        }
        let mut scorer = |policy: &Policy| scorers.remove(policy).unwrap_or_default();
        let protective = scorer(&Policy::Protective);
        (terms.policies.iter().map(scorer).collect(), protective)
    }
}

#[derive(Serialize, Deserialize)]
struct Document<T> {
    subject: Subject,
    content: T,
}

#[derive(Default)]
pub(super) struct Saved {
    pub(super) model: Option<Model>,
    pub(super) scores: Option<Scores>,
    pub(super) learner: Option<Learner>,
    pub(super) protective: Option<Memory>,
}

impl Saved {
    pub(super) fn read(
        stored: &dyn Fn(&str) -> Option<String>,
        channel: &ChannelConfig,
        options: &Options,
    ) -> Self {
        let is_comparable = |learner: &Learner| learner.options().phases == options.phases;
        Self {
            model: read(stored, "model", channel),
            scores: read(stored, "scores", channel),
            learner: read(stored, "learner", channel).filter(is_comparable),
            protective: read(stored, "protective", channel),
        }
    }

    /// Keys and JSON.
    pub(super) fn documents(
        &self,
        channel: &ChannelConfig,
        status: &ChannelStatus,
    ) -> Vec<(String, String)> {
        let subject = Subject::of(channel);
        let all = [
            ("model", to_json(subject, &self.model)),
            ("status", serde_json::to_string(status).ok()),
            ("scores", to_json(subject, &self.scores)),
            ("learner", to_json(subject, &self.learner)),
            ("protective", to_json(subject, &self.protective)),
        ];
        all.into_iter()
            .filter_map(|(kind, json)| Some((key(kind, channel), json?)))
            .collect()
    }
}

fn key(kind: &str, channel: &ChannelConfig) -> String {
    format!("{kind}/{}", channel.name)
}

fn to_json(subject: Subject, content: &Option<impl Serialize>) -> Option<String> {
    serde_json::to_string(&Document {
        subject,
        content: content.as_ref()?,
    })
    .ok()
}

fn read<T: DeserializeOwned>(
    stored: &dyn Fn(&str) -> Option<String>,
    kind: &str,
    channel: &ChannelConfig,
) -> Option<T> {
    let (json, name) = (stored(&key(kind, channel))?, &channel.name);
    match serde_json::from_str::<Document<T>>(&json) {
        Ok(document) if document.subject == Subject::of(channel) => return Some(document.content),
        Ok(_) => tracing::info!(
            channel = name,
            "channel \"{name}\" has changed, so its stored {kind} is not used"
        ),
        Err(error) => tracing::warn!(
            channel = name,
            "channel \"{name}\": its stored {kind} cannot be read, and is not used: {error}"
        ),
    }
    None
}
