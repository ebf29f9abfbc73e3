//! `idlewave fit`.
