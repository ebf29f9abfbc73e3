//! The SQLite store. docs/formats.md describes its tables and what happens to old data.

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
