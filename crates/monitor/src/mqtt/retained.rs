//! The topics, and the retained messages that keep the broker's copy up to date.

use std::collections::{HashMap, VecDeque};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::time::{Duration, Instant};

use idlewave_policy::Policy;
use rumqttc::{Publish, QoS};
use serde::Serialize;
use serde_json::{Value, json};

use crate::status::{ChannelStatus, LinkStatus, Problem, Severity, Status};

/// A change of health goes out at once. The status also serves as the keep-alive.
const REFRESH: Duration = Duration::from_secs(5);

/// A name is always one level: `/`, wildcards and what brokers refuse are percent-encoded.
pub(super) fn channel_topic(prefix: &str, channel: &str, leaf: &str) -> String {
    let mut level = String::new();
    for letter in channel.chars() {
        let unassignable = matches!(letter, '\u{fdd0}'..='\u{fdef}') || letter as u16 >= 0xfffe;
        if matches!(letter, '/' | '+' | '#' | '%') || letter.is_control() || unassignable {
            level.extend(
                letter
                    .to_string()
                    .bytes()
                    .map(|byte| format!("%{byte:02X}")),
            );
        } else {
            level.push(letter);
        }
    }
    format!("{prefix}/channel/{level}/{leaf}")
}

/// The last will, and the goodbye.
pub(super) fn offline(prefix: &str) -> Publish {
    let payload = json!({ "online": false, "healthy": false });
    message(status_topic(prefix), payload.to_string().into())
}

fn status_topic(prefix: &str) -> String {
    format!("{prefix}/status")
}

fn message(topic: String, payload: Vec<u8>) -> Publish {
    let mut message = Publish::new(topic, QoS::AtLeastOnce, payload);
    message.retain = true;
    message
}

/// What one connection has still to send. A new one sends everything, since a broker that has
/// restarted may have forgotten it.
pub(super) struct Retained {
    prefix: String,
    queue: VecDeque<Publish>,
    digests: HashMap<String, u64>,
    refreshed: Option<Instant>,
    problems: Vec<Problem>,
}

impl Retained {
    pub(super) fn new(prefix: &str) -> Self {
        Self {
            prefix: prefix.to_owned(),
            queue: VecDeque::new(),
            digests: HashMap::new(),
            refreshed: None,
            problems: Vec::new(),
        }
    }

    pub(super) fn next(&mut self) -> Option<Publish> {
        self.queue.pop_front()
    }

    pub(super) fn update(&mut self, status: &Status) -> anyhow::Result<()> {
        let is_fresh = self.refreshed.is_some_and(|at| at.elapsed() < REFRESH);
        if is_fresh && status.problems == self.problems {
            return Ok(());
        }
        let overview = json!({
            "online": true,
            "healthy": status.is_healthy(),
            "problems": status.messages(Severity::Critical),
            "warnings": status.messages(Severity::Warning),
            "version": status.version,
            "unix_time_s": status.unix_time_s,
            "uptime_s": status.uptime_s,
            "radios": status.radios,
            "channels": status.channels.iter().map(channel_overview).collect::<Vec<_>>(),
            "links": status.links.iter().map(link_overview).collect::<Vec<_>>(),
        });
        let topic = status_topic(&self.prefix);
        self.queue
            .push_back(message(topic, overview.to_string().into()));
        (self.refreshed, self.problems) = (Some(Instant::now()), status.problems.clone());

        for channel in &status.channels {
            self.keep(channel, "model", channel.model.as_ref())?;
            for policy in &channel.policies {
                let leaf = format!("schedule/{}", policy.label);
                self.keep(channel, &leaf, policy.schedule.as_ref())?;
            }
        }
        Ok(())
    }

    /// Queues `value` if it is news. With none, an empty payload deletes an earlier run's.
    fn keep(
        &mut self,
        channel: &ChannelStatus,
        leaf: &str,
        value: Option<&impl Serialize>,
    ) -> anyhow::Result<()> {
        let topic = channel_topic(&self.prefix, &channel.name, leaf);
        let payload = value.map_or(Ok(Vec::new()), serde_json::to_vec)?;
        let mut hasher = DefaultHasher::new();
        payload.hash(&mut hasher);
        if self.digests.insert(topic.clone(), hasher.finish()) != Some(hasher.finish()) {
            self.queue.push_back(message(topic, payload));
        }
        Ok(())
    }
}

/// Without the figures of each channel, which would weigh on a slow uplink.
fn link_overview(link: &LinkStatus) -> Value {
    let mut link = link.clone();
    (link.results.policies.values_mut()).for_each(|figures| figures.channels.clear());
    json!(link)
}

fn channel_overview(channel: &ChannelStatus) -> Value {
    let costs = channel.policies.iter().map(|policy| {
        let costs = json!({
            "measured": policy.measured.map(|figures| figures.cost),
            "predicted": policy.predicted.map(|figures| figures.cost),
        });
        (policy.label.as_str(), costs)
    });
    let protective = channel.protective.as_ref().map(|terms| {
        let mut protective = json!(terms);
        protective["timeline"] = json!(channel.policy(Policy::Protective).map(|one| one.timeline));
        protective
    });
    json!({
        "name": channel.name,
        "radio": channel.radio,
        "frequency_hz": channel.frequency_hz,
        "occupancy": channel.occupancy(),
        "busy_s": channel.busy_s,
        "idle_s": channel.idle_s,
        "unknown_s": channel.unknown_s,
        "bursts": channel.bursts,
        "noise_floor_dbfs": channel.noise_floor_dbfs,
        "learning": channel.model.is_none(),
        "ks_distance": channel.model.as_ref().map(|model| model.ks_distance),
        "recommended": channel.recommended,
        "active_policy": channel.active_policy,
        "protective": protective,
        "costs": costs.collect::<Value>(),
        "warnings": channel.warnings,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_is_one_level_with_no_wildcards() {
        assert_eq!(
            channel_topic("lab", "a/b+#%\n ü\u{ffff}", "model"),
            "lab/channel/a%2Fb%2B%23%25%0A ü%EF%BF%BF/model"
        );
    }
}
