//! Busy, idle and unknown periods on disk.
//!
//! - [`Tiler`] turns a detector's spans into [`Period`]s, and [`CsvWriter`] prints them.
//! - [`Store`] keeps them in SQLite within a size and an age, and [`Reader`] reads them back.
//!   [`back_up`] copies a store.
//! - [`Annotations`] writes bursts into SigMF metadata.
//! - [`read_traces`] reads all of these, and lists and tables as people save them.
//!   [`read_band`] gives their channels on one clock.
//! - [`DayPart`] cuts them to some hours of the day, and [`Week`] tallies them by the hour.
//!
//! Times are `i64` nanoseconds: Unix time in a store, and from the first sample in a recording.
//!
//! ```
//! use idlewave_trace::{CsvWriter, State, Tiler};
//!
//! let mut tiler = Tiler::new();
//! let mut periods: Vec<_> = tiler.push(State::Idle, 0, 196_688_000).collect();
//! periods.extend(tiler.push(State::Busy, 196_688_000, 222_180_000));
//! periods.extend(tiler.finish());
//!
//! let mut csv = CsvWriter::new(Vec::new(), 1e-4)?;
//! for period in &periods {
//!     csv.write("0", period)?;
//! }
//! assert!(csv.finish()?.ends_with(b"0,busy,0.196688,0.025492,end\n"));
//! # Ok::<(), std::io::Error>(())
//! ```

mod csv_writer;
mod day;
mod hourly_csv;
mod level;
mod name;
mod period;
mod read;
mod sigmf;
mod store;
mod text;

pub use csv_writer::CsvWriter;
pub use day::{Clock, DayPart, Observed, Week};
pub use hourly_csv::HourlyCsvWriter;
pub use idlewave_core::Tiler;
pub use idlewave_core::units::TimeUnit;
pub use level::Level;
pub use period::{BoundedIdle, Censored, IdleGroup, Period, State};
pub use read::band::{Band, BandChannel};
pub use read::flags::ReadFlag;
pub use read::options::{DecimalMark, ReadOptions, Values};
pub use read::trace::{Timeline, Trace, Traces};
pub use read::{read_band, read_traces};
pub use sigmf::{Annotations, AnnotationsError, Dataset};
pub use store::{
    Backup, BackupOptions, ChannelInfo, Damage, Hour, Limits, Periods, Reader, Run, Store,
    StoreError, StoreHealth, StoredChannel, back_up,
};
pub use text::{ReadError, read_text};
