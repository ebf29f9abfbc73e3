//! Quantities as people type and read them: `433.92MHz`, `2M`, `10 ms`, `-10dB`.
//!
//! The parsers fit clap's `value_parser`. Their errors keep the offending input.

pub use crate::time_unit::TimeUnit;

/// The units that one kind of quantity may carry.
struct Kind {
    name: &'static str,
    examples: &'static str,
    /// The unit in base units, as a factor and a power of ten. The power goes into the
    /// number's exponent, so that `433.92MHz` is exactly 433 920 000.
    scale: fn(&str) -> Option<(f64, i32)>,
}

const FREQUENCY: Kind = Kind {
    name: "frequency",
    examples: "433.92MHz, 200 kHz or 2M",
    scale: |unit| {
        let unit = unit.to_lowercase();
        let mut endings = ["hz", "s/s", "sps"].iter();
        match endings
            .find_map(|ending| unit.strip_suffix(ending))
            .unwrap_or(&unit)
        {
            "" => Some((1.0, 0)),
            "k" => Some((1.0, 3)),
            // Nobody tunes a radio in millihertz.
            "m" => Some((1.0, 6)),
            "g" => Some((1.0, 9)),
            _ => None,
        }
    },
};

const TIME: Kind = Kind {
    name: "time",
    examples: "10 ms, 2.5s, 15 min or 7d",
    scale: |unit| match unit.to_lowercase().as_str() {
        "" => Some((1.0, 0)),
        "m" => Some((60.0, 0)),
        "w" | "week" | "weeks" => Some((604_800.0, 0)),
        "y" | "year" | "years" => Some((31_557_600.0, 0)),
        word => word.parse().ok().map(TimeUnit::scale),
    },
};

const LEVEL: Kind = Kind {
    name: "level",
    examples: "-10dB or 20",
    scale: |unit| (unit.is_empty() || unit.eq_ignore_ascii_case("db")).then_some((1.0, 0)),
};

const SIZE: Kind = Kind {
    name: "size",
    examples: "2 GB or 500 MiB",
    scale: |unit| match unit.to_lowercase().trim_end_matches('b') {
        "" => Some((1.0, 0)),
        "k" => Some((1.0, 3)),
        "m" => Some((1.0, 6)),
        "g" => Some((1.0, 9)),
        "t" => Some((1.0, 12)),
        "ki" => Some((1024.0, 0)),
        "mi" => Some((1024.0_f64.powi(2), 0)),
        "gi" => Some((1024.0_f64.powi(3), 0)),
        "ti" => Some((1024.0_f64.powi(4), 0)),
        _ => None,
    },
};

const FRACTION: Kind = Kind {
    name: "fraction",
    examples: "0.01 or 1%",
    scale: |unit| match unit {
        "" => Some((1.0, 0)),
        "%" => Some((1.0, -2)),
        _ => None,
    },
};

impl Kind {
    fn parse(&self, text: &str) -> Result<f64, String> {
        self.value(text).ok_or_else(|| {
            let comma = if text.contains(',') {
                ", with a decimal point and no comma"
            } else {
                ""
            };
            format!(
                "`{text}` is not a {}; write it like {}{comma}",
                self.name, self.examples
            )
        })
    }

    fn value(&self, text: &str) -> Option<f64> {
        // Word processors turn a hyphen into a minus sign or a dash.
        let text = text
            .trim()
            .replace(['\u{2212}', '\u{2013}'], "-")
            .replace('_', "");
        let digits_end = text.rfind(|c: char| c.is_ascii_digit() || c == '.')? + 1;
        let (number, unit) = text.split_at(digits_end);
        let (factor, power) = (self.scale)(unit.trim())?;
        let (mantissa, exponent) = number.split_once(['e', 'E']).unwrap_or((number, "0"));
        let exponent = exponent.parse::<i32>().ok()?.checked_add(power)?;
        let value = format!("{mantissa}e{exponent}").parse::<f64>().ok()? * factor;
        value.is_finite().then_some(value)
    }
}

fn positive(text: &str, value: f64) -> Result<f64, String> {
    if value > 0.0 {
        Ok(value)
    } else {
        Err(format!("`{text}` must be more than zero"))
    }
}

/// A frequency offset in Hz, of either sign.
pub fn parse_offset(text: &str) -> Result<f64, String> {
    FREQUENCY.parse(text)
}

/// A positive frequency, bandwidth or sample rate in Hz.
pub fn parse_frequency(text: &str) -> Result<f64, String> {
    positive(text, FREQUENCY.parse(text)?)
}

/// A time in seconds, zero or more.
pub fn parse_time(text: &str) -> Result<f64, String> {
    let compound = || humantime::parse_duration(text).map(|time| time.as_secs_f64());
    let seconds = TIME
        .parse(text)
        .or_else(|error| compound().map_err(|_| error))?;
    if seconds >= 0.0 {
        Ok(seconds)
    } else {
        Err(format!("`{text}` must not be negative"))
    }
}

/// A time in seconds, more than zero.
pub fn parse_positive_time(text: &str) -> Result<f64, String> {
    positive(text, parse_time(text)?)
}

/// A level in dB. Its clap argument needs `allow_hyphen_values`.
pub fn parse_decibels(text: &str) -> Result<f64, String> {
    LEVEL.parse(text)
}

