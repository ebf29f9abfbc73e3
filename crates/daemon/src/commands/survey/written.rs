//! `survey --write-config`: the surveyed source, with a channel for each emitter.

use std::fmt::Write as _;
use std::fs::Permissions;
use std::io::Write as _;
use std::ops::Range;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, anyhow, ensure};
use idlewave_detector::survey::{Emitter, Findings};
use idlewave_radio::Settings;
use toml::{Table, Value};

use super::sweep::{FLAT_SHARE, Sweep, describe};
use super::view::Row;
use crate::commands::recording_args::{RecordingArgs, as_toml};
use crate::config::Config;
use crate::units::{frequency, time};

/// The detector leaves out a channel's outermost bins, and transmitters drift.
const ROOM: f64 = 1.25;
const LEAST_ROOM_HZ: f64 = 10e3;
/// As many as a configuration may have.
const MOST_CHANNELS: usize = 256;
/// The keys whose values are paths, which start at the configuration's folder.
const PATH_KEYS: [&str; 5] = ["file", "path", "token-file", "password-file", "ca-file"];

/// What the new configuration takes over.
#[derive(Default)]
pub(super) struct Origin {
    radio: Table,
    /// All but channels and `[transmit]`: consent to transmit was given for another channel.
    other_tables: Table,
    /// Those of the old configuration, which may hold secrets.
    permissions: Option<Permissions>,
}

impl Origin {
    pub(super) fn of_recording(args: &RecordingArgs) -> anyhow::Result<Self> {
        let mut radio = args.as_radio_table();
        make_paths_absolute(&mut radio, Path::new(""))?;
        Ok(Self {
            radio,
            ..Self::default()
        })
    }

    pub(super) fn of_configuration(path: &Path, radio: usize) -> anyhow::Result<Self> {
        ensure!(
            path.is_file(),
            "--write-config needs --config to be a regular file"
        );
        let mut tables: Table = idlewave_trace::read_text(path)?.parse()?;
        let radio = match tables.remove("radio") {
            Some(Value::Array(radios)) => radios.into_iter().nth(radio),
            one => one,
        };
        let Some(Value::Table(mut radio)) = radio else {
            return Err(anyhow!(
                "{} changed while it was being read",
                path.display()
            ));
        };
        tables.retain(|name, _| !matches!(name, "channel" | "transmit"));
        let others = tables
            .iter_mut()
            .filter_map(|(_, table)| table.as_table_mut());
        for table in others.chain([&mut radio]) {
            make_paths_absolute(table, path.parent().unwrap_or(Path::new("")))?;
        }
        let mode = path.metadata()?.permissions().mode();
        Ok(Self {
            radio,
            other_tables: tables,
            permissions: Some(Permissions::from_mode(mode & 0o666 | 0o600)),
        })
    }
}

fn make_paths_absolute(table: &mut Table, folder: &Path) -> anyhow::Result<()> {
    for key in PATH_KEYS {
        if let Some(Value::String(path)) = table.get_mut(key)
            && path != "-"
            && !Path::new(path).starts_with("~")
        {
            *path = std::path::absolute(folder.join(&path))?
                .to_string_lossy()
                .into_owned();
        }
    }
    Ok(())
}

fn folder_of(path: &Path) -> PathBuf {
    Path::new(".").join(path.parent().unwrap_or(path))
}

pub(super) fn check_destination(path: &Path, may_replace: bool) -> anyhow::Result<()> {
    let name = path.display();
    ensure!(
        folder_of(path).is_dir() && !path.is_dir() && path != Path::new("-"),
        "cannot write the configuration {name}: name a file in a folder that exists"
    );
    ensure!(
        may_replace || path.symlink_metadata().is_err(),
        "{name} exists already; name another file, or add --force to replace it"
    );
    ensure!(
        path.is_file() || !path.exists(),
        "{name} is not a regular file"
    );
    Ok(())
}

pub(super) fn save(
    origin: &Origin,
    settings: &Settings,
    sweep: &Sweep,
    findings: &Findings,
    path: &Path,
    may_replace: bool,
) -> anyhow::Result<()> {
    let failure = || format!("cannot write the configuration {}", path.display());
    let permissions = origin
        .permissions
        .clone()
        .unwrap_or(Permissions::from_mode(0o644));
    let mut draft = tempfile::Builder::new()
        .permissions(permissions)
        .tempfile_in(folder_of(path))
        .with_context(failure)?;
    draft
        .write_all(text(origin, settings, sweep, findings)?.as_bytes())
        .with_context(failure)?;
    let kept = if may_replace {
        draft.persist(path)
    } else {
        draft.persist_noclobber(path)
    };
    kept.map_err(|error| error.error).with_context(failure)?;
    Config::load(Some(path))
        .with_context(|| format!("{} was written, but needs a change", path.display()))?;
    tracing::info!("wrote {0}; next: idlewave run --config {0}", path.display());
    Ok(())
}

