//! The thread that owns one radio. It reads, detects and runs the secondary users, and a live
//! one waits for nothing else.
//!
//! - `assignment`, `reading`: what it starts with, and its loop
//! - `announcer`: permissions, as events for followers; `transmitting`: as bursts of its own
//! - `message`, `outbox`: what it tells the daemon's loop, and its end of that queue
//! - `switches`: the flags that both share

mod announcer;
mod assignment;
mod message;
mod outbox;
mod reading;
mod switches;
mod transmitting;

pub(super) use assignment::Assignment;
pub(super) use message::{Message, Opened, Snapshot};
pub(super) use reading::spawn;
pub(super) use switches::Switches;
