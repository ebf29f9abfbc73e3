//! `idlewave report`.