/// A positive size in bytes.
pub fn parse_size(text: &str) -> Result<f64, String> {
    positive(text, SIZE.parse(text)?)
}

/// A fraction from 0 to 1, or a percentage.
pub fn parse_fraction(text: &str) -> Result<f64, String> {
    let fraction = FRACTION.parse(text)?;
    if (0.0..=1.0).contains(&fraction) {
        Ok(fraction)
    } else {
        Err(format!("`{text}` must lie between 0 and 1"))
    }
}

/// The time of the sample at `index`, in nanoseconds from sample 0.
pub fn sample_time_ns(index: u64, sample_rate_hz: f64) -> i64 {
    (index as f64 * 1e9 / sample_rate_hz).round() as i64
}

/// `value` to `digits` significant digits, in scientific notation when far from 1.
pub fn significant(value: f64, digits: usize) -> String {
    if value == 0.0 || !value.is_finite() {
        return value.to_string();
    }
    let magnitude = value.abs().log10().floor() as i32;
    if (-4..7).contains(&magnitude) {
        format!(
            "{value:.*}",
            (digits as i32 - 1 - magnitude).max(0) as usize
        )
    } else {
        format!("{value:.*e}", digits.saturating_sub(1))
    }
}

/// `value` in the largest of `units` that it fills, or else in the last.
fn in_unit<'a>(value: f64, units: &[(f64, &'a str)]) -> (f64, &'a str) {
    let fitting = units.iter().find(|(size, _)| value.abs() >= *size);
    let (size, name) = fitting.or(units.last()).copied().unwrap_or((1.0, ""));
    (value / size, name)
}

/// A time to three digits: `1.25 ms`.
pub fn time(seconds: f64) -> String {
    let long = [(86_400.0, "d"), (3_600.0, "h"), (60.0, "min")];
    let short = [(1.0, "s"), (1e-3, "ms"), (1e-6, "µs"), (1e-9, "ns")];
    let (value, unit) = match seconds.abs() {
        0.0 => (0.0, "s"),
        120.0.. => in_unit(seconds, &long),
        _ => in_unit(seconds, &short),
    };
    format!("{} {unit}", significant(value, 3))
}

/// A frequency with the digits that it needs: `433.92 MHz`.
pub fn frequency(hertz: f64) -> String {
    let (value, unit) = in_unit(
        hertz,
        &[(1e9, "GHz"), (1e6, "MHz"), (1e3, "kHz"), (1.0, "Hz")],
    );
    format!("{} {unit}", (value * 1e6).round() / 1e6)
}

/// A size to three digits: `1.50 GB`.
pub fn size(bytes: f64) -> String {
    let (value, unit) = in_unit(bytes, &[(1e9, "GB"), (1e6, "MB"), (1e3, "kB"), (1.0, "B")]);
    format!("{} {unit}", significant(value, 3))
}

/// A fraction as `12.3%`.
pub fn percent(fraction: f64) -> String {
    format!("{:.1}%", fraction * 100.0)
}

/// As [`percent`], but two digits are kept under 1%, so that a small share does not read as none.
pub fn small_percent(fraction: f64) -> String {
    match fraction > 0.0 && fraction < 0.01 {
        true => significant(fraction * 100.0, 2) + "%",
        false => percent(fraction),
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn quantities_parse_exactly() {
        assert_eq!(parse_frequency("433.92MHz"), Ok(433_920_000.0));
        assert_eq!(parse_frequency("2M"), Ok(2e6));
        assert_eq!(parse_frequency("2.4e6"), Ok(2.4e6));
        assert_eq!(parse_frequency("20 MS/s"), Ok(2e7));
        assert_eq!(parse_offset("-300k"), Ok(-3e5));
        assert_eq!(parse_time("10\u{a0}ms"), Ok(0.01));
        assert_eq!(parse_time("1h 30m"), Ok(5400.0));
        assert_eq!(parse_decibels("\u{2212}10dB"), Ok(-10.0));
        assert_eq!(parse_size("2 GB"), Ok(2e9));
        assert_eq!(parse_fraction("1%"), Ok(0.01));
    }

    #[test]
    fn errors_keep_the_input() {
        for text in ["10 ms", "433,92 MHz", "inf", "1e999", "0", "-2M"] {
            assert!(parse_frequency(text).unwrap_err().contains(text), "{text}");
        }
    }

    #[test]
    fn quantities_print_in_their_natural_unit() {
        assert_eq!(time(0.00125), "1.25 ms");
        assert_eq!(time(7200.0), "2.00 h");
        assert_eq!(frequency(433_920_000.0), "433.92 MHz");
        assert_eq!(significant(1.5e-7, 3), "1.50e-7");
        assert_eq!(
            [0.0, 2e-4, 0.05].map(small_percent),
            ["0.0%", "0.020%", "5.0%"]
        );
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: prop::test_runner::RngSeed::Fixed(1),
            ..ProptestConfig::default()
        })]

        #[test]
        fn damaged_text_is_an_error_or_a_finite_value(text in "[-+0-9.eE_ µkMGHzmsd%é]{0,12}") {
            for parse in [parse_offset, parse_time, parse_decibels, parse_size, parse_fraction] {
                prop_assert!(parse(&text).ok().is_none_or(f64::is_finite));
            }
        }
    }
}
