//! From users' files to a fit or a comparison, and from those to tables and charts. `fit`,
//! `compare` and `report` share it.
//!
//! `idle_times` loads a TRACE, with `moment` for `--since` and `--until`. `trial` trains and
//! replays, and the two views show the results.

pub(crate) mod advice;
pub(crate) mod comparison_view;
pub(crate) mod fit_view;
mod idle_times;
pub(crate) mod moment;
mod protection;
pub(crate) mod stored_status;
pub(crate) mod trade_off;
mod trial;

pub(crate) use idle_times::{IdleTimes, TraceArgs};
pub(crate) use protection::{Protected, ProtectionArgs, SplitTimeline};
pub(crate) use trial::Trial;
