//! The lines of a table that say something: no blank rows, and comments set apart.

use crate::text::{Lines, Problem};

/// The layout is worked out from this many records.
const HEAD_RECORDS: usize = 1_000;
const HEAD_BYTES: usize = 16 << 20;
const HEAD_COMMENTS: usize = 100;
const CELL_BYTES: usize = 64 << 10;

#[derive(Clone, Debug)]
pub(super) struct Record {
    pub(super) line: u64,
    pub(super) text: String,
}

/// The start of a file.
#[derive(Default)]
pub(super) struct Head {
    pub(super) records: Vec<Record>,
    /// Without their marks.
    pub(super) comments: Vec<Record>,
    /// From Excel's `sep=;` line.
    pub(super) declared_separator: Option<u8>,
}

impl Head {
    pub(super) fn read(lines: &mut Lines) -> Result<Self, Problem> {
        let (mut head, mut bytes) = (Self::default(), 0);
        // One record more than fits tells a long row from a table of long rows.
        let mut full = false;
        while head.records.len() < HEAD_RECORDS {
            let Some((line, text)) = lines.next()? else {
                break;
            };
            if let Some(comment) = comment_in(text) {
                if head.comments.len() == HEAD_COMMENTS {
                    // The first may state a unit, and the last may be the header.
                    head.comments.remove(HEAD_COMMENTS / 2);
                }
                head.comments.push(Record {
                    line,
                    text: comment.chars().take(1_000).collect(),
                });
            } else if let Some(separator) =
                declared_separator(text).filter(|_| head.records.is_empty())
            {
                head.declared_separator = Some(separator);
            } else if !is_blank(text) {
                if text.len() > CELL_BYTES
                    && !text
                        .bytes()
                        .take(CELL_BYTES)
                        .any(|byte| b",;|\t ".contains(&byte))
                {
                    return Err(Problem::at(
                        line,
                        "a cell is over the limit of 64 KiB; is it the right file?",
                    ));
                }
                let text = text.to_owned();
                let record = complete(Record { line, text }, lines)?;
                bytes += record.text.len();
                head.records.push(record);
                if std::mem::replace(&mut full, bytes > HEAD_BYTES) {
                    break;
                }
            }
        }
        Ok(head)
    }
}

/// Whitespace, and the byte-order marks that joined files have in their middle.
pub(super) fn trim(text: &str) -> &str {
    text.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}'))
}

/// A spreadsheet saves an empty row as its separators.
pub(super) fn is_blank(text: &str) -> bool {
    let is_filler = |c: char| c.is_whitespace() || matches!(c, ',' | ';' | '|');
    let empty_cells =
        || text.contains([',', ';', '\t']) && text.replace("\"\"", "").chars().all(is_filler);
    trim(text).chars().all(is_filler) || (text.starts_with("\"\"") && empty_cells())
}

/// The text of a comment line, as Python, MATLAB or C mark it.
pub(super) fn comment_in(text: &str) -> Option<&str> {
    let text = trim(text);
    // A spreadsheet puts quotes round a comment that holds its separator.
    let text = text.strip_prefix('"').unwrap_or(text);
    let rest = text
        .strip_prefix(['#', '%'])
        .or_else(|| text.strip_prefix("//"))?;
    // `#N/A`, `#DIV/0!` and `#####` are values gone wrong, and `#,idle` is a header.
    let word = rest.split([',', ';', '\t']).next().unwrap_or(rest);
    let is_shouted = word
        .chars()
        .all(|c| c.is_ascii_uppercase() || "/0!?".contains(c));
    let is_error = word == "N/A" || (is_shouted && word.ends_with(['!', '?']) && word.len() > 3);
    let is_header = word.is_empty() && !is_blank(rest) && !rest.starts_with('\t');
    (!is_error && !is_header).then(|| trim(rest.trim_start_matches(['#', '%', '/'])))
}

fn declared_separator(text: &str) -> Option<u8> {
    match text.trim_matches('"').as_bytes() {
        [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', separator, ..] if separator.is_ascii() => {
            Some(*separator)
        }
        _ => None,
    }
}

/// Whether the line ends inside a cell in quotes. A quote in the middle of a cell is just text.
pub(super) fn is_unfinished(text: &str) -> bool {
    let (mut inside, mut closed_at) = (false, None);
    for at in memchr::memchr_iter(b'"', text.as_bytes()) {
        let before = text[..at].trim_end_matches(' ');
        if inside {
            (inside, closed_at) = (false, Some(at));
        } else {
            inside = before.is_empty()
                || before.ends_with([',', ';', '\t', '|'])
                || closed_at == at.checked_sub(1);
        }
    }
    inside
}

/// Adds the lines over which a cell in quotes runs.
pub(super) fn complete(mut record: Record, lines: &mut Lines) -> Result<Record, Problem> {
    while is_unfinished(&record.text) {
        match lines.next()? {
            Some((line, more)) if record.text.len() < CELL_BYTES && line - record.line < 100 => {
                record.text.push('\n');
                record.text.push_str(more);
            }
            _ => {
                return Err(Problem::at(
                    record.line,
                    "a quotation mark opens here and never closes",
                ));
            }
        }
    }
    Ok(record)
}
