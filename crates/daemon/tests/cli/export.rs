//! `idlewave export`.
