//! What the commands and the Python package share: from flags and users' files to results.
//!
//! A command's module has its flags, a `run`, and a result that serialises as its `--json` and
//! displays as its table. Warnings go to `tracing`.
//!
//! - `flags`: arguments by name, declared once; `input`: traces, stores and models; `costs`
//! - `detect`, `fit`, `plan`, `compare`, `link`: the commands
//! - `table`, `plot`, `output`: what they show and write
//!
//! Its Rust items are no stable interface, and so are hidden from the documentation.

#![doc(hidden)]

pub mod compare;
pub mod costs;
pub mod detect;
pub mod fit;
pub mod flags;
pub mod input;
pub mod link;
pub mod output;
pub mod plan;
pub mod plot;
mod table;

use idlewave_core::units;
pub use table::Table;
