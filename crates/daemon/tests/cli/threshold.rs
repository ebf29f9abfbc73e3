//! `idlewave threshold`.
