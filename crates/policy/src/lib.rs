//! Hyper-exponential fits and sensing schedules for heavy-tailed idle times.

pub mod compare;
pub mod fit;
