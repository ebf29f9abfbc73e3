//! The paper's experiments: each figure exactly, and by Monte Carlo.
//!
//! - `delay`, `throughput`: exact figures for delayed occupancy and for sensing errors
//! - `monte_carlo`: the simulations

mod delay;
mod monte_carlo;
mod throughput;

pub use monte_carlo::MonteCarlo;
pub use throughput::Throughput;
