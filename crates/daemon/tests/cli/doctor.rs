//! `idlewave doctor`.
