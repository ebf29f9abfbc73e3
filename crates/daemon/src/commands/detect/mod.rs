//! `idlewave detect`. `rows` prints the periods.

mod rows;

use idlewave_analysis::detect::{self, Detection};

use super::flags::Shared;
use super::recording_args::RecordingArgs;
use rows::Rows;

/// Find the busy and idle periods in an IQ recording
///
/// Prints a trace CSV, which `fit` and `compare` read. The noise floor is measured and followed,
/// so there is no threshold to set. The time resolution and any warnings go to standard error.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  idlewave detect g001_433.92M_250k.cu8 --min-gap 10ms > trace.csv
  idlewave detect band.sigmf-meta --channel -300k:200k --channel 150k:25k --plot band.svg
  rtl_sdr -f 868.3M -s 1M - | idlewave detect - --format cu8 --sample-rate 1M")]
pub(crate) struct Args {
    #[command(flatten)]
    recording: RecordingArgs,

    #[command(flatten)]
    detect: Shared<detect::Args>,

    /// Print one JSON object with the periods and each channel's figures
    #[arg(long)]
    json: bool,
}

pub(crate) fn run(args: Args) -> anyhow::Result<()> {
    let mut recording = args.recording.open()?;
    let path = args.recording.path().unwrap_or("-".as_ref());
    args.detect.check(&[path.to_owned()])?;
    let detection = Detection::of_recording(&recording, path, &args.detect)?;
    let mut rows = Rows::new(args.json, &detection, recording.total_samples())?;
    detection.read(&mut recording, &mut rows)
}
