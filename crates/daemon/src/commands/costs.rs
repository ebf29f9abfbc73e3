//! The cost arguments that several commands share.
