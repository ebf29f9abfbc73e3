//! `idlewave detect` on captures of many devices, on the whole band and through a channel.

use serde_json::Value;

use crate::common::trace::{is_right, rows, stretches};
use crate::common::{Run, Scratch, corpus};

#[test]
#[ignore = "needs IDLEWAVE_CORPUS"]
fn nearly_every_device_is_right() {
    let listing = std::fs::read(corpus("devices/cases.json")).unwrap();
    let cases: Vec<Value> = serde_json::from_slice(&listing).unwrap();
    let scratch = Scratch::new();
    for (through_channel, least) in [(false, 0.95), (true, 0.9)] {
        let (mut tried, mut wrong) = (0.0, Vec::new());
        for case in &cases {
            let text = |key: &str| case[key].as_str();
            let (format, file) = (text("format").unwrap(), text("file").unwrap());
            let (rate, min_gap) = (&case["sample_rate_hz"], &case["min_gap_s"]);
            let channel = match (through_channel, text("channel")) {
                (false, _) => String::new(),
                (true, Some(channel)) => format!("--channel={channel}"),
                (true, None) => continue,
            };
            let command = format!(
                "detect --format {format} --sample-rate {rate} --min-gap {min_gap} {channel}"
            );
            let path = corpus("devices").join(file);
            let csv = scratch.idlewave(&command).arg(path).succeed().stdout;
            tried += 1.0;
            if !is_right(case, &stretches(&rows(&csv, "0"), "busy")) {
                wrong.push(file);
            }
        }
        println!("{} of {tried} are wrong: {wrong:?}", wrong.len());
        assert!(1.0 - wrong.len() as f64 / tried >= least);
    }
}
