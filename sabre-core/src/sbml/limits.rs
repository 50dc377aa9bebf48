//! Bounds on what an SBML file may ask for, beside those that all formats share.

pub use crate::network::limits::{DEPTH, EVENTS, NAME_BYTES, REACTIONS, SPECIES, VALUES};

/// How deep elements may nest. Some tools write a long sum as one level for each term.
pub const ELEMENT_DEPTH: usize = 10_000;
/// Attributes on one element, and namespace declarations in force at one place.
pub const ATTRIBUTES: usize = 200;
/// The elements, texts and comments of a file.
pub const NODES: u32 = 4_000_000;
/// Terms in all formulas together, with their functions expanded.
pub const TERMS: usize = 2_000_000;