fn text(
    origin: &Origin,
    settings: &Settings,
    sweep: &Sweep,
    findings: &Findings,
) -> anyhow::Result<String> {
    let rate_hz = settings.sample_rate_hz;
    let is_swept = sweep.centres_hz.len() > 1;
    let centre_hz = sweep.centres_hz[0];
    let mut emitters: Vec<&Emitter> = findings.emitters.iter().collect();
    emitters.sort_by(|a, b| b.busy_share.total_cmp(&a.busy_share));
    emitters.truncate(MOST_CHANNELS);
    emitters.sort_by(|a, b| a.frequency_hz.total_cmp(&b.frequency_hz));
    let channel = |emitter: &&Emitter| {
        let wanted = channel_hz(emitter, &emitters);
        // A device's true rate may be a little over the one that the file asks for.
        let reach_hz = 0.499 * rate_hz;
        let middle_hz = if is_swept {
            emitter.frequency_hz
        } else {
            centre_hz
        };
        wanted.start.max(middle_hz - reach_hz)..wanted.end.min(middle_hz + reach_hz)
    };
    let channels: Vec<Range<f64>> = emitters.iter().map(channel).collect();

    let mut radio = origin.radio.clone();
    if radio.contains_key("file") {
        // A pipe cannot be asked again.
        radio.entry("sample-rate").or_insert(as_toml(rate_hz));
    } else {
        let dwell = radio.remove("dwell");
        radio.remove("frequency");
        let span = channels
            .iter()
            .cloned()
            .reduce(|a, b| a.start.min(b.start)..a.end.max(b.end));
        match span.filter(|_| is_swept) {
            None => radio.insert("frequency".into(), as_toml(centre_hz)),
            Some(span) if span.end - span.start > FLAT_SHARE * rate_hz => {
                radio.insert("dwell".into(), dwell.unwrap_or("10 s".into()))
            }
            Some(_) => None,
        };
    }

    let mut text = format!(
        "# Written by `idlewave survey`, from {} of {}.\n\
         # Each channel is a little wider than its emitter. Rename them, and delete those you do not need.\n\n",
        time(findings.elapsed_s),
        describe(&sweep.range_hz)
    );
    if radio.contains_key("dwell") && is_swept {
        text +=
            "# The channels do not fit in one tuning, so the radio dwells on each group in turn.\n";
    }
    text += &toml::to_string(&Table::from_iter([("radio".to_owned(), radio.into())]))?;
    if emitters.is_empty() {
        text += "\n# No emitter was found. With no [[channel]], the whole band is one.\n";
    }
    let mut names = Vec::new();
    for (emitter, channel_hz) in emitters.iter().zip(channels) {
        write_channel(&mut text, &Row::new(emitter), channel_hz, &mut names)?;
    }
    if !origin.other_tables.is_empty() {
        write!(
            text,
            "\n# As in the configuration that was surveyed.\n{}",
            toml::to_string(&origin.other_tables)?
        )?;
    }
    Ok(text)
}

/// The emitter with some room, but no more than half the way to a neighbour.
fn channel_hz(emitter: &Emitter, all: &[&Emitter]) -> Range<f64> {
    let gap_hz = |other: &&Emitter| {
        (other.frequency_hz - emitter.frequency_hz).abs()
            - (other.bandwidth_hz + emitter.bandwidth_hz) / 2.0
    };
    let wanted_hz = LEAST_ROOM_HZ.max((ROOM - 1.0) * emitter.bandwidth_hz);
    let room_hz = all
        .iter()
        .map(gap_hz)
        .filter(|gap_hz| *gap_hz >= 0.0)
        .fold(wanted_hz, f64::min);
    let half_hz = (emitter.bandwidth_hz + room_hz) / 2.0;
    emitter.frequency_hz - half_hz..emitter.frequency_hz + half_hz
}

fn write_channel(
    text: &mut String,
    row: &Row,
    channel_hz: Range<f64>,
    names: &mut Vec<String>,
) -> std::fmt::Result {
    // Rounding to 100 Hz only ever narrows it, so it stays in the band.
    let (low_hz, high_hz) = (
        (channel_hz.start / 100.0).ceil() * 100.0,
        (channel_hz.end / 100.0).floor() * 100.0,
    );
    let name = frequency((row.frequency_hz as f64 / 1e3).round() * 1e3).replace(' ', "");
    let twins = names.iter().filter(|known| **known == name).count();
    let suffix = if twins > 0 {
        format!("-{}", twins + 1)
    } else {
        String::new()
    };
    let period = row
        .period_s
        .map(|period_s| format!(", every {}", time(period_s)));
    writeln!(
        text,
        "\n# {} wide, SNR {:.1} dB, {} bursts{}, busy {:.2}% of the time.\n\
         [[channel]]\nname = \"{name}{suffix}\"\nfrequency = {}\nbandwidth = \"{}\"\nmin-gap = \"{}\"",
        frequency(row.bandwidth_hz as f64),
        row.snr_db,
        row.bursts,
        period.unwrap_or_default(),
        100.0 * row.busy_share,
        as_toml(low_hz.midpoint(high_hz)),
        frequency((high_hz - low_hz).max(100.0)),
        time(row.min_gap_s),
    )?;
    names.push(name);
    Ok(())
}
