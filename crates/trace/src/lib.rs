//! Busy, idle and unknown periods on disk: SQLite store, CSV and SigMF annotations.
