//! The dashboard of a running daemon, in headless Chromium.

mod browser;
mod day;
mod link;

use rustix::process::Signal;
use serde_json::json;

use crate::common::Scratch;
use crate::common::daemon::{Daemon, SIMULATED};
use crate::http::{HOSTILE, is_scored, with_hostile_name};
use browser::Browser;

/// A second radio, whose channel never has a burst to learn from.
const SILENT_RADIO: &str = r#"
[[radio]]
name = "<b>cellar</b>"
sample-rate = "250 kHz"
simulated.transmitter = []

[[channel]]
name = "silent"
radio = "<b>cellar</b>"
frequency = "868.3 MHz"
bandwidth = "50 kHz"
"#;

const NO_TABLE_IS_CLIPPED: &str =
    "[...document.querySelectorAll('.scroll')].every((box) => box.scrollWidth <= box.clientWidth)";

/// Whether the canvas has pixels in the style sheet's `colour`.
fn has_drawn(canvas: &str, colour: &str) -> String {
    format!(
        "(({{width, height}}, pen) => {{
            const hex = getComputedStyle(document.body).getPropertyValue('--{colour}');
            const rgba = Uint8Array.of(...hex.match(/\\w\\w/g).map((part) => parseInt(part, 16)), 255);
            const pixels = new Uint32Array(pen.getImageData(0, 0, width, height).data.buffer);
            return pixels.includes(new Uint32Array(rgba.buffer)[0]);
        }})(document.getElementById('{canvas}'), document.getElementById('{canvas}').getContext('2d'))"
    )
}

#[test]
fn it_lists_the_protective_policy_which_has_no_schedule() {
    let scratch = Scratch::new();
    let config = format!("{SIMULATED}speed = 4\n[cost]\nmax-collisions = 0.05");
    let daemon = Daemon::start(&scratch, &config);
    let mut browser = Browser::start();
    browser.open(&daemon.url("/"));
    browser.wait_for_text("#policy-answer", "Use protective");
    browser.wait_for_text("#policy-answer", "By its own count");
    browser.wait_for_text("#policy-list", "whenever a burst is likely");
    browser.wait_for_text("#policy-list", "Means over");
    for width in [320, 720, 1180] {
        browser.emulate(width, "light");
        browser.wait_for(&format!("innerWidth === {width} && {NO_TABLE_IS_CLIPPED}"));
    }
}

#[test]
fn it_answers_the_four_questions_and_says_when_it_cannot() {
    let scratch = Scratch::new();
    let roof = SIMULATED.replace("[radio]", "radio = 'roof'\n[[radio]]\nname = 'roof'");
    let config = with_hostile_name(&roof) + SILENT_RADIO;
    let daemon = Daemon::start(&scratch, &config);
    let mut browser = Browser::start();
    browser.emulate(1440, "light");
    browser.open(&daemon.url("/"));

    browser.wait_for_text("#radio-answer", "Yes, all 2 are streaming");
    browser.wait_for_text("#channel-answer", "% of the time");
    browser.wait_for_text("#channel-answer", "Use channel silent");
    daemon.wait_for("scores", is_scored);
    browser.wait_for_text("#model-phases", "Kolmogorov");
    browser.wait_for_text("#policy-answer", "Use ");
    browser.wait_for_text("#policy-list", "multishot");
    for (canvas, colour) in [
        ("spectrum", "busy"),
        ("timeline", "busy"),
        ("timeline", "accent"),
        ("levels", "busy"),
        ("hours", "busy"),
        ("survival", "accent"),
    ] {
        browser.wait_for(&has_drawn(canvas, colour));
    }
    browser.wait_for(
        "(async (links) => {
            for (const link of links) {
                const response = await fetch(link.href);
                if (!(await response.text()) || !response.ok) return false;
            }
            return links.length === 5;
        })([...document.querySelectorAll('#downloads a')])",
    );

    browser.wait_for_text("#channel-list", HOSTILE);
    browser.wait_for_text("#radio-list", "<b>cellar</b>");
    assert_eq!(
        browser.evaluate("document.querySelectorAll('main img').length"),
        0
    );
    let foreign =
        "performance.getEntriesByType('resource').filter((r) => !r.name.startsWith(origin))";
    assert_eq!(browser.evaluate(foreign), json!([]));

    let background = "getComputedStyle(document.body).backgroundColor";
    let light = browser.evaluate(background);
    browser.emulate(360, "dark");
    browser.wait_for(&has_drawn("survival", "accent"));
    assert_ne!(browser.evaluate(background), light);
    browser.wait_for("innerWidth === 360 && document.documentElement.scrollWidth <= 360");
    browser.wait_for(NO_TABLE_IS_CLIPPED);

    browser.evaluate("document.querySelector('[data-channel=silent] button').click()");
    browser.wait_for_text("#model-answer", "Still learning");
    browser.wait_for_text("#policy-answer", "cautious schedule");

    // A frozen daemon is the harder case: its socket stays open.
    daemon.signal(Signal::STOP);
    browser.wait_for_text("#lost", "Lost the daemon");
    let listen = format!("[http]\nlisten = '{}'\n", daemon.address);
    drop(daemon);
    let successor = Daemon::start(&scratch, &(listen + SIMULATED));
    browser.wait_for_text("#channel-list", "sensors");
    browser.wait_for("document.getElementById('lost').hidden");

    scratch.configure("[radoi]");
    successor.signal(Signal::HUP);
    browser.wait_for_text("#radio-answer", "not reloaded");
    assert_eq!(browser.faults, Vec::<String>::new());
}

#[test]
fn a_browser_gives_the_token_as_a_password() {
    let scratch = Scratch::new();
    let config = format!("{SIMULATED}[http]\nlisten = '127.0.0.1:0'\ntoken = 'open-sesame'");
    let daemon = Daemon::start(&scratch, &config);
    let mut browser = Browser::start();
    browser.open(&format!("http://anyone:open-sesame@{}/", daemon.address));
    browser.wait_for_text("#radio-answer", "Yes, it is streaming");
    browser.wait_for(&has_drawn("hours", "busy"));
}
