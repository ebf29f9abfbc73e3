//! `idlewave compare`.
