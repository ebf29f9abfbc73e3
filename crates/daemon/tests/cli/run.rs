//! `idlewave run`.
