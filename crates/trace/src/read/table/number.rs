//! Numbers as they are written in different places: `0.5`, `0,5`, `1.234,5`, `5E-01`, `500 ms`.

use idlewave_core::units::TimeUnit;

use crate::read::options::DecimalMark;

const LONGEST: usize = 400;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Number {
    pub(super) value: f64,
    /// Written after it in the cell.
    pub(super) unit: Option<TimeUnit>,
    /// It had thousands separators.
    pub(super) grouped: bool,
}

impl DecimalMark {
    pub(super) fn other(self) -> Self {
        match self {
            Self::Point => Self::Comma,
            Self::Comma => Self::Point,
        }
    }

    fn character(self) -> char {
        match self {
            Self::Point => '.',
            Self::Comma => ',',
        }
    }

    /// NaN is not a number here; infinity is.
    pub(super) fn parse(self, cell: &str) -> Option<Number> {
        if cell.len() > LONGEST {
            return None;
        }
        if (self == Self::Point || !cell.contains('.'))
            && let Ok(value) = cell.parse::<f64>()
        {
            return (!value.is_nan()).then_some(Number {
                value,
                unit: None,
                grouped: false,
            });
        }
        // An apostrophe or `="..."` keeps a spreadsheet from altering a cell. rtl_433 marks a time in
        // a recording with `@`.
        let cell = cell
            .trim()
            .trim_start_matches(['\'', '=', '@'])
            .trim_matches(['"', '\'']);
        let (digits, unit) = cell.split_at(cell.rfind(|c: char| c.is_ascii_digit())? + 1);
        let unit = match unit.trim() {
            "" => None,
            word => Some(TimeUnit::from_word(word)?),
        };
        // Word processors turn a hyphen into a minus sign, and Fortran writes exponents with D.
        let digits = digits
            .replace(['\u{2212}', '\u{2013}'], "-")
            .replace(['D', 'd'], "e");
        let (whole, rest) = digits.split_at(
            digits
                .find([self.character(), 'e', 'E'])
                .unwrap_or(digits.len()),
        );
        if rest.contains(self.other().character()) {
            return None;
        }
        let groups: Vec<&str> = whole
            .split([
                self.other().character(),
                ' ',
                '\u{a0}',
                '\u{202f}',
                '\u{2009}',
                '\'',
                '’',
            ])
            .collect();
        let grouped = groups.len() > 1;
        if grouped && !are_thousands(&groups) {
            return None;
        }
        let value = (groups.concat() + &rest.replace(',', ".")).parse().ok()?;
        Some(Number {
            value,
            unit,
            grouped,
        })
    }

    /// What the last digit of a cell is worth.
    pub(super) fn last_place(self, cell: &str) -> f64 {
        let (mantissa, exponent) = cell.split_once(['e', 'E']).unwrap_or((cell, "0"));
        let decimals = mantissa
            .split_once(self.character())
            .map_or(0, |(_, fraction)| fraction.len());
        10_f64.powi(
            exponent
                .parse::<i32>()
                .unwrap_or(0)
                .saturating_sub(decimals as i32),
        )
    }
}

fn are_thousands(groups: &[&str]) -> bool {
    let first = groups[0].trim_start_matches(['+', '-']);
    (1..=3).contains(&first.len())
        && !first.starts_with('0')
        && groups[1..].iter().all(|group| group.len() == 3)
}

/// Its value under the first decimal mark with which it has one.
pub(super) fn either_way(cell: &str) -> Option<f64> {
    let number = DecimalMark::Point
        .parse(cell)
        .or_else(|| DecimalMark::Comma.parse(cell))?;
    Some(number.value)
}

pub(super) fn is_number(cell: &str) -> bool {
    either_way(cell).is_some()
}

/// The ways in which NumPy, pandas, R, MATLAB and spreadsheets write that there is no value.
pub(super) fn is_missing(cell: &str) -> bool {
    let words = [
        "", "nan", "-nan", "na", "n/a", "#n/a", "<na>", "null", "none", "-",
    ];
    words.iter().any(|word| cell.eq_ignore_ascii_case(word))
}

/// Whether the cells count up in ones, as row numbers do.
pub(super) fn counts_up<'a>(cells: impl Iterator<Item = &'a str>) -> bool {
    let values: Option<Vec<f64>> = cells
        .map(|cell| either_way(cell).filter(|value| value.fract() == 0.0))
        .collect();
    values.is_some_and(|values| {
        values.len() > 1 && values.windows(2).all(|pair| pair[1] == pair[0] + 1.0)
    })
}

#[cfg(test)]
mod tests {
    use super::DecimalMark::{Comma, Point};

    #[test]
    fn each_mark_reads_its_own_numbers_only() {
        let cases = [
            ("0.5", Some(0.5), None),
            ("0,5", None, Some(0.5)),
            ("1,234", Some(1234.0), Some(1.234)),
            ("1.234", Some(1.234), Some(1234.0)),
            ("0,123", None, Some(0.123)),
            ("1,234.5", Some(1234.5), None),
            ("1.234,5", None, Some(1234.5)),
            ("1\u{202f}234,5", None, Some(1234.5)),
            ("1,2E-05", None, Some(1.2e-5)),
            ("1.5D\u{2212}3", Some(1.5e-3), None),
            ("12", Some(12.0), Some(12.0)),
            ("1.2.3", None, None),
            ("12 Hz", None, None),
            ("NaN", None, None),
        ];
        for (cell, point, comma) in cases {
            let values = [Point, Comma].map(|mark| mark.parse(cell).map(|number| number.value));
            assert_eq!(values, [point, comma], "{cell}");
        }
    }
}
