//! Table cells and wrapped paragraphs.

use idlewave_core::units::percent;

const WIDTH: usize = 100;

pub(super) fn cell<T>(value: Option<T>, format: impl FnOnce(T) -> String) -> String {
    value.map_or_else(|| "-".to_owned(), format)
}

pub(super) fn share(part: f64, whole: f64) -> String {
    cell((whole > 0.0).then(|| part / whole), percent)
}

pub(super) fn note(kind: &str, text: &str) -> String {
    wrap(&format!("{kind}: {text}"), "  ")
}

pub(super) fn wrap(text: &str, indent: &str) -> String {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_ascii_whitespace() {
        match lines.last_mut() {
            Some(line) if line.chars().count() + word.chars().count() < WIDTH => {
                line.extend([" ", word]);
            }
            _ => lines.push(format!("{indent}{word}")),
        }
    }
    lines.join("\n")
}
