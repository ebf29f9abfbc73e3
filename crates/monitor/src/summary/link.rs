//! A link: every policy beside listen-before-talk.

use idlewave_policy::link::Results;

use super::text::wrap;
use crate::Table;
use crate::status::LinkStatus;

/// A link in words, for any view.
#[derive(serde::Serialize)]
pub struct LinkView {
    /// What is sent, and by whom.
    pub headline: String,
    /// A header, and a row for each policy; none while they train.
    pub rows: Vec<[String; 8]>,
    pub advice: String,
    pub caveat: &'static str,
}

impl LinkView {
    pub fn of(link: &LinkStatus) -> Self {
        let results = &link.results;
        let mut view = Self {
            headline: format!("Across {}.", link.channels.join(", ")),
            rows: Vec::new(),
            advice: "The link's policies are still listening, before they send.".to_owned(),
            caveat: Results::CAVEAT,
        };
        if !results.policies.is_empty() {
            view.headline = results.headline() + ".";
            (view.rows, view.advice) = (results.rows(), results.advice.clone());
        }
        if let Some(name) = &link.in_charge {
            view.headline += &format!(" Active mode: {name} is in charge.");
        }
        view
    }
}

pub(super) fn details(link: &LinkStatus) -> String {
    let view = LinkView::of(link);
    let mut lines = vec![
        format!("Link on radio {}", link.radio),
        wrap(&view.headline, "  "),
    ];
    if !view.rows.is_empty() {
        // The 95th percentile of the delay would not fit a terminal.
        let rows = view
            .rows
            .into_iter()
            .map(|row| [&row[..4], &row[5..]].concat());
        lines.push(format!("  {}", Table::of_rows(rows)).replace('\n', "\n  "));
        lines.extend(
            link.results
                .warnings
                .iter()
                .map(|text| wrap(&format!("note: {text}"), "  ")),
        );
        lines.push(wrap(view.caveat, "  "));
    }
    lines.push(wrap(&view.advice, "  "));
    lines.join("\n")
}
