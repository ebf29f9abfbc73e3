//! Occupancy by the hour, as CSV.

use std::io::{self, BufWriter, Write};

use crate::period::{SECOND_NS, seconds};
use crate::{Hour, name};

/// Writes a store's [`Hour`]s, with names guarded as in a trace CSV.
#[derive(Debug)]
pub struct HourlyCsvWriter<W: Write>(BufWriter<W>);

impl<W: Write> HourlyCsvWriter<W> {
    /// Writes the header.
    pub fn new(out: W) -> io::Result<Self> {
        let mut out = BufWriter::new(out);
        writeln!(out, "channel,start_s,busy_s,idle_s,unknown_s,bursts")?;
        Ok(Self(out))
    }

    /// Writes one row.
    pub fn write(&mut self, channel: &str, hour: &Hour) -> io::Result<()> {
        let (cell, start_s) = (name::to_cell(channel), hour.start_ns / SECOND_NS);
        let [busy_s, idle_s, unknown_s] =
            [hour.busy_ns, hour.idle_ns, hour.unknown_ns].map(seconds);
        let bursts = hour.bursts;
        writeln!(
            self.0,
            "{cell},{start_s},{busy_s:.6},{idle_s:.6},{unknown_s:.6},{bursts}"
        )
    }

    /// Flushes, and gives the output back.
    pub fn finish(mut self) -> io::Result<W> {
        self.0.flush()?;
        self.0.into_inner().map_err(|error| error.into_error())
    }
}
