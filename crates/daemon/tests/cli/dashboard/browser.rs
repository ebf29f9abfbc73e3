//! Headless Chromium, driven through its DevTools pipe.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::{Duration, Instant};

use serde_json::{Value, json};
use tempfile::TempDir;

const PATIENCE: Duration = Duration::from_secs(90);

const FLAGS: &[&str] = &[
    "--headless",
    "--remote-debugging-pipe",
    "--disable-gpu",
    "--disable-dev-shm-usage",
    "--no-first-run",
    // Nothing may leave this machine.
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
];

pub(super) struct Browser {
    process: Child,
    commands: ChildStdin,
    messages: Receiver<Value>,
    session: Option<Value>,
    last_id: u64,
    /// Uncaught exceptions, and what the content security policy blocked.
    pub(super) faults: Vec<String>,
    _profile: TempDir,
}

impl Browser {
    /// Starts `chromium` from the path, or what the variable CHROMIUM names.
    pub(super) fn start() -> Self {
        let profile = TempDir::new().expect("a profile folder");
        // Chromium reads descriptor 3 and writes descriptor 4.
        let mut process = Command::new("sh")
            .args([
                "-c",
                r#"exec "${CHROMIUM:-chromium}" "$@" 3<&0 4>&1 </dev/null >&2"#,
                "sh",
            ])
            .args(FLAGS)
            .args(
                rustix::process::geteuid()
                    .is_root()
                    .then_some("--no-sandbox"),
            )
            .arg(format!("--user-data-dir={}", profile.path().display()))
            .env("XDG_CONFIG_HOME", profile.path())
            .env("XDG_CACHE_HOME", profile.path())
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .expect("a shell");
        let output = BufReader::new(process.stdout.take().expect("a pipe"));
        let (sender, messages) = mpsc::channel();
        std::thread::spawn(move || {
            for message in output.split(0).map_while(Result::ok) {
                let _ = sender.send(serde_json::from_slice(&message).unwrap_or_default());
            }
        });
        let mut browser = Self {
            commands: process.stdin.take().expect("a pipe"),
            process,
            messages,
            session: None,
            last_id: 0,
            faults: Vec::new(),
            _profile: profile,
        };
        let target = browser.call("Target.createTarget", json!({ "url": "about:blank" }));
        let page = json!({ "targetId": target["targetId"], "flatten": true });
        browser.session = Some(browser.call("Target.attachToTarget", page)["sessionId"].take());
        browser.call("Runtime.enable", json!({}));
        browser.call("Log.enable", json!({}));
        browser
    }

    fn call(&mut self, method: &str, params: Value) -> Value {
        self.last_id += 1;
        let mut command = json!({ "id": self.last_id, "method": method, "params": params });
        if let Some(session) = &self.session {
            command["sessionId"] = session.clone();
        }
        write!(self.commands, "{command}\0").expect("Chromium is installed and running");
        loop {
            let message = self.messages.recv_timeout(PATIENCE);
            let mut message = message.expect("Chromium is installed and answers");
            if message["id"] == self.last_id {
                return message["result"].take();
            }
            let is_blocked = message["params"]["entry"]["source"] == "security";
            if is_blocked || message["method"] == "Runtime.exceptionThrown" {
                self.faults.push(message.to_string());
            }
        }
    }

    pub(super) fn open(&mut self, url: &str) {
        self.call("Page.navigate", json!({ "url": url }));
    }

    pub(super) fn emulate(&mut self, width: u32, colour_scheme: &str) {
        let screen =
            json!({ "width": width, "height": 900, "deviceScaleFactor": 1, "mobile": false });
        self.call("Emulation.setDeviceMetricsOverride", screen);
        let scheme = json!({ "name": "prefers-color-scheme", "value": colour_scheme });
        self.call(
            "Emulation.setEmulatedMedia",
            json!({ "features": [scheme] }),
        );
    }

    pub(super) fn set_time_zone(&mut self, name: &str) {
        self.call(
            "Emulation.setTimezoneOverride",
            json!({ "timezoneId": name }),
        );
    }

    /// The value of a JavaScript expression in the page; null if it throws.
    pub(super) fn evaluate(&mut self, expression: &str) -> Value {
        let params =
            json!({ "expression": expression, "returnByValue": true, "awaitPromise": true });
        let mut outcome = self.call("Runtime.evaluate", params);
        match outcome.get("exceptionDetails") {
            Some(_) => Value::Null,
            None => outcome["result"]["value"].take(),
        }
    }

    pub(super) fn wait_for(&mut self, condition: &str) {
        let began = Instant::now();
        while self.evaluate(condition) != true {
            if began.elapsed() > PATIENCE {
                let text = self.evaluate("document.body.innerText");
                panic!("never true: {condition}\n{:?}\n{text}", self.faults);
            }
            std::thread::sleep(Duration::from_millis(100));
        }
    }

    /// Waits until the visible text of what `selector` finds contains `text`.
    pub(super) fn wait_for_text(&mut self, selector: &str, text: &str) {
        let (selector, text) = (json!(selector), json!(text));
        self.wait_for(&format!(
            "(e => e.checkVisibility() && e.innerText.includes({text}))(document.querySelector({selector}))"
        ));
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        // Asked, it takes its child processes with it.
        let _ = write!(
            self.commands,
            "{}\0",
            json!({ "id": 0, "method": "Browser.close" })
        );
        while self.messages.recv_timeout(Duration::from_secs(5)).is_ok() {}
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}
