//! The detector through its public interface.

mod air;
mod blocks;
mod corpus;
mod design;
mod evidence;
#[path = "../shared/filter.rs"]
mod filter;
mod floor;
mod holes;
mod packets;
mod recorder;
mod reports;
mod sensing;
mod settings;
mod trials;
