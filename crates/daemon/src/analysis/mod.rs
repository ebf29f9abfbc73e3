//! From users' files to a fit or a comparison, and from those to tables and charts. `fit`,
//! `compare` and `report` share it.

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
