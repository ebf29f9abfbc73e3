//! Tests that run the real binary, one module per command.

#[path = "../common/mod.rs"]
mod common;
mod compare;
mod dashboard;
mod day;
mod detect;
mod devices;
mod doctor;
mod durability;
mod export;
mod fit;
mod http;
mod inputs;
mod levels;
mod link;
mod manual;
mod metrics;
mod mqtt;
mod old_paths;
mod plan;
mod protective;
mod ranking;
mod released;
mod report;
mod run;
mod simulate;
mod status;
mod survey;
mod threshold;
mod tutorial;
mod unattended;
