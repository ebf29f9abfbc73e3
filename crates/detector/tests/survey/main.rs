//! The survey through its public interface.

mod band;
mod corpus;
mod emitters;
#[path = "../shared/filter.rs"]
mod filter;
mod lasting;
mod receiver;
