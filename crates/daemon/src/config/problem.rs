//! What is wrong with a configuration, told with its file and line.

use std::ops::Range;

/// The longest stretch of a line that a message quotes.
const QUOTED_CHARACTERS: usize = 120;

/// Gives the tables in which a key is valid.
type TablesWith = fn(&str) -> Vec<&'static str>;

#[derive(Debug)]
pub(crate) struct Problem {
    /// Where in the text, in bytes.
    at: Option<usize>,
    message: String,
}

impl Problem {
    pub(crate) fn new(message: impl ToString) -> Self {
        Self {
            at: None,
            message: message.to_string(),
        }
    }

    pub(crate) fn at(span: Range<usize>, message: impl ToString) -> Self {
        Self {
            at: (!span.is_empty()).then_some(span.start),
            message: message.to_string(),
        }
    }

    pub(super) fn from_toml(error: &toml::de::Error, text: &str, tables_with: TablesWith) -> Self {
        let at = error.span().map(|span| span.start);
        let message = error.message().trim();
        let hint = at.and_then(|at| syntax_hint(message, line_at(text, at).1));
        let message = match (unknown_key(message, tables_with), hint) {
            (Some(message), _) => message,
            (None, Some(hint)) => format!("{message}; {hint}"),
            (None, None) => message.replace("missing field", "missing key"),
        };
        Self { at, message }
    }

    pub(super) fn describe(&self, file: &str, text: &str) -> String {
        let Some((number, line)) = self.at.map(|at| line_at(text, at)) else {
            return format!("{file}: {}", self.message);
        };
        let heading = format!("{file}, line {number}: {}", self.message);
        // Messages end up in logs, where a secret must not.
        if ["token", "password"]
            .iter()
            .any(|secret| line.contains(secret))
        {
            return heading;
        }
        let quoted: String = line.trim().chars().take(QUOTED_CHARACTERS).collect();
        format!("{heading}\n  {number} | {quoted}")
    }
}

fn line_at(text: &str, at: usize) -> (usize, &str) {
    let newlines = text.bytes().take(at).filter(|&byte| byte == b'\n').count();
    (newlines + 1, text.lines().nth(newlines).unwrap_or(""))
}

/// Serde's "unknown field `x`, expected one of `a`, `b`", with the nearest key picked out.
fn unknown_key(message: &str, tables_with: TablesWith) -> Option<String> {
    let (key, expected) = message
        .strip_prefix("unknown field `")?
        .rsplit_once("`, expected")?;
    let valid: Vec<&str> = expected.split('`').skip(1).step_by(2).collect();
    let key: String = key.chars().take(QUOTED_CHARACTERS).collect();
    let nearest = nearest(&key, valid.iter().copied())?;
    let valid = valid.join(", ");
    let elsewhere = match &tables_with(&key)[..] {
        [] => String::new(),
        tables => format!("it belongs under {}, or ", tables.join(" or ")),
    };
    Some(format!(
        "unknown key `{key}`; {elsewhere}did you mean `{nearest}`? The keys here are: {valid}"
    ))
}

pub(super) fn nearest<'a>(word: &str, valid: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let word = word.to_lowercase();
    let likeness = |candidate: &str| {
        // `rate` is meant for `sample-rate`, and `freq` for `frequency`.
        let is_part = candidate.split('-').any(|part| part.starts_with(&word));
        strsim::normalized_damerau_levenshtein(&word, candidate) + if is_part { 0.5 } else { 0.0 }
    };
    valid.max_by(|a, b| likeness(a).total_cmp(&likeness(b)))
}

/// The cure for the slips that people make when they type TOML.
fn syntax_hint(message: &str, line: &str) -> Option<&'static str> {
    if line.starts_with("```") {
        return Some("remove this line, which came along from a web page");
    }
    if line.contains('\u{a0}') {
        return Some("the line holds a no-break space; type an ordinary one");
    }
    let value = line.split_once('=')?.1.split('#').next()?.trim();
    let is_number_with = |wanted: fn(char) -> bool| {
        let digits = value.trim_start_matches(['-', '+']);
        digits.starts_with(|c: char| c.is_ascii_digit())
            && digits.contains(wanted)
            && value.parse::<f64>().is_err()
    };
    if value.contains(['\u{201c}', '\u{201d}', '\u{2018}', '\u{2019}']) {
        Some("use straight quotes (\"), not typographic ones")
    } else if is_number_with(|c| c == ',') {
        Some("write numbers with a decimal point and no comma")
    } else if is_number_with(|c| c.is_alphabetic() || c == '%') && !message.contains("duplicate") {
        Some("a value with a unit goes in quotes, as in \"433.92 MHz\"")
    } else {
        None
    }
}
