//! The `reactions!` macro.
