//! Reading the trace CSV that a command printed, and holding it against the corpus's truth.

use serde_json::Value;

use super::daemon::number;
use super::{Run, Scratch, corpus};

#[derive(Clone, Debug)]
pub(crate) struct Row {
    pub(crate) state: String,
    /// From the start of the channel's first row.
    pub(crate) start_s: f64,
    pub(crate) duration_s: f64,
    pub(crate) censored: String,
}

impl Row {
    pub(crate) fn end_s(&self) -> f64 {
        self.start_s + self.duration_s
    }
}

/// One channel's rows, which must tile its time.
pub(crate) fn rows(csv: &str, channel: &str) -> Vec<Row> {
    let mut lines = csv.lines();
    assert_eq!(
        lines.next(),
        Some("channel,state,start_s,duration_s,censored")
    );
    let (mut rows, mut origin_s) = (Vec::<Row>::new(), None);
    for cells in lines
        .map(|line| line.split(',').collect::<Vec<_>>())
        .filter(|cells| cells[0] == channel)
    {
        let seconds = |column: usize| cells[column].parse::<f64>().expect("a time");
        let start_s = seconds(2) - *origin_s.get_or_insert(seconds(2));
        assert!(
            (start_s - rows.last().map_or(0.0, Row::end_s)).abs() < 2e-6,
            "a hole at {cells:?}"
        );
        rows.push(Row {
            state: cells[1].into(),
            start_s,
            duration_s: seconds(3),
            censored: cells[4].into(),
        });
    }
    rows
}

/// The start and end of each row in `state`.
pub(crate) fn stretches(rows: &[Row], state: &str) -> Vec<[f64; 2]> {
    rows.iter()
        .filter(|row| row.state == state)
        .map(|row| [row.start_s, row.end_s()])
        .collect()
}

/// Whether both edges agree.
pub(crate) fn is_close(a: &[f64; 2], b: &[f64; 2], tolerance_s: f64) -> bool {
    (a[0] - b[0]).abs() <= tolerance_s && (a[1] - b[1]).abs() <= tolerance_s
}

impl Scratch {
    /// One channel of `traces.db`.
    pub(crate) fn exported(&self, channel: &str) -> Vec<Row> {
        rows(
            &self.idlewave("export --store traces.db").succeed().stdout,
            channel,
        )
    }
}

/// The corpus's entry for each capture.
pub(crate) fn captures() -> Vec<Value> {
    let text = std::fs::read_to_string(corpus("iq/truth.json")).expect("the corpus's truth");
    serde_json::from_str(&text).expect("a list of captures")
}

/// Whether `bursts` are right as the corpus defines it. Those within min-gap of a stretch that
/// it disputes are not scored.
pub(crate) fn is_right(capture: &Value, bursts: &[[f64; 2]]) -> bool {
    let ranges = |key: &str| -> Vec<[f64; 2]> {
        serde_json::from_value(capture[key].clone()).expect("ranges")
    };
    let (ignored, slack_s) = (ranges("ignore_s"), number(&capture["min_gap_s"]));
    let is_scored = |burst: &&[f64; 2]| {
        !ignored
            .iter()
            .any(|range| burst[0] < range[1] + slack_s && range[0] - slack_s < burst[1])
    };
    let tolerance_s = number(&capture["tolerance_s"]);
    let truth = ranges("busy_s");
    let has_twin = |burst: &[f64; 2], others: &[[f64; 2]]| {
        others
            .iter()
            .any(|other| is_close(burst, other, tolerance_s))
    };
    truth
        .iter()
        .filter(is_scored)
        .all(|burst| has_twin(burst, bursts))
        && bursts
            .iter()
            .filter(is_scored)
            .all(|burst| has_twin(burst, &truth))
}
