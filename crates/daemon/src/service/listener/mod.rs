//! The thread that owns one radio. It reads, detects and runs the secondary users, and waits for
//! nothing but the radio.

mod active;
mod contest;
mod ear;
mod outbox;
mod pipeline;
mod reading;
mod report;
mod switches;

use std::sync::Arc;
use std::thread::{self, JoinHandle};

use tokio::sync::mpsc;

pub(super) use pipeline::ChannelLink;
pub(super) use report::{Batch, ChannelSnapshot, Opened, Report, Snapshot};
pub(super) use switches::Switches;

use crate::config;
use outbox::Outbox;
use reading::Listener;

pub(super) struct Assignment {
    pub(super) index: usize,
    pub(super) radio: config::Radio,
    pub(super) live: config::Live,
    /// Counted in samples once the radio is open.
    pub(super) duration_s: f64,
    pub(super) links: Vec<ChannelLink>,
    pub(super) switches: Arc<Switches>,
}

pub(super) fn spawn(
    assignment: Assignment,
    reports: mpsc::Sender<(usize, Report)>,
) -> std::io::Result<JoinHandle<()>> {
    let name = format!("radio-{}", assignment.index);
    thread::Builder::new().name(name).spawn(move || {
        let may_wait = assignment.radio.source.speed().is_infinite();
        let outbox = Outbox::new(assignment.index, reports, may_wait);
        match assignment.radio.source.start() {
            Ok(source) => Listener::new(assignment, source, outbox).run(),
            Err(error) => outbox.send_waiting(Report::Ended(Err(assignment.radio.failure(&error)))),
        }
    })
}
