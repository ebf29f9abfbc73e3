//! `/metrics`: a status for Prometheus.
//!
//! `catalogue` and `link` list the metrics, and `exposition` writes them.

mod catalogue;
mod exposition;
mod link;

pub(super) use exposition::CONTENT_TYPE;
use exposition::{Exposition, Labels};

use crate::status::{ProblemKind, Status};

pub(super) fn render(status: &Status) -> String {
    let mut text = Exposition::default();
    let none = Labels::default();
    let version = none.with("version", &status.version);
    text.add(&[(version, status)], catalogue::BUILD);
    text.add(&[(none.clone(), status)], catalogue::DAEMON);

    let standing = |&kind: &ProblemKind| status.problems.iter().filter(|one| one.is(kind)).count();
    let counts = Vec::from_iter(ProblemKind::ALL.iter().map(standing));
    let labels = ProblemKind::ALL.iter().map(|kind| {
        none.with("kind", kind.name)
            .with("severity", kind.severity.name())
    });
    text.add(&Vec::from_iter(labels.zip(&counts)), catalogue::PROBLEM);

    let (mut radios, mut gaps) = (Vec::new(), Vec::new());
    for radio in &status.radios {
        let labels = none.with("radio", &radio.name);
        for (cause, gap) in &radio.gaps {
            gaps.push((labels.with("cause", cause), gap));
        }
        radios.push((labels, radio));
    }
    text.add(&radios, catalogue::RADIO);
    text.add(&gaps, catalogue::GAP);

    let (mut channels, mut idle_times) = (Vec::new(), Vec::new());
    let (mut models, mut policies, mut recommended) = (Vec::new(), Vec::new(), Vec::new());
    let mut warnings = Vec::new();
    let mut protected = Vec::new();
    for channel in &status.channels {
        let labels = none.with("radio", &channel.radio);
        let labels = labels.with("channel", &channel.name);
        for policy in &channel.policies {
            let labels = labels.with("policy", policy.label.as_str());
            if channel.recommended == Some(policy.name) {
                recommended.push((labels.clone(), policy));
            }
            policies.push((labels, policy));
        }
        warnings.extend(
            channel
                .warning_kinds
                .iter()
                .map(|kind| (labels.with("kind", kind), kind)),
        );
        models.extend(channel.model.iter().map(|model| (labels.clone(), model)));
        protected.extend(
            channel
                .protective
                .iter()
                .map(|terms| (labels.clone(), terms)),
        );
        idle_times.push((labels.clone(), &channel.idle_times));
        channels.push((labels, channel));
    }
    text.add(&channels, catalogue::CHANNEL);
    text.add(&warnings, catalogue::WARNING);
    let help = "Lengths of the idle periods that were seen whole.";
    text.add_histogram("channel_idle_period_seconds", help, &idle_times);
    text.add(&models, catalogue::MODEL);
    text.add(&policies, catalogue::POLICY);
    text.add(&recommended, catalogue::RECOMMENDED);
    text.add(&protected, catalogue::PROTECTIVE);
    link::add(&mut text, &status.links);
    text.0
}
