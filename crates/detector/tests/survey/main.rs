//! The survey through its public interface.

mod band;
mod corpus;
mod emitters;
mod receiver;
