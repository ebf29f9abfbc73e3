//! Hyper-exponential fits and sensing schedules for heavy-tailed idle times.

pub mod compare;
pub mod fit;

mod costs;
mod error;
mod evaluate;
mod hed;
mod interval;
mod plan;
mod policy;
mod schedule;

pub use costs::{Costs, Performance};
pub use error::Error;
pub use evaluate::evaluate;
pub use hed::{Hed, Phase};
pub use plan::{Limit, PlanOptions, plan};
pub use policy::Policy;
pub use schedule::Schedule;
