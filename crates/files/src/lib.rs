//! What the readers of recordings and of traces share. It serves idlewave's own crates, and is no
//! stable interface.
//!
//! - [`compression`] unpacks gzip and zstd as streams.
//! - [`signature`] knows other programs' files by their first bytes.
//! - [`date`] reads dates and times of day.
//! - [`sigmf`] parses SigMF metadata.

pub mod compression;
pub mod date;
pub mod sigmf;
pub mod signature;
