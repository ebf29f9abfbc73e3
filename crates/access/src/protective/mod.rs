//! The `protective` policy: as much airtime as a limit on the share of bursts hit allows.
//!
//! It is for channels whose bursts are shorter than a sensing interval, where the paper's cost
//! says little about harm. It sends in the slots where a burst is least likely, and listens in
//! the rest.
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

// user       the state machine            slot       one choice to send or listen
// protection its terms                    memory     what it keeps over a restart
// history    recent bursts, as features   hazard     the rate of bursts, from the features
// onsets     the search for periods       tracker    one periodic source
// sources    all of them                  cycle      the phase in the main period
// threshold  the chance of sending        budget     hits made against hits allowed
// strategy   the user, behind the trait
// clusters   bursts that come together    tuning     the constants
mod budget;
mod clusters;
mod cycle;
mod hazard;
mod history;
mod memory;
mod onsets;
mod protection;
mod slot;
mod sources;
mod strategy;
mod threshold;
mod tracker;
mod tuning;
mod user;

pub use memory::Memory;
pub use protection::Protection;
pub use strategy::Protective;
pub use user::ProtectiveUser;
