//! The SQLite store. docs/formats.md describes its tables and what happens to old data.
//!
//! - `recorder`, `queue`, `writer`, `database`: from the daemon to the disk
//! - `reader`, `periods`, `traces`: and back
//! - `recent`, `chunks`, `hours`, `histogram`, `bounds`, `documents`, `run`: the tables; `codec`: their bytes
//! - `file`, `limits`, `retention`, `error`: the files, their size, and their faults

mod bounds;
mod chunks;
mod codec;
mod database;
mod documents;
mod error;
mod file;
mod histogram;
mod hours;
mod limits;
mod periods;
mod queue;
mod reader;
mod recent;
mod recorder;
mod retention;
mod run;
mod traces;
mod writer;

pub use error::StoreError;
pub use hours::Hour;
pub use limits::Limits;
pub use periods::Periods;
pub use reader::{Reader, StoredChannel};
pub use recorder::{Store, StoreHealth};
pub use run::{ChannelInfo, Run};
pub(crate) use traces::read_store;
