//! From users' files to a fit or a comparison, and from those to tables and charts. `fit`,
//! `compare` and `report` share it.
//!
//! - `trace_args`, `moment`: the flags that read a TRACE; `idle_times`: what it holds
//! - `stored_status`: the daemon's costs and scores, where it is a store
//! - `trial`, `protection`: training and replay, of the schedules and of `protective`
//! - `advice`, `fit_view`, `comparison_view`, `trade_off`: the results as words, tables and charts

pub(crate) mod advice;
pub(crate) mod comparison_view;
pub(crate) mod fit_view;
mod idle_times;
pub(crate) mod moment;
mod protection;
pub(crate) mod stored_status;
mod trace_args;
pub(crate) mod trade_off;
mod trial;

pub(crate) use idle_times::IdleTimes;
pub(crate) use protection::ProtectionArgs;
pub(crate) use trace_args::{BandArgs, TraceArgs};
pub(crate) use trial::Trial;
