//! A record split into cells.
//!
//! The `csv` crate cannot split at runs of spaces, nor try a record with one separator and then
//! another, which is how the layout is found.

use std::borrow::Cow;

use super::records::trim;

/// Only a file that is one row may have more.
pub(super) const MOST_COLUMNS: usize = 1_024;

pub(super) type Row<'a> = Vec<Cow<'a, str>>;

pub(super) fn cell<'a>(row: &'a Row<'_>, column: usize) -> &'a str {
    row.get(column).map_or("", |cell| cell)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Separator {
    /// An ASCII character.
    Mark(u8),
    Spaces,
}

impl Separator {
    pub(super) const COMMA: Self = Self::Mark(b',');
    /// In the order in which they are tried.
    pub(super) const MARKS: [Self; 4] = [
        Self::Mark(b'\t'),
        Self::Mark(b';'),
        Self::Mark(b'|'),
        Self::COMMA,
    ];

    /// Trimmed, without their quotes, and up to a comment at the end of the line.
    pub(super) fn cells(self, text: &str) -> Cells<'_> {
        Cells {
            rest: Some(text),
            separator: self,
            first: true,
        }
    }

    pub(super) fn row(self, text: &str) -> Row<'_> {
        self.cells(text).take(MOST_COLUMNS).collect()
    }

    fn find(self, text: &str) -> Option<usize> {
        match self {
            Self::Mark(mark) => memchr::memchr(mark, text.as_bytes()),
            Self::Spaces => memchr::memchr2(b' ', b'\t', text.as_bytes()),
        }
    }
}

pub(super) struct Cells<'a> {
    rest: Option<&'a str>,
    separator: Separator,
    first: bool,
}

impl<'a> Iterator for Cells<'a> {
    type Item = Cow<'a, str>;

    fn next(&mut self) -> Option<Self::Item> {
        let first = std::mem::take(&mut self.first);
        let mut text = self.rest.take()?.trim_start_matches([' ', '\u{feff}']);
        if self.separator == Separator::Spaces {
            text = trim(text);
            if text.is_empty() || (!first && text.starts_with(['#', '%'])) {
                return None;
            }
        }
        let quoted = closing_quote(text);
        let from = quoted.map_or(0, |closing| closing + 1);
        let length = self.separator.find(&text[from..]);
        let end = length.map_or(text.len(), |length| from + length);
        self.rest = text.get(end + 1..);
        if let Some(closing) = quoted.filter(|_| trim(&text[from..end]).is_empty()) {
            let inner = &text[1..closing];
            return Some(if inner.contains('"') {
                inner.replace("\"\"", "\"").into()
            } else {
                inner.into()
            });
        }
        let cell = trim(&text[..end]);
        // Only after a number, since `Room #2` may be a name.
        if let Some(mark) = memchr::memchr(b'#', cell.as_bytes())
            && cell[..mark].trim_end().parse::<f64>().is_ok()
        {
            self.rest = None;
            return Some(cell[..mark].trim_end().into());
        }
        Some(cell.into())
    }
}

/// Where the quote that `text` starts with closes.
fn closing_quote(text: &str) -> Option<usize> {
    text.strip_prefix('"')?;
    let mut from = 1;
    loop {
        let at = from + text[from..].find('"')?;
        if !text[at + 1..].starts_with('"') {
            return Some(at);
        }
        from = at + 2;
    }
}

/// How many cells there are, not counting empty ones at the end.
pub(super) fn width(row: &[Cow<'_, str>]) -> usize {
    row.iter()
        .rposition(|cell| !cell.is_empty())
        .map_or(0, |last| last + 1)
}
