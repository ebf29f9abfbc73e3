//! The SQLite store. schema.sql specifies its tables, and docs/formats.md what happens to old data.
//!
//! - `recorder`, `queue`, `keeper`, `writer`, `database`: from the daemon to the disk
//! - `reader`, `periods`, `traces`: and back
//! - `recent`, `chunks`, `hours`, `histogram`, `bounds`, `documents`, `run`: the tables; `codec`: their bytes
//! - `limits`, `age`, `retention`: what is thinned
//! - `file`, `header`, `damage`, `error`: the files and their faults; `backup`: copies

mod age;
mod backup;
mod bounds;
mod chunks;
mod codec;
mod damage;
mod database;
mod documents;
mod error;
mod file;
mod header;
mod histogram;
mod hours;
mod keeper;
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

pub use backup::{Backup, BackupOptions, back_up};
pub use damage::Damage;
pub use error::StoreError;
pub use hours::Hour;
pub use limits::Limits;
pub use periods::Periods;
pub use reader::{Reader, StoredChannel};
pub use recorder::{Store, StoreHealth};
pub use run::{ChannelInfo, Run};
pub(crate) use traces::read_store;
