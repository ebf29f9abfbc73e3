//! What a channel keeps in the store between runs.
//!
//! These documents are part of the store's format: every later version must read them.

use std::collections::BTreeMap;
use std::sync::Arc;

use idlewave_policy::access::Name;
use idlewave_policy::fit::{Learner, Options};
use idlewave_policy::{Policy, Schedule, Scorer};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use super::modeller::Model;
use crate::plan::Brief;
use crate::report::Progress;
use crate::status::ChannelStatus;
use crate::{ChannelConfig, CustomPolicy, Pricing};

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
    fn of(terms: &Brief) -> Self {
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
    scorers: BTreeMap<Name, Scorer>,
    /// The user's own schedules, whose scores hold only while they are the same.
    #[serde(default)]
    schedules: BTreeMap<Name, Schedule>,
}

fn own_schedules(terms: &Brief) -> BTreeMap<Name, Schedule> {
    let schedule = |one: &CustomPolicy| Some((one.name, one.kind.schedule()?.clone()));
    terms.custom.iter().filter_map(schedule).collect()
}

impl Scores {
    pub(super) fn new(terms: &Brief, progress: &BTreeMap<Name, Progress>) -> Self {
        let scorers = progress
            .iter()
            .map(|(&name, one)| (name, one.scorer.clone()));
        Self {
            rules: Rules::of(terms),
            stages: terms.stages,
            scorers: scorers.collect(),
            schedules: own_schedules(terms),
        }
    }

    /// The scorers that may go on under `terms`.
    fn carry_over(mut self, terms: &Brief) -> BTreeMap<Name, Scorer> {
        let (do_rules_hold, schedules) = (
            self.rules.agree_with(&Rules::of(terms)),
            own_schedules(terms),
        );
        self.scorers.retain(|name, _| {
            do_rules_hold
                && (name.policy() != Policy::MStage || self.stages == terms.stages)
                && self.schedules.get(name) == schedules.get(name)
        });
        self.scorers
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
    /// What each policy has learnt, as JSON.
    pub(super) memories: BTreeMap<Name, Arc<str>>,
}

impl Saved {
    pub(super) fn read(
        stored: &dyn Fn(&str) -> Option<String>,
        channel: &ChannelConfig,
        options: &Options,
    ) -> Self {
        let is_comparable = |learner: &Learner| learner.options().phases == options.phases;
        let custom = channel.policies.iter().map(CustomPolicy::name);
        let memories = custom
            .chain([Policy::Protective.into()])
            .filter_map(|name| {
                let json: Box<RawValue> = read(stored, &memory_kind(name), channel)?;
                Some((name, json.get().into()))
            });
        Self {
            model: read(stored, "model", channel),
            scores: read(stored, "scores", channel),
            learner: read(stored, "learner", channel).filter(is_comparable),
            memories: memories.collect(),
        }
    }

    /// Takes out where each policy goes on from.
    pub(super) fn progress(&mut self, terms: &Brief) -> BTreeMap<Name, Progress> {
        let mut all = BTreeMap::<Name, Progress>::new();
        for (name, scorer) in self
            .scores
            .take()
            .into_iter()
            .flat_map(|one| one.carry_over(terms))
        {
            all.entry(name).or_default().scorer = scorer;
        }
        for (name, saved) in std::mem::take(&mut self.memories) {
            all.entry(name).or_default().saved = Some(saved);
        }
        all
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
        ];
        let memories = self.memories.iter().map(|(&name, json)| {
            let json = serde_json::from_str::<&RawValue>(json).ok();
            (key(&memory_kind(name), channel), to_json(subject, &json))
        });
        let all = all.map(|(kind, json)| (key(kind, channel), json));
        (all.into_iter().chain(memories))
            // All channels' documents wait for the store together, and spare capacity adds up.
            .filter_map(|(key, json)| Some((key, json?.into_boxed_str().into())))
            .collect()
    }
}

/// A user's name must not pass for another kind of document.
fn memory_kind(name: Name) -> String {
    match name.policy() {
        Policy::Custom => format!("policy:{name}"),
        _ => name.to_string(),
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
