//! The thread that owns one radio. It reads, detects and runs the secondary users, and waits for
//! nothing but the radio.
//!
//! - `reading`: its loop
//! - `announcer`: permissions, as events for followers
//! - `message`, `outbox`: what it tells the daemon's loop, and its end of that queue
//! - `switches`: the flags that both share

mod announcer;
mod message;
mod outbox;
mod reading;
mod switches;

pub(super) use message::{Message, Opened, Snapshot};
pub(super) use reading::{Assignment, spawn};
pub(super) use switches::Switches;
