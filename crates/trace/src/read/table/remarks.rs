//! Rows that were skipped or doubtful, counted for a note.

#[derive(Clone, Copy)]
pub(super) enum Remark {
    Missing,
    Grouped,
    Comment,
    Header,
    NoChannel,
}

/// In the same order.
const REMARKS: [&str; 5] = [
    "values skipped because they are empty or NaN",
    "values read as having a thousands separator",
    "comments, or messages that are no packets, skipped among the data",
    "repeats of the header skipped",
    "rows skipped because they have no channel or frequency",
];

/// For each [`Remark`], how many there were and the line of the first.
#[derive(Default)]
pub(super) struct Remarks([(u64, u64); REMARKS.len()]);

impl Remarks {
    pub(super) fn add(&mut self, remark: Remark, line: u64) {
        let (count, first_line) = &mut self.0[remark as usize];
        if *count == 0 {
            *first_line = line;
        }
        *count += 1;
    }

    pub(super) fn notes(&self) -> impl Iterator<Item = String> {
        let met = REMARKS
            .iter()
            .zip(self.0)
            .filter(|(_, (count, _))| *count > 0);
        met.map(|(what, (count, line))| format!("{what}: {count}, first on line {line}"))
    }
}
