//! The crate through its public interface, as one test binary.

mod common;
mod retention;
mod store;
