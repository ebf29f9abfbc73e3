//! `idlewave status`.
