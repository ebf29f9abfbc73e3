//! The paper's experiments: each figure exactly, and by Monte Carlo.

mod delay;
mod monte_carlo;
mod throughput;

pub use monte_carlo::MonteCarlo;
pub use throughput::Throughput;
