//! `idlewave doctor`.
//!
//! - `radio`, `signal`, `usb`: a radio's driver, its samples, and who may open it
//! - `store`, `speed`: the disk, and the highest rate that the machine holds
//! - `running`, `system`: a daemon that already runs, and where things are kept
//! - `findings`: the report

mod findings;
mod radio;
mod running;
mod signal;
mod speed;
mod store;
mod system;
mod usb;

use std::path::{Path, PathBuf};

use anyhow::anyhow;

use crate::config::{Config, Source};
use crate::exit::{self, BadConfiguration};
use crate::{output, units};
use findings::Findings;
use running::Running;
use system::System;

/// Check the configuration, the store, the drivers and the radio, and name the cure for each fault
///
/// It listens to each radio for a second, and never transmits. Where a running daemon has the
/// radio, it asks that daemon instead. It exits with 78 for bad configuration, 1 for any other
/// failure, and 0 if there are only warnings.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  sudo idlewave doctor
  idlewave doctor --config config/hackrf-2400.toml --speed")]
pub(crate) struct Args {
    /// The configuration [default: the service's /etc/idlewave/idlewave.toml, if it exists]
    #[arg(long, short, value_name = "FILE")]
    config: Option<PathBuf>,

    /// Instead, measure the highest sample rate that this machine holds
    ///
    /// The whole daemon runs on simulated traffic, with the configured channels and every policy,
    /// at rising rates. It needs no radio.
    #[arg(long)]
    speed: bool,

    /// The highest rate that --speed tries
    #[arg(
        long,
        value_name = "RATE",
        requires = "speed",
        default_value = "61.44M"
    )]
    #[arg(value_parser = units::parse_frequency)]
    up_to: f64,

    /// Print one JSON object
    #[arg(long)]
    json: bool,

    /// Look for /etc, /sys, /dev and /var under this folder
    #[arg(long, value_name = "FOLDER", default_value = "/", hide = true)]
    root: PathBuf,
}

pub(crate) fn run(args: Args) -> anyhow::Result<()> {
    let system = System::at(std::path::absolute(args.root)?);
    let path = args.config.or_else(|| system.service_config());
    if args.speed {
        return speed::run(&Config::load(path.as_deref())?, args.up_to, args.json);
    }
    let mut findings = Findings::default();
    match &path {
        Some(path) => examine(path, &system, &mut findings),
        None => examine_unconfigured(&system, &mut findings),
    }
    let printed = match args.json {
        true => output::print_json(&findings.json()),
        false => output::print(&findings).map_err(Into::into),
    };
    let result = match findings.failures() {
        0 => printed,
        _ if findings.blames_configuration => {
            Err(BadConfiguration("the configuration must be corrected".into()).into())
        }
        1 => Err(anyhow!("1 check failed")),
        count => Err(anyhow!("{count} checks failed")),
    };
    if findings.left_driver_hung {
        exit::at_once(result);
    }
    result
}

fn examine(path: &Path, system: &System, findings: &mut Findings) {
    let mut config = match Config::load(Some(path)) {
        Ok(config) => config,
        Err(error) => {
            findings.blames_configuration = true;
            return findings.fail("configuration", error);
        }
    };
    findings.pass("configuration", describe(path, &config));
    let is_service = system.is_service_config(path);
    if is_service && config.store.has_default_path {
        let name = config.store.path.file_name().unwrap_or_default();
        config.store.path = system.service_folder().join(name);
    }
    store::check(&config.store, is_service.then_some(system), findings);
    let running = Running::find(&config, findings);

    for radio in &config.radios {
        findings.radio = (config.radios.len() > 1).then(|| radio.name.clone());
        for warning in &radio.transmit_warnings {
            findings.warn("transmit", warning);
        }
        match &radio.source {
            Source::Device(device) => radio::check(
                radio,
                device,
                running.as_ref(),
                system,
                is_service,
                findings,
            ),
            Source::Recording(file) => findings.pass(
                "device",
                format!("none is needed to replay {}", file.path.display()),
            ),
            Source::Simulated(_) => findings.pass("device", "none is needed for a simulated band"),
        }
    }
}

fn describe(path: &Path, config: &Config) -> String {
    let names: Vec<&str> = config.channels().map(|one| one.name.as_str()).collect();
    let channels = match names[..] {
        [name] => format!("the channel \"{name}\""),
        _ => format!("{} channels", names.len()),
    };
    let transmits = config.radios.iter().any(|one| one.transmits());
    let mode = if transmits {
        "TRANSMITS when run"
    } else {
        "only listens"
    };
    format!("{} watches {channels}, and {mode}", path.display())
}

/// Without a configuration no driver is named, so none may search.
fn examine_unconfigured(system: &System, findings: &mut Findings) {
    findings.warn(
        "configuration",
        "there is none, so `idlewave run` uses a simulated band. To try a radio, put [radio] and \
         device = \"driver=rtlsdr\" in a file, and give it with --config",
    );
    for driver in ["rtlsdr", "hackrf", "uhd"] {
        let plugged = usb::Plugged::find(system, driver);
        match idlewave_radio::Soapy::check_driver(&format!("driver={driver}")) {
            Ok(module) => findings.pass("module", format!("driver={driver} is {module}")),
            Err(error) if !plugged.is_empty() => findings.fail("module", error),
            Err(_) => findings.skip("module", format!("driver={driver} is not installed")),
        }
        if !plugged.is_empty() {
            plugged.check(usb::Trial::NotMade, None, findings);
        }
    }
}
