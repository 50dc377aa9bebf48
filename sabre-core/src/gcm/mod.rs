//! The model language.

pub mod write;
