//! The tutorial's commands, as they stand in it.

use std::net::TcpListener;
use std::path::Path;
use std::process::Command;

use crate::common::{Run, Scratch};

const ADDRESS: &str = "127.0.0.1:8750";

#[test]
fn its_commands_run_and_say_what_it_says() {
    let docs = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../docs");
    let free = TcpListener::bind("127.0.0.1:0")
        .unwrap()
        .local_addr()
        .unwrap();
    let read = |name: &str| {
        std::fs::read_to_string(docs.join(name))
            .unwrap()
            .replace(ADDRESS, &free.to_string())
    };
    let scratch = Scratch::new();
    std::fs::create_dir_all(scratch.path("docs/tutorial")).unwrap();
    for name in ["band.toml", "capture.py", "follow.py"] {
        scratch.write(
            &format!("docs/tutorial/{name}"),
            read(&format!("tutorial/{name}")),
        );
    }

    // A loaded machine may need longer than the tutorial waits for the daemon.
    let mut script = format!(
        "idlewave() {{ '{}' \"$@\"; }}
         sleep() {{ for _ in {{1..600}}; do (: </dev/tcp/127.0.0.1/{}) 2>/dev/null && return; command sleep 0.1; done; }}\n",
        env!("CARGO_BIN_EXE_idlewave"),
        free.port()
    );
    for block in read("tutorial.md").split("```sh\n").skip(1) {
        script += block.split("```").next().unwrap();
    }
    let mut bash = Command::new("bash");
    bash.args(["-e", "-o", "pipefail", "-c", &script])
        .current_dir(scratch.path(""));
    bash.env("SOAPY_SDR_ROOT", "/nonexistent")
        .env_remove("SOAPY_SDR_PLUGIN_PATH");
    let finished = bash.succeed();
    assert!(!finished.stderr.contains("a steady"), "{}", finished.stderr);
    let output = finished.stdout;

    for words in [
        "0,busy,0.04",
        "2 emitters",
        "Good fit",
        "Recommended: optimal",
        "Recommended: protective",
        "repeat every 102 ms",
        "Use protective: ",
        "Your mine cost",
        "ms, says protective",
    ] {
        assert!(output.contains(words), "{words}\n{output}");
    }
    assert!(
        scratch
            .read("first-hour/schedule.svg")
            .contains("multishot")
    );
    assert!(scratch.read("first-hour/report.html").contains("packets"));
    assert!(scratch.read("first-hour/trace.csv").contains("snr_db"));
}
