//! `idlewave convert`: a packet log or a table of states as a trace CSV.

use std::io;
use std::path::PathBuf;

use idlewave_analysis::input::BandArgs;
use idlewave_trace::CsvWriter;

use super::flags::Shared;

/// Turn a packet log or a table of states into a trace CSV, with all its channels
///
/// It knows ChirpStack's and The Things Stack's uplinks, rtl_433's JSON and tshark's fields. How it
/// read the file is printed as flags, any of which can be given to correct it. Every command that
/// takes a trace reads the same files.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  idlewave convert uplinks.jsonl > band.csv
  idlewave convert rtl_433.json --burst-length 120ms --channel 433.92MHz > sensors.csv")]
pub(crate) struct Args {
    /// A table, or JSON with an object for each packet; `-` is standard input
    #[arg(value_name = "LOG")]
    path: PathBuf,

    #[command(flatten)]
    band: Shared<BandArgs>,
}

pub(crate) fn run(args: Args) -> anyhow::Result<()> {
    let band = args.band.read(&args.path)?;
    // Six decimals, unless they would not show the shortest period. The last may be a mere edge.
    let periods = band.channels.iter().flat_map(|channel| {
        let but_last = channel.periods.len() - 1;
        &channel.periods[..but_last]
    });
    let shortest_s = periods.map(|it| it.duration_s()).fold(1.0, f64::min);
    let mut csv = CsvWriter::new(io::stdout().lock(), 10.0 * shortest_s)?;
    for channel in &band.channels {
        for period in &channel.periods {
            csv.write(&channel.name, period)?;
        }
    }
    Ok(csv.finish().map(drop)?)
}
