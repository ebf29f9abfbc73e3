//! `idlewave simulate`.
