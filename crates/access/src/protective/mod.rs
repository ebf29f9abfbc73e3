//! The `protective` policy: it sends where and when a burst is least likely.
//!
//! [`Protective`] learns each channel's hazard from all that it hears of the band. It sends a packet
//! on the channel where that is least, and waits for a safer moment if it may. Under a limit on the
//! share of bursts hit, it sends only while the hazard is under a threshold.
//!
//! [`ProtectiveUser`] runs it on one channel, for as much idle time as the limit allows:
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
//!
//! # Method
//!
//! - **Hazard.** Online logistic regression of the bursts heard against random idle moments, each
//!   seen from up to a packet earlier. It takes the channel's silence, last bursts and activity,
//!   the other channels' latest bursts, and the next two items.
//! - **Cycles.** Peaks among the lags between bursts give up to three periods. Recent bursts are
//!   folded onto each, so a slot need not be filled every time.
//! - **Periodic sources.** Pairs of bursts propose periods to a sequential likelihood-ratio test.
//!   Alpha-beta filters track up to 48 sources whose jitter is under a tenth of their period. A
//!   lost one is expected at any moment for up to 20 periods.
//! - **Listening.** With odds √(0.15·D·U·r) + r⁸, and a chance of at least 0.07, for r the hazard
//!   over the threshold, D the size of a cluster of bursts and U the share of hits that would go
//!   unheard.
//! - **Counting hits.** A burst that outlasts a transmission is heard. Any other, heard in a slot
//!   that had the chance p of being used, stands for p / (1 − p) hits. This Horvitz–Thompson
//!   estimate holds however wrong the hazard is, but a cluster counts in full only once others of
//!   its size have been heard.
//! - **Threshold.** What would have met the limit over the last 800 bursts, steered by the credit
//!   of hits less 0.65 standard deviations (1.5 for packets). Credit is capped at 30 hits, and a
//!   debt of 30 silences it.
//! - **Waiting.** Optimal stopping on the risks that the last 64 packets met.
//! - **Several nodes.** They share the limit, and ignore each other's packets. Those that choose at
//!   one instant draw a channel, with a chance that falls linearly with its risk.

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
