//! The name of a user's policy.

use core::fmt;
use core::str::FromStr;

use arrayvec::ArrayString;
use serde::{Deserialize, Serialize};

use crate::prelude::*;

/// A policy's name in results: up to 64 bytes, held inline so that it can be copied.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Name(ArrayString<64>);

impl Name {
    /// The text.
    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// The policy of idlewave's own that has this name, or else [`Custom`](crate::Policy::Custom).
    pub fn policy(&self) -> crate::Policy {
        self.as_str().parse().unwrap_or(crate::Policy::Custom)
    }
}

impl FromStr for Name {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match ArrayString::from(text) {
            Ok(name) if !text.is_empty() && !text.contains(char::is_control) => Ok(Self(name)),
            _ => Err(format!(
                "{text:?} cannot name a policy: it needs 1 to 64 bytes, and no control character"
            )),
        }
    }
}

impl TryFrom<String> for Name {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}

impl From<Name> for String {
    fn from(name: Name) -> Self {
        name.as_str().to_owned()
    }
}

impl From<crate::Policy> for Name {
    fn from(policy: crate::Policy) -> Self {
        Self(ArrayString::from(policy.name()).unwrap_or_default())
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}
