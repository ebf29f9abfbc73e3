//! The crate through its public interface, as one test binary.

mod backup;
mod common;
mod damage;
mod day;
mod events;
mod faults;
mod fixture;
mod flips;
mod guards;
mod headers;
mod levels;
mod packets;
mod retention;
mod sigmf;
mod store;
mod surroundings;
mod tables;
mod trace_csv;
