//! The `protective` policy: it sends where and when a burst is least likely.
//!
//! [`Protective`] learns each channel's hazard from all that it hears of the band. It sends a packet
//! on the channel where that is least, and waits for a safer moment if it may. Under a limit on the
//! share of bursts hit, it sends only while the hazard is under a threshold.
//!
//! [`ProtectiveUser`] runs it on one channel, for as much airtime as the limit allows:
//!
//! ```
//! use idlewave_access::State;
//! use idlewave_access::protective::{Protection, ProtectiveUser};
//!
//! // Hit at most 1% of bursts; listen for 50 µs, then send for at least 1 ms.
//! let mut user = ProtectiveUser::new(Protection::new(0.01, 50e-6, 1e-3)?, 0);
//! let mut sent_s = 0.0;
//! for beacon in 1..=1000 {
//!     let start_s = 0.1 * f64::from(beacon);
//!     while let Some(transmission) = user.listen(State::Idle, start_s) {
//!         assert!(beacon < 100 || transmission.end <= start_s);
//!         sent_s += transmission.end - transmission.start;
//!     }
//!     user.listen(State::Busy, start_s + 0.001);
//! }
//! assert!(sent_s > 70.0);
//! # Ok::<(), idlewave_access::Error>(())
//! ```

// strategy   the policy behind the trait    user       the same, for a stream on one channel
// node       the choice                     protection that user's terms
// hazard     the learner                    memory     what it keeps over a restart
// patience   whether to wait                limit      `max-collisions` over the band
// peers      the other nodes                account    one channel's part of it, from:
// scan       where a transceiver listens    threshold  the chance of sending
// scale      quick logarithms               budget     hits made against hits allowed
// tuning     the constants                  clusters   bursts that come together
mod account;
mod budget;
mod clusters;
mod hazard;
mod limit;
mod memory;
mod node;
mod patience;
mod peers;
mod protection;
mod scale;
mod scan;
mod strategy;
mod threshold;
mod tuning;
mod user;

pub use memory::Memory;
pub use protection::Protection;
use rand_xoshiro::Xoshiro256PlusPlus as Rng;
pub use strategy::Protective;
pub use user::ProtectiveUser;
