//! A user's schedule: JSON with `intervals_s`, as `plan --export json` and the daemon write it.

use std::path::Path;

use anyhow::{Context, anyhow, bail, ensure};
use idlewave_policy::access::Name;
use idlewave_policy::{Policy, Schedule};
use serde::Deserialize;
use serde_json::Value;

const EXAMPLE: &str = r#"{"intervals_s": [0.001, 0.004, 0.04]}"#;
const KEYS: [&str; 3] = ["intervals_s", "tail_rate_per_s", "tail_shortest_s"];
/// The rows of tables that are no schedule.
const OTHER_ROWS: [&str; 3] = ["quiet-time", "cautious", "auto"];

/// The schedule in `path`, under the file's stem. Where a policy has that name, `my-` goes before it.
pub fn read(path: &Path) -> anyhow::Result<(Name, Schedule)> {
    let text = idlewave_trace::read_text(path)?;
    let named = || Ok::<_, anyhow::Error>((name(path)?, parse(&text)?));
    named().with_context(|| format!("cannot use the schedule {}", path.display()))
}

/// Each of `paths`, which must have names of their own.
pub fn read_all(paths: &[impl AsRef<Path>]) -> anyhow::Result<Vec<(Name, Schedule)>> {
    let mut schedules: Vec<(Name, Schedule)> = Vec::new();
    for path in paths {
        let (name, schedule) = read(path.as_ref())?;
        let is_new = schedules.iter().all(|earlier| earlier.0 != name);
        ensure!(is_new, "two schedules are called {name}; rename one file");
        schedules.push((name, schedule));
    }
    Ok(schedules)
}

fn name(path: &Path) -> anyhow::Result<Name> {
    let name = match path.file_stem().unwrap_or_default().to_string_lossy() {
        stem if stem == "-" => "stdin".to_owned(),
        stem if stem.parse::<Policy>().is_ok() || OTHER_ROWS.contains(&&*stem) => {
            format!("my-{stem}")
        }
        stem => stem.into_owned(),
    };
    name.parse().map_err(anyhow::Error::msg)
}

fn parse(text: &str) -> anyhow::Result<Schedule> {
    let refuse = |error| anyhow!("{error}. A schedule looks like {EXAMPLE}");
    let file: Value = serde_json::from_str(text).map_err(refuse)?;
    let policies = file.get("policies").and_then(Value::as_object);
    let written = match policies.map(|all| Vec::from_iter(all.values())).as_deref() {
        None => &file,
        Some(&[only]) => only,
        Some(several) => bail!(
            "it holds {} schedules; write one alone with `idlewave plan --policy NAME --export json`",
            several.len()
        ),
    };
    let Some(fields) = written.as_object() else {
        bail!("it is not a JSON object. A schedule looks like {EXAMPLE}");
    };
    // Figures may stand beside a schedule, but a misspelt tail would change it in silence.
    let is_stray = |key: &&String| key.starts_with("tail") && !KEYS.contains(&key.as_str());
    if let Some(key) = fields.keys().find(is_stray) {
        bail!("`{key}` is unknown; a random tail is `tail_rate_per_s`");
    }
    Schedule::deserialize(written).map_err(refuse)
}
