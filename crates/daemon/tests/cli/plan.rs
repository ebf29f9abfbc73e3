//! `idlewave plan`.
