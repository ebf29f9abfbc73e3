//! The one list of standing problems.
//!
//! `/healthz`, the metrics and alert rules, MQTT, the dashboard, systemd's status line, `status` and
//! `doctor` all show [`Status::problems`], and none of them knows the kinds. To add one, give it a
//! line below, and have the daemon pass it to [`Status::list_problems`] for as long as it stands.

use serde::{Deserialize, Serialize};

use super::{RadioStatus, Status};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Severity {
    /// Data is being lost now, and `/healthz` fails.
    Critical,
    /// Recording goes on, but someone should look.
    Warning,
}

impl Severity {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Critical => "critical",
            Self::Warning => "warning",
        }
    }
}

/// What users' alerts match on, so a name never changes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ProblemKind {
    pub name: &'static str,
    pub severity: Severity,
}

macro_rules! kinds {
    ($($constant:ident = $name:literal, $severity:ident;)*) => {
        impl ProblemKind {
            $(pub const $constant: Self = Self { name: $name, severity: Severity::$severity };)*
            pub const ALL: &[Self] = &[$(Self::$constant),*];
        }
    };
}

kinds! {
    RADIO_DOWN = "radio-down", Critical;
    STORE_UNWRITABLE = "store-unwritable", Critical;
    FALLING_BEHIND = "falling-behind", Critical;
    STORE_DAMAGED = "store-damaged", Warning;
    STORE_REPLACED = "store-replaced", Warning;
    STORE_AHEAD = "store-ahead", Warning;
    DISK_SHORT = "disk-short", Warning;
    THINNING_DELAYED = "thinning-delayed", Warning;
    CLOCK_WRONG = "clock-wrong", Warning;
    RELOAD_FAILED = "reload-failed", Warning;
    RESTART_NEEDED = "restart-needed", Warning;
    DUTY_UNWRITABLE = "duty-unwritable", Warning;
    MQTT_FAILING = "mqtt-failing", Warning;
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Problem {
    /// A [`ProblemKind`]'s name, or one that only a later version knows.
    pub kind: String,
    pub severity: Severity,
    /// The cause and the cure. Every change is published, so it holds no running figure.
    pub message: String,
}

impl Problem {
    pub fn new(kind: ProblemKind, message: impl Into<String>) -> Self {
        Self {
            kind: kind.name.to_owned(),
            severity: kind.severity,
            message: message.into(),
        }
    }

    pub fn is(&self, kind: ProblemKind) -> bool {
        self.kind == kind.name
    }

    pub fn is_critical(&self) -> bool {
        self.severity == Severity::Critical
    }
}

impl Status {
    /// Lists what the radios', the store's and the broker's states show, and `others`, worst first.
    pub fn list_problems(&mut self, others: impl IntoIterator<Item = Problem>) {
        let down = self.radios.iter().filter(|radio| !radio.is_streaming());
        let radios = (down.map(RadioStatus::complaint))
            .chain((self.radios.is_empty()).then(|| "no radio has started yet".to_owned()))
            .map(|message| Problem::new(ProblemKind::RADIO_DOWN, message));
        let store = self.store.problem.iter().map(|cause| {
            let message = format!("the store cannot be written: {cause}");
            Problem::new(ProblemKind::STORE_UNWRITABLE, message)
        });
        let mqtt = self.mqtt.iter().filter_map(|mqtt| {
            let message = format!("MQTT to {}: {}", mqtt.broker, mqtt.problem.as_ref()?);
            Some(Problem::new(ProblemKind::MQTT_FAILING, message))
        });
        self.problems = radios.chain(store).chain(mqtt).chain(others).collect();
        self.problems.sort_by_key(|problem| problem.severity);
    }

    /// Whether all that happens on the air is being recorded.
    pub fn is_healthy(&self) -> bool {
        !self.problems.iter().any(Problem::is_critical)
    }

    pub(crate) fn messages(&self, severity: Severity) -> Vec<&str> {
        let wanted = self.problems.iter().filter(|one| one.severity == severity);
        wanted.map(|problem| problem.message.as_str()).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_manual_explains_every_kind() {
        let manual = include_str!("../../../../docs/troubleshooting.md");
        for kind in ProblemKind::ALL {
            assert!(manual.contains(&format!("`{}`", kind.name)), "{kind:?}");
        }
    }
}
