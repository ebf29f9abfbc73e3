//! Replaying policies on a trace.
