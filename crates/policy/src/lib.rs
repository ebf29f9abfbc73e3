//! Hyper-exponential fits and sensing schedules for heavy-tailed idle times.

pub mod compare;
pub mod fit;

mod costs;
mod envelope;
mod error;
mod evaluate;
mod experiment;
mod hed;
mod interval;
mod live;
mod plan;
mod policy;
mod schedule;

pub use costs::{Costs, Performance};
pub use error::Error;
pub use evaluate::evaluate;
pub use experiment::{MonteCarlo, Throughput};
pub use hed::{Hed, Phase};
pub use live::{
    Action, Estimate, IdleBounds, Measured, Prediction, Score, Scorer, SecondaryUser, Sensing,
    State, Timeline, TimelineFigures, Window,
};
pub use plan::{Limit, PlanOptions, plan};
pub use policy::Policy;
pub use schedule::Schedule;
