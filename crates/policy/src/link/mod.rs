//! Sending a user's packets over a whole band with any policy, beside listen-before-talk.
//!
//! ```
//! use idlewave_policy::State;
//! use idlewave_policy::link::{Band, Link, Settings};
//!
//! // Channel `a` has a burst every 50 ms, and `b` one every second.
//! let bursts = |period_ms: i64| {
//!     let cycle = move |ms: i64| [(State::Busy, ms, ms + 2), (State::Idle, ms + 2, ms + period_ms)];
//!     let spans = (0..200_000).step_by(period_ms as usize).flat_map(cycle);
//!     spans.map(|(state, from, to)| (state, from * 1_000_000..to * 1_000_000))
//! };
//! let band = Band::new([("a".to_owned(), bursts(50)), ("b".to_owned(), bursts(1000))])?;
//! let link = Link::new(band, Settings::new(0.01))?;
//! let results = link.results([link.start("lbt")?.finish(), link.start("quietest")?.finish()]);
//! assert_eq!(results.recommended.as_deref(), Some("quietest"));
//! # Ok::<(), idlewave_policy::link::Error>(())
//! ```

// - `settings`: what is sent, and by what radio; `band`: the trace
// - `network`: one policy's nodes on the replay; `referee`, `tally`: their score
// - `run`: a network over a trace; `tune`: the training of `csma` and `quiet-time`
// - `figures`, `table`, `advice`: the results as numbers, cells and words

mod advice;
mod band;
mod figures;
mod network;
mod referee;
mod run;
mod settings;
mod table;
mod tally;
mod tune;

pub use band::Band;
pub use figures::{ChannelFigures, Delay, Difference, Figures, Results};
pub use network::{Network, POLICIES};
pub use referee::Transmission;
pub use run::{Link, Run};
pub use settings::{Load, Settings};
pub use tally::Tally;
pub use tune::Maker;

/// Why a link cannot be tried.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A setting is out of range.
    #[error(transparent)]
    Setting(#[from] crate::Error),
    /// No policy for a link has this name.
    #[error("a link has no policy called `{0}`; choose from {names}", names = POLICIES.join(", "))]
    UnknownPolicy(String),
    /// The trace or the settings leave nothing to do.
    #[error("{0}")]
    Impossible(String),
}
