//! Finding a field in a JSON object, however deep it lies and however its key is spelt.

use serde_json::Value;

/// What a device or its owner said, whose fields may have any name and meaning.
const PAYLOADS: &str = "decodedpayload normalizedpayload payloadfields payload object objectjson \
                        tags attributes relayrxinfo";

/// Whether `name` is `key`, apart from its case and underscores.
fn is_key(name: &str, key: &str) -> bool {
    let letters = name.bytes().filter(|byte| *byte != b'_');
    letters
        .map(|byte| byte.to_ascii_lowercase())
        .eq(key.bytes())
}

/// In ChirpStack's frame log, `payload` holds the frame's own fields.
fn is_payload(name: &str, value: &Value) -> bool {
    PAYLOADS.split(' ').any(|key| is_key(name, key))
        && value.get("fhdr").or(value.get("dev_nonce")).is_none()
}

pub(super) fn is_plain(value: &Value) -> bool {
    value.is_string() || value.is_number() || value.is_boolean()
}

/// An object's fields outside any payload, the shallowest first.
pub(super) struct Fields<'a>(Vec<(&'a str, &'a Value)>);

impl<'a> Fields<'a> {
    pub(super) fn of(record: &'a Value) -> Self {
        let (mut fields, mut next) = (vec![("", record)], 0);
        while let Some(&(name, value)) = fields.get(next) {
            match value {
                Value::Object(inner) if !is_payload(name, value) => {
                    fields.extend(inner.iter().map(|(name, value)| (name.as_str(), value)));
                }
                Value::Array(items) => fields.extend(items.iter().map(|item| (name, item))),
                _ => {}
            }
            next += 1;
        }
        Self(fields)
    }

    /// The values under any of `keys`, in the order of the keys.
    pub(super) fn all(&self, keys: &[&str]) -> impl Iterator<Item = &'a Value> {
        keys.iter().flat_map(|key| {
            let found = self.0.iter().filter(move |(name, _)| is_key(name, key));
            found.map(|(_, value)| *value)
        })
    }

    pub(super) fn has(&self, keys: &[&str]) -> bool {
        self.all(keys).next().is_some()
    }

    pub(super) fn plain(&self, keys: &[&str]) -> Option<&'a Value> {
        self.all(keys).find(|value| is_plain(value))
    }

    /// Protobuf's JSON puts large numbers in quotes.
    pub(super) fn number(&self, keys: &[&str]) -> Option<f64> {
        (self.all(keys)).find_map(|value| value.as_f64().or_else(|| value.as_str()?.parse().ok()))
    }
}

/// The value at a path such as `rxInfo.0.nsTime`.
pub(super) fn at_path<'a>(record: &'a Value, path: &str) -> Option<&'a Value> {
    let step = |value: &'a Value, step: &str| match step.parse::<usize>() {
        Ok(place) if value.is_array() => value.get(place),
        _ => value.get(step),
    };
    (record.get(path)).or_else(|| path.split('.').try_fold(record, step))
}
