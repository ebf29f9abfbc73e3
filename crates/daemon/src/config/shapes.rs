//! Keys that take more than one shape of value.
//!
//! Serde's `untagged` would do, but it loses the line and the cause of an error.

use std::collections::BTreeMap;
use std::fmt::{self, Display};
use std::marker::PhantomData;
use std::str::FromStr;

use idlewave_radio::Gain;
use serde::Deserialize;
use serde::de::value::{MapAccessDeserializer, SeqAccessDeserializer};
use serde::de::{self, Deserializer, MapAccess, SeqAccess, Visitor};

use super::quantity::Decibels;
use crate::units;

/// `[table]` or `[[table]]`.
pub(super) struct OneOrMany<T>(pub(super) Vec<T>);

impl<'de, T: Deserialize<'de>> Deserialize<'de> for OneOrMany<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Tables<T>(PhantomData<T>);

        impl<'de, T: Deserialize<'de>> Visitor<'de> for Tables<T> {
            type Value = Vec<T>;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("a table, with its name in brackets on a line of its own")
            }

            fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<Vec<T>, A::Error> {
                Ok(vec![T::deserialize(MapAccessDeserializer::new(map))?])
            }

            fn visit_seq<A: SeqAccess<'de>>(self, tables: A) -> Result<Vec<T>, A::Error> {
                Vec::deserialize(SeqAccessDeserializer::new(tables))
            }
        }

        deserializer.deserialize_any(Tables(PhantomData)).map(Self)
    }
}

/// One gain, or a table of them by stage.
pub(super) struct Gains(pub(super) Gain);

impl<'de> Deserialize<'de> for Gains {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Levels;

        impl<'de> Visitor<'de> for Levels {
            type Value = Gain;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("a gain in dB such as 30, or stages such as { LNA = 16, VGA = 20 }")
            }

            fn visit_str<E: de::Error>(self, text: &str) -> Result<Gain, E> {
                if text.eq_ignore_ascii_case("auto") {
                    return Err(E::custom(
                        "automatic gain would move the noise floor; give dB",
                    ));
                }
                units::parse_decibels(text)
                    .map(Gain::Overall)
                    .map_err(E::custom)
            }

            fn visit_i64<E: de::Error>(self, level: i64) -> Result<Gain, E> {
                self.visit_str(&level.to_string())
            }

            fn visit_f64<E: de::Error>(self, level: f64) -> Result<Gain, E> {
                self.visit_str(&level.to_string())
            }

            fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<Gain, A::Error> {
                let stages = BTreeMap::<_, Decibels>::deserialize(MapAccessDeserializer::new(map))?;
                let stages = stages.into_iter().map(|(name, level)| (name, level.0));
                Ok(Gain::Elements(stages.collect()))
            }
        }

        deserializer.deserialize_any(Levels).map(Self)
    }
}

/// A string that its type parses, in that type's own words when it fails.
pub(super) struct Parsed<T>(pub(super) T);

impl<'de, T: FromStr<Err: Display>> Deserialize<'de> for Parsed<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = String::deserialize(deserializer)?;
        text.parse().map(Self).map_err(de::Error::custom)
    }
}

/// One name, or a list of them.
#[derive(Clone, Deserialize)]
#[serde(
    untagged,
    expecting = "give a name in quotes, or a list such as [\"a\", \"b\"]"
)]
pub(super) enum Names {
    One(String),
    Several(Vec<String>),
}

impl Names {
    pub(super) fn all(&self) -> &[String] {
        match self {
            Self::One(name) => std::slice::from_ref(name),
            Self::Several(names) => names,
        }
    }
}
