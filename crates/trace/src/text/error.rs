//! What is wrong with a user's file.

use std::io::{self, ErrorKind};
use std::path::Path;

use idlewave_files::signature::USE_DETECT;

/// A file that cannot be read. The message names the file, the line, the cause and the cure.
#[derive(Debug, thiserror::Error)]
#[error("{file}{}: {message}", line.map(|line| format!(", line {line}")).unwrap_or_default())]
pub struct ReadError {
    file: String,
    line: Option<u64>,
    message: String,
}

/// A [`ReadError`] before the file's name is added.
#[derive(Debug)]
pub(crate) struct Problem {
    line: Option<u64>,
    message: String,
}

impl Problem {
    pub(crate) fn new(message: impl ToString) -> Self {
        Self {
            line: None,
            message: message.to_string(),
        }
    }

    pub(crate) fn at(line: u64, message: impl ToString) -> Self {
        Self {
            // The header that a JSON log is given stands on no line of the file.
            line: Some(line).filter(|line| *line > 0),
            ..Self::new(message)
        }
    }

    pub(crate) fn not_text() -> Self {
        Self::new(format!(
            "it is not text; is it the right file, and whole? If it holds IQ samples, {USE_DETECT}"
        ))
    }

    pub(crate) fn in_file(self, path: &Path) -> ReadError {
        let file = if path == Path::new("-") {
            "standard input".to_owned()
        } else {
            path.display().to_string()
        };
        ReadError {
            file,
            line: self.line,
            message: self.message,
        }
    }
}

impl From<io::Error> for Problem {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            ErrorKind::NotFound => Self::new("no such file"),
            ErrorKind::IsADirectory => Self::new("it is a folder; name a file in it"),
            ErrorKind::OutOfMemory => Self::new("it is too large for the memory that is allowed"),
            _ => Self::new(error),
        }
    }
}

/// A piece of the file for a message: short, and harmless to a terminal.
pub(crate) fn quoted(text: &str) -> String {
    const SHOWN: usize = 48;
    if text.is_empty() {
        return "an empty cell".into();
    }
    let printable = |c: char| if c.is_control() { ' ' } else { c };
    let shown: String = text.chars().take(SHOWN).map(printable).collect();
    let more = text.chars().nth(SHOWN).map_or("", |_| "...");
    format!("`{shown}{more}`")
}
