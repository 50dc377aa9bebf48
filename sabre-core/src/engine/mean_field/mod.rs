//! The mean field.
