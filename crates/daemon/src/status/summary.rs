//! A status as text for a terminal.

use super::Status;

/// What `idlewave status` prints, and what `idlewave run` shows as it goes and ends with.
pub(crate) fn summary(status: &Status) -> String {
    format!("{status:?}")
}
