//! The tests by which a level is noise. The recorder, the sensing windows and the survey share them.
//!
//! How long a level has lasted is no evidence, since an owner may stay on for days.
//!
//! | File | Evidence |
//! |---|---|
//! | `looks` | Recent spectra of the whole band |
//! | `profile` | What stands over the noise beside it |
//! | `pass_band` | Whether a hump about the centre is the receiver's filter or a signal |
//! | `statistics` | Envelope, spectral kurtosis and pauses |
//! | `reading` | What all that says of one channel |
//! | `verdict` | The same against the earlier floor and a stated one: noise, or a signal |
//! | `constants` | Whether equal samples are filler or clipping |
//!
//! `parameters` has the values that were chosen, and `steady_signal` what the user is told.

mod constants;
mod looks;
mod parameters;
mod pass_band;
mod profile;
mod reading;
mod statistics;
mod steady_signal;
mod verdict;

pub(crate) use constants::{FILLER_SAMPLES, is_clipping};
pub(crate) use looks::Looks;
pub(crate) use parameters::EVIDENCE;
pub(crate) use profile::{Feature, FeatureKind, Profile};
pub(crate) use reading::Witness;
pub(crate) use statistics::pause_level;
pub use steady_signal::{SteadyKind, SteadySignal};
pub(crate) use verdict::{Judge, Level, Verdict};
