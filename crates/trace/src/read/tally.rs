//! Rows that were skipped or doubtful, counted for a note.

/// How often something was met, and where first.
#[derive(Default)]
pub(super) struct Tally {
    count: u64,
    first_line: u64,
}

impl Tally {
    pub(super) fn add(&mut self, line: u64) {
        if self.count == 0 {
            self.first_line = line;
        }
        self.count += 1;
    }

    pub(super) fn note(&self, what: &str) -> Option<String> {
        let Self { count, first_line } = self;
        (*count > 0).then(|| format!("{what}: {count}, first on line {first_line}"))
    }
}
