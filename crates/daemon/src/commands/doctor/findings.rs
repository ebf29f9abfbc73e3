//! What the checks found, for people and for scripts.

use std::fmt::{self, Display};

use serde::Serialize;

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Verdict {
    Ok,
    Skipped,
    Warning,
    Failed,
}

#[derive(Serialize)]
struct Finding {
    check: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    radio: Option<String>,
    result: Verdict,
    /// With the cure, unless all is well.
    message: String,
}

#[derive(Default)]
pub(super) struct Findings {
    all: Vec<Finding>,
    /// Which of several radios the next findings are about.
    pub(super) radio: Option<String>,
    pub(super) blames_configuration: bool,
    pub(super) left_driver_hung: bool,
}

impl Findings {
    pub(super) fn note(&mut self, check: &'static str, result: Verdict, message: impl Display) {
        self.all.push(Finding {
            check,
            radio: self.radio.clone(),
            result,
            message: message.to_string(),
        });
    }

    pub(super) fn pass(&mut self, check: &'static str, message: impl Display) {
        self.note(check, Verdict::Ok, message);
    }

    pub(super) fn skip(&mut self, check: &'static str, message: impl Display) {
        self.note(check, Verdict::Skipped, message);
    }

    pub(super) fn warn(&mut self, check: &'static str, message: impl Display) {
        self.note(check, Verdict::Warning, message);
    }

    pub(super) fn fail(&mut self, check: &'static str, message: impl Display) {
        self.note(check, Verdict::Failed, message);
    }

    pub(super) fn failures(&self) -> usize {
        self.all
            .iter()
            .filter(|one| one.result == Verdict::Failed)
            .count()
    }

    pub(super) fn json(&self) -> serde_json::Value {
        serde_json::json!({ "ok": self.failures() == 0, "checks": self.all })
    }
}

impl Display for Findings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (mut lines, mut radio) = (Vec::new(), None);
        for finding in &self.all {
            if let Some(name) = finding.radio.as_ref().filter(|name| Some(*name) != radio) {
                lines.push(format!("\nradio \"{name}\""));
                radio = Some(name);
            }
            let word = match finding.result {
                Verdict::Ok => "ok",
                Verdict::Skipped => "skipped",
                Verdict::Warning => "warning",
                Verdict::Failed => "FAILED",
            };
            let message = finding.message.replace('\n', &format!("\n{:24}", ""));
            lines.push(format!("{word:9}{:15}{message}", finding.check));
        }
        f.write_str(&lines.join("\n"))
    }
}
