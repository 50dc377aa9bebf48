//! The one propagation kernel: a sparse matrix over tiles, applied by pulling.
//!
//! All of the project's `unsafe` is in this folder. The kernel rests on one invariant, which [`Matrix`]
//! checks as it is filled: every link names a tile and a rate that exist.
#![allow(unsafe_code)]

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod crew;
mod matrix;
mod pace;
mod pages;
mod portable;
mod pull;
mod simd;
mod sweep;
#[cfg(test)]
mod tests;

pub use crew::Crew;
pub use matrix::{BLOCK, Group, Matrix};
pub use pages::reserve;
pub use simd::InstructionSet;
pub use sweep::{Pass, Sweeper, Tally};
