//! `idlewave backup`.

use std::path::PathBuf;

use idlewave_analysis::input::moment;
use idlewave_trace::{BackupOptions, Damage, back_up};
use indicatif::{ProgressBar, ProgressStyle};

use crate::{output, units};

/// Copy a store whole, also while the daemon records
///
/// The copy is one file, with the models and scores, and is checked. It appears only once it is
/// complete. To restore it, stop the daemon and copy it back with --force.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  idlewave backup --store /var/lib/idlewave/traces.db /mnt/usb/roof.db
  sudo idlewave backup --store /mnt/usb/roof.db /var/lib/idlewave/traces.db --force")]
pub(crate) struct Args {
    /// The store, which is only read
    #[arg(long, value_name = "FILE")]
    store: PathBuf,
    /// The file to make
    copy: PathBuf,
    /// Replace COPY if it exists
    #[arg(long)]
    force: bool,
    /// Copy what can be read of a damaged store, whatever its header says
    ///
    /// The store must not be in use, and COPY's disk needs room for it twice.
    #[arg(long)]
    salvage: bool,
    /// Leave out what is stored after this time, such as `now`; it is written as for `export`
    #[arg(long, value_name = "T", value_parser = moment::parse, allow_hyphen_values = true)]
    until: Option<i64>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

pub(crate) fn run(args: Args) -> anyhow::Result<()> {
    anyhow::ensure!(
        args.copy.as_os_str() != "-",
        "a store cannot be written to standard output; name a file"
    );
    let mut options = BackupOptions::default();
    (options.replace, options.salvage, options.until_ns) = (args.force, args.salvage, args.until);
    let bar = ProgressBar::new(args.store.metadata().map_or(0, |file| file.len())).with_style(
        ProgressStyle::with_template("{wide_bar} {decimal_bytes}, {eta} left")?,
    );
    let backup = back_up(&args.store, &args.copy, &options, |bytes| {
        bar.set_position(bytes)
    });
    bar.finish_and_clear();
    let backup = backup?;

    let mut warnings = Vec::from_iter(Damage::describe(&backup.damage));
    if backup.unreadable > 0 {
        warnings.push(format!(
            "rows that could not be read are left out, and their time counts as unknown (places: {})",
            backup.unreadable
        ));
    }
    warnings.iter().for_each(|text| tracing::warn!("{text}"));
    let (copy, size_bytes) = (args.copy.to_string_lossy(), backup.size_bytes);
    if args.json {
        let json =
            serde_json::json!({ "copy": copy, "size_bytes": size_bytes, "warnings": warnings });
        return output::print_json(&json);
    }
    let size = units::size(size_bytes as f64);
    Ok(output::print(format!("Copied {size} to {copy}"))?)
}
