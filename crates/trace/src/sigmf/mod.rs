//! Bursts as SigMF annotations, out and in.
//!
//! Only bursts are annotations, since viewers draw each as a signal. Unknown time, and where each
//! channel starts and ends, go in the optional `idlewave` extension.
//!
//! `annotation` has the fields, `dataset` the recording that they describe, and `read` and `write`
//! use both.

mod annotation;
mod dataset;
mod read;
mod write;

pub use dataset::Dataset;
pub(crate) use read::read_sigmf;
pub use write::{Annotations, AnnotationsError};
