//! The trace CSV, out.

use std::collections::HashMap;
use std::io::{self, BufWriter, Write};

use crate::{Level, Period, name};

const HEADER: &[u8] = b"channel,state,start_s,duration_s,censored";
const LEVEL_COLUMNS: &[u8] = b",snr_db,offset_hz";

/// Writes periods as a trace CSV, through a buffer of its own.
///
/// Both edges of a period are rounded and its duration is their difference, so rows tile exactly
/// as printed.
#[derive(Debug)]
pub struct CsvWriter<W: Write> {
    out: BufWriter<W>,
    decimals: u32,
    has_levels: bool,
    cells: HashMap<String, String>,
}

impl<W: Write> CsvWriter<W> {
    /// Writes the header. Times get six decimals, or up to nine where that is needed to print a
    /// tenth of `resolution_s`, the finest time resolution among the channels.
    pub fn new(out: W, resolution_s: f64) -> io::Result<Self> {
        Self::start(out, resolution_s, false)
    }

    /// As [`new`](Self::new), with the columns `snr_db` and `offset_hz` as well.
    pub fn with_levels(out: W, resolution_s: f64) -> io::Result<Self> {
        Self::start(out, resolution_s, true)
    }

    fn start(out: W, resolution_s: f64, has_levels: bool) -> io::Result<Self> {
        let mut out = BufWriter::with_capacity(1 << 16, out);
        out.write_all(HEADER)?;
        if has_levels {
            out.write_all(LEVEL_COLUMNS)?;
        }
        out.write_all(b"\n")?;
        let too_coarse = |step_s: &f64| resolution_s > 0.0 && resolution_s < 9.999 * step_s;
        let extra = [1e-6, 1e-7, 1e-8].into_iter().filter(too_coarse).count();
        Ok(Self {
            out,
            decimals: 6 + extra as u32,
            has_levels,
            cells: HashMap::new(),
        })
    }

    /// Writes one row. A name that a spreadsheet would run or alter gets a leading apostrophe,
    /// which [`read_traces`](crate::read_traces) takes off again.
    pub fn write(&mut self, channel: &str, period: &Period) -> io::Result<()> {
        self.write_with_level(channel, period, None)
    }

    /// Writes one row, and its level if there are columns for it.
    pub fn write_with_level(
        &mut self,
        channel: &str,
        period: &Period,
        level: Option<Level>,
    ) -> io::Result<()> {
        let cell = match self.cells.get(channel) {
            Some(cell) => cell,
            None => {
                let entry = self.cells.entry(channel.to_owned());
                entry.or_insert(name::to_cell(channel))
            }
        };
        for part in [cell, ",", period.state.name(), ","] {
            self.out.write_all(part.as_bytes())?;
        }
        let (start, end) = (self.steps(period.start_ns), self.steps(period.end_ns));
        self.write_time(start)?;
        self.write_time(end.saturating_sub(start))?;
        self.out.write_all(period.censored.name().as_bytes())?;
        match (self.has_levels, level) {
            (false, _) => self.out.write_all(b"\n"),
            (true, None) => self.out.write_all(b",,\n"),
            (true, Some(Level { snr_db, offset_hz })) => {
                writeln!(self.out, ",{snr_db:.1},{}", offset_hz.round() as i64)
            }
        }
    }

    /// Sends on the rows written so far.
    pub fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }

    /// Flushes, and gives the output back.
    pub fn finish(mut self) -> io::Result<W> {
        self.flush()?;
        self.out.into_inner().map_err(|error| error.into_error())
    }

    /// `ns` in units of the last decimal.
    fn steps(&self, ns: i64) -> i64 {
        let step_ns = 10_i64.pow(9 - self.decimals);
        ns.saturating_add(step_ns / 2).div_euclid(step_ns)
    }

    fn write_time(&mut self, steps: i64) -> io::Result<()> {
        let sign = if steps < 0 { "-" } else { "" };
        let (steps, per_second) = (steps.unsigned_abs(), 10_u64.pow(self.decimals));
        let (whole, fraction) = (steps / per_second, steps % per_second);
        let width = self.decimals as usize;
        write!(self.out, "{sign}{whole}.{fraction:0width$},")
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Censored, State};

    fn row(resolution_s: f64, start_ns: i64, end_ns: i64) -> String {
        let period = Period {
            state: State::Idle,
            start_ns,
            end_ns,
            censored: Censored::No,
        };
        let mut csv = CsvWriter::new(Vec::new(), resolution_s).expect("memory takes it");
        csv.write("0", &period).expect("memory takes it");
        let bytes = csv.finish().expect("memory takes it");
        String::from_utf8_lossy(&bytes[HEADER.len() + 1..]).into_owned()
    }

    #[test]
    fn the_duration_is_the_difference_of_the_rounded_edges() {
        assert_eq!(row(1e-5, 1_400, 2_600), "0,idle,0.000001,0.000002,no\n");
        assert_eq!(row(1e-3, -1_000, 0), "0,idle,-0.000001,0.000001,no\n");
    }

    #[test]
    fn a_fine_resolution_gets_more_decimals() {
        assert_eq!(
            row(3.2e-6, 1_700_000_000_000_001_400, 1_700_000_000_000_002_600),
            "0,idle,1700000000.0000014,0.0000012,no\n"
        );
    }
}
