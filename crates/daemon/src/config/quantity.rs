//! Configuration values with units: a string such as `"433.92 MHz"`, or a bare number.

use std::fmt;

use serde::de::{self, Deserialize, Deserializer, Visitor};
use toml::Spanned;

use super::problem::Problem;
use crate::units;

type Parser = fn(&str) -> Result<f64, String>;

struct QuantityVisitor {
    example: &'static str,
    parse: Parser,
}

impl Visitor<'_> for QuantityVisitor {
    type Value = f64;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "a value such as {}", self.example)
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<f64, E> {
        (self.parse)(text).map_err(E::custom)
    }

    fn visit_i64<E: de::Error>(self, number: i64) -> Result<f64, E> {
        self.visit_str(&number.to_string())
    }

    fn visit_f64<E: de::Error>(self, number: f64) -> Result<f64, E> {
        self.visit_str(&format!("{number:?}"))
    }
}

macro_rules! quantities {
    ($($name:ident: $parse:expr, $example:literal;)*) => {$(
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub(crate) struct $name(pub(crate) f64);

        impl<'de> Deserialize<'de> for $name {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                let visitor = QuantityVisitor { example: $example, parse: $parse };
                deserializer.deserialize_any(visitor).map(Self)
            }
        }
    )*};
}

quantities! {
    Hertz: units::parse_frequency, "\"433.92 MHz\"";
    SignedHertz: units::parse_offset, "\"433.92 MHz\"";
    Seconds: units::parse_time, "\"10 ms\"";
    PositiveSeconds: units::parse_positive_time, "\"10 ms\"";
    Decibels: units::parse_decibels, "\"-5 dB\"";
    Dbfs: super::parse_dbfs, "\"-62 dBFS\"";
    Bytes: units::parse_size, "\"2 GB\"";
    Fraction: units::parse_fraction, "0.01 or \"1%\"";
    Speed: parse_speed, "10 or \"max\"";
}

/// A multiple of real time; `max` is infinite.
fn parse_speed(text: &str) -> Result<f64, String> {
    match text.parse() {
        _ if text == "max" => Ok(f64::INFINITY),
        Ok(speed) if speed >= 1e-3 => Ok(speed),
        _ => Err(format!(
            "`{text}` is not a speed; write a multiple of real time, or \"max\""
        )),
    }
}

/// A time from `least_s` to one day.
pub(super) fn within(time: &Spanned<PositiveSeconds>, least_s: f64) -> Result<f64, Problem> {
    let seconds = time.get_ref().0;
    if (least_s..=86_400.0).contains(&seconds) {
        return Ok(seconds);
    }
    Err(Problem::at(
        time.span(),
        format!("this time must be from {least_s} s to one day"),
    ))
}
