//! A running `idlewave run`, for tests that talk to it.

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Output};
use std::thread::sleep;
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process};
use serde_json::Value;

use super::{Finished, Scratch};

/// Long, since it is only ever used up by a test that fails.
const PATIENCE: Duration = Duration::from_secs(90);

/// One simulated channel called `sensors`, cheap to run and the same every time.
pub(crate) const SIMULATED: &str = "\
[[channel]]
name = \"sensors\"
frequency = \"433.92 MHz\"
bandwidth = \"100 kHz\"
min-gap = \"2 ms\"

[radio]
sample-rate = \"250 kHz\"
simulated.seed = 1
";

impl Scratch {
    /// `idlewave run` on `config`, which becomes `idlewave.toml`. Unless it has these tables, it
    /// gets a free HTTP port and the store `traces.db`.
    pub(crate) fn run(&self, config: &str, arguments: &str) -> Command {
        self.configure(config);
        self.idlewave(&format!("run --config idlewave.toml {arguments}"))
    }

    pub(crate) fn configure(&self, config: &str) {
        let defaults = [
            ("[http]", "listen = \"127.0.0.1:0\""),
            ("[store]", "path = \"traces.db\""),
        ];
        let missing = defaults.iter().filter(|(table, _)| !config.contains(table));
        let text = missing.fold(config.to_owned(), |text, (table, key)| {
            format!("{text}\n{table}\n{key}\n")
        });
        self.write("idlewave.toml", text);
    }
}

/// It is killed when dropped.
pub(crate) struct Daemon<'a> {
    scratch: &'a Scratch,
    child: Child,
    /// Host and port.
    pub(crate) address: String,
}

impl<'a> Daemon<'a> {
    pub(crate) fn start(scratch: &'a Scratch, config: &str) -> Self {
        Self::spawn(scratch, &mut scratch.run(config, ""))
    }

    /// Returns once it serves HTTP.
    pub(crate) fn spawn(scratch: &'a Scratch, command: &mut Command) -> Self {
        let file = |name| File::create(scratch.path(name)).expect("a writable scratch folder");
        let child = command
            .stdout(file("daemon.out"))
            .stderr(file("daemon.log"))
            .spawn();
        let mut daemon = Self {
            scratch,
            child: child.expect("the binary starts"),
            address: String::new(),
        };
        daemon.address = daemon.wait_until("its address", |daemon| {
            let log = daemon.log();
            Some(
                log.split_once("dashboard is at http://")?
                    .1
                    .split_once('/')?
                    .0
                    .to_owned(),
            )
        });
        daemon
    }

    pub(crate) fn pid(&self) -> Pid {
        Pid::from_child(&self.child)
    }

    pub(crate) fn url(&self, path: &str) -> String {
        format!("http://{}{path}", self.address)
    }

    pub(crate) fn log(&self) -> String {
        self.scratch.read("daemon.log")
    }

    pub(crate) fn status(&self) -> Value {
        serde_json::from_reader(self.get("/api/status")).expect("a status in JSON")
    }

    /// Active mode's events, from now until the daemon ends.
    pub(crate) fn events(&self) -> impl Iterator<Item = Value> + use<> {
        self.stream("")
    }

    /// The events that `query` asks for.
    pub(crate) fn stream(&self, query: &str) -> impl Iterator<Item = Value> + use<> {
        let lines = self
            .get(&format!("/api/events?{query}"))
            .lines()
            .map_while(Result::ok);
        let data = lines.filter_map(|line| serde_json::from_str(line.strip_prefix("data:")?).ok());
        data.filter(|data: &Value| data.get("event").is_some())
    }

    fn get(&self, path: &str) -> BufReader<ureq::BodyReader<'static>> {
        let request = ureq::get(self.url(path))
            .config()
            .proxy(None)
            .timeout_global(Some(PATIENCE));
        let response = request.build().call();
        let response = response.unwrap_or_else(|error| panic!("{error}\n{}", self.log()));
        BufReader::new(response.into_body().into_reader())
    }

    /// The first status that meets `condition`.
    pub(crate) fn wait_for(&self, what: &str, condition: impl Fn(&Value) -> bool) -> Value {
        self.wait_until(what, |daemon| Some(daemon.status()).filter(&condition))
    }

    pub(crate) fn wait_for_log(&self, words: &str) {
        self.wait_until(words, |daemon| daemon.log().contains(words).then_some(()));
    }

    pub(crate) fn wait_until<T>(&self, what: &str, mut probe: impl FnMut(&Self) -> Option<T>) -> T {
        let deadline = Instant::now() + PATIENCE;
        loop {
            if let Some(found) = probe(self) {
                return found;
            }
            let log = self.log();
            let has_failed = log.lines().any(|line| line.starts_with("error: "));
            assert!(
                Instant::now() < deadline && !has_failed,
                "gave up waiting for {what}:\n{log}"
            );
            sleep(Duration::from_millis(50));
        }
    }

    pub(crate) fn signal(&self, signal: Signal) {
        kill_process(self.pid(), signal).expect("our own child");
    }

    /// Sends SIGTERM, which must end it cleanly.
    pub(crate) fn stop(self) -> Finished {
        self.signal(Signal::TERM);
        let finished = self.wait();
        assert_eq!(finished.code, Some(0), "{}", finished.stderr);
        finished
    }

    pub(crate) fn wait(mut self) -> Finished {
        let deadline = Instant::now() + PATIENCE;
        loop {
            if let Some(status) = self.child.try_wait().expect("our own child") {
                let (stdout, stderr) = (self.scratch.read("daemon.out").into(), self.log().into());
                return Output {
                    status,
                    stdout,
                    stderr,
                }
                .into();
            }
            assert!(
                Instant::now() < deadline,
                "it did not exit:\n{}",
                self.log()
            );
            sleep(Duration::from_millis(20));
        }
    }
}

impl Drop for Daemon<'_> {
    fn drop(&mut self) {
        // Both fail if it has ended already.
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

pub(crate) fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or(f64::NAN)
}
