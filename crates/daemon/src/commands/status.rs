//! `idlewave status`.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, anyhow, bail, ensure};
use idlewave_monitor::http::DEFAULT_ADDRESS;
use idlewave_monitor::status::Status;
use idlewave_monitor::summary::{summary, summary_of};
use ureq::Agent;

use crate::output;

const PATIENCE: Duration = Duration::from_secs(10);
const MAX_ANSWER_BYTES: u64 = 100_000_000;

/// Ask the running daemon how its radios, channels, models and policies are doing
///
/// This is the dashboard's summary, as text. It fails only if no daemon answers; to test a
/// daemon's health from a script, fetch /healthz.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  idlewave status
  idlewave status --url roof-pi:8750 --token-file token.txt --channel sensors")]
pub(crate) struct Args {
    /// Where the daemon listens: `listen` under [http] in its configuration
    #[arg(long, env = "IDLEWAVE_URL", default_value_t = format!("http://{DEFAULT_ADDRESS}"))]
    url: String,

    /// The daemon's token. Other users can read a command line, so prefer the variable or a file
    #[arg(long, env = "IDLEWAVE_TOKEN", hide_env_values = true)]
    token: Option<String>,

    /// A file that holds the token
    #[arg(long, value_name = "FILE")]
    token_file: Option<PathBuf>,

    /// Show only this channel; may be repeated
    #[arg(long, value_name = "NAME")]
    channel: Vec<String>,

    /// Show every channel's model and policy table, however many there are
    #[arg(long)]
    all: bool,

    /// Print the daemon's /api/status
    #[arg(long)]
    json: bool,
}

pub(crate) fn run(args: Args) -> anyhow::Result<()> {
    let token = match &args.token_file {
        Some(path) => Some(idlewave_trace::read_text(path)?),
        None => args.token,
    };
    let base = base_url(&args.url)?;
    let answer = fetch(&base, token.as_deref().map(str::trim))?;
    let mut status = parse(&answer).with_context(|| {
        format!("what answers at {base} is not an idlewave daemon of this version")
    })?;

    let names: Vec<_> = status.channels.iter().map(|one| one.name.clone()).collect();
    if let Some(unknown) = args.channel.iter().find(|name| !names.contains(name)) {
        bail!(
            "the daemon has no channel `{unknown}`; it has: {}",
            names.join(", ")
        );
    }
    let is_wanted =
        |name: &str| args.channel.is_empty() || args.channel.iter().any(|one| one == name);
    if args.json {
        // From the answer itself, which keeps a newer daemon's further fields.
        let mut json: serde_json::Value = serde_json::from_slice(&answer)?;
        if let Some(channels) = json["channels"].as_array_mut() {
            channels.retain(|channel| channel["name"].as_str().is_some_and(is_wanted));
        }
        return output::print_json(&json);
    }
    status.channels.retain(|channel| is_wanted(&channel.name));
    Ok(output::print(if args.all || !args.channel.is_empty() {
        summary_of(&status, &status.channels.iter().collect::<Vec<_>>())
    } else {
        summary(&status)
    })?)
}

pub(super) fn parse(answer: &[u8]) -> serde_json::Result<Status> {
    let mut status: Status = serde_json::from_slice(answer)?;
    // An earlier version's daemon keeps no list.
    if status.problems.is_empty() {
        status.list_problems([]);
    }
    Ok(status)
}

/// Takes an address as the configuration writes it, a bare host, or a URL from a browser.
fn base_url(url: &str) -> anyhow::Result<String> {
    let url = url.trim().split(['?', '#']).next().unwrap_or_default();
    let url = url.trim_end_matches('/').trim_end_matches("/api/status");
    if let Some((scheme, _)) = url.split_once("://") {
        ensure!(
            scheme.eq_ignore_ascii_case("http"),
            "`{url}`: only http:// is spoken; across a network that you do not trust, use an SSH tunnel"
        );
        return Ok(url.to_owned());
    }
    let has_port = url
        .rsplit(']')
        .next()
        .is_some_and(|end| end.contains([':', '/']));
    Ok(if has_port {
        format!("http://{url}")
    } else {
        format!("http://{url}:{}", DEFAULT_ADDRESS.port())
    })
}

pub(super) fn fetch(base: &str, token: Option<&str>) -> anyhow::Result<Vec<u8>> {
    // The daemon is near, and neither a proxy nor a redirect's target should see the token.
    let config = Agent::config_builder()
        .proxy(None)
        .max_redirects(0)
        .http_status_as_error(false)
        .timeout_global(Some(PATIENCE));
    let mut request = config.build().new_agent().get(format!("{base}/api/status"));
    if let Some(token) = token {
        request = request.header("Authorization", format!("Bearer {token}"));
    }
    // Not chained: a broken pipe among the causes would pass for a closed standard output.
    let no_answer = |error| match error {
        ureq::Error::Http(_) | ureq::Error::BadUri(_) => {
            anyhow!(
                "cannot ask `{base}` ({error}); give --url like 127.0.0.1:8750, and a token of one line"
            )
        }
        _ => anyhow!(
            "no daemon answers at {base} ({error}). Start one with `idlewave run` or `systemctl \
             start idlewave`, or give its address with --url"
        ),
    };
    let mut response = request.call().map_err(no_answer)?;
    match response.status().as_u16() {
        200 => {}
        401 if token.is_some() => {
            bail!("the daemon at {base} refused the token; compare it with the one under [http]")
        }
        401 => bail!(
            "the daemon at {base} needs its token; give --token-file, --token or IDLEWAVE_TOKEN"
        ),
        403 => bail!(
            "the daemon at {base} refused that host name; on loopback, call it localhost or 127.0.0.1"
        ),
        _ => bail!(
            "what answers at {base} is not an idlewave daemon: {}",
            response.status()
        ),
    }
    let body = response.body_mut().with_config().limit(MAX_ANSWER_BYTES);
    body.read_to_vec().map_err(no_answer)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn addresses_are_taken_as_people_write_them() {
        for (typed, base) in [
            ("localhost", "http://localhost:8750"),
            ("[::1]", "http://[::1]:8750"),
            ("127.0.0.1:9000", "http://127.0.0.1:9000"),
            ("http://localhost:8750/?channel=a", "http://localhost:8750"),
            ("http://localhost/roof/api/status", "http://localhost/roof"),
        ] {
            assert_eq!(base_url(typed).unwrap(), base);
        }
        assert!(base_url("https://localhost").is_err());
    }
}
