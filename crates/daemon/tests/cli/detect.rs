//! `idlewave detect`.
