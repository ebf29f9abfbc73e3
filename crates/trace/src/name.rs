//! A channel's name as a CSV cell that a spreadsheet leaves alone.
//!
//! A name that would run as a formula, or turn into another number or a date, gets a leading
//! apostrophe. So does one that starts with an apostrophe, which makes the rule reversible.

const GUARD: char = '\'';
const MONTHS: [&str; 13] = [
    "jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "sept", "oct", "nov", "dec",
];

/// The cell for `name`, quoted where needed.
pub(crate) fn to_cell(name: &str) -> String {
    let guarded = if needs_guard(name) {
        format!("{GUARD}{name}")
    } else {
        name.to_owned()
    };
    // Semicolons and tabs separate cells in some locales, and could start a formula there.
    if name.contains([',', ';', '\t', '"', '\n', '\r']) || name != name.trim() {
        format!("\"{}\"", guarded.replace('"', "\"\""))
    } else {
        guarded
    }
}

/// The name in an unquoted cell.
pub(crate) fn from_cell(cell: &str) -> &str {
    cell.strip_prefix(GUARD)
        .filter(|name| needs_guard(name))
        .unwrap_or(cell)
}

fn needs_guard(name: &str) -> bool {
    // `#`, `%` and `/` could read back as a comment. The last four are the full-width forms.
    let risky = [
        '=', '+', '-', '@', '#', '%', '/', GUARD, '＝', '＋', '－', '＠',
    ];
    name.starts_with(|first: char| risky.contains(&first) || first.is_whitespace())
        || name.eq_ignore_ascii_case("true")
        || name.eq_ignore_ascii_case("false")
        || (looks_like_a_value(name) && !shows_unchanged(name))
}

/// Digits with nothing but the marks of numbers, dates and times: `1e5`, `3/4`, `MAR1`.
fn looks_like_a_value(name: &str) -> bool {
    let lower = name.to_lowercase();
    let mut words = lower.split(|c: char| c.is_ascii_digit() || " .,:/+-%$()".contains(c));
    name.contains(|c: char| c.is_ascii_digit())
        && words.all(|word| ["", "e", "am", "pm"].contains(&word) || MONTHS.contains(&word))
}

/// `0` or `868.3`, but not `007` or `868.30`.
fn shows_unchanged(name: &str) -> bool {
    name.len() <= 11 && name.parse::<f64>().is_ok_and(|n| n.to_string() == name)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_names_at_risk_are_guarded() {
        for plain in ["0", "17", "868.3", "sensors", "ch1", "wifi-6", "2.4 GHz"] {
            assert_eq!(to_cell(plain), plain);
        }
        for risky in ["=1+1", "-20k", "@a", "007", "1e5", "3/4", "MAR1", "'a"] {
            assert_eq!(to_cell(risky), format!("'{risky}"));
            assert_eq!(from_cell(&to_cell(risky)), risky);
        }
        assert_eq!(to_cell("a;=\"b\""), "\"a;=\"\"b\"\"\"");
        assert_eq!(from_cell("'tis"), "'tis");
    }
}
