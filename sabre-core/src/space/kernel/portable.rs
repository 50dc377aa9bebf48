//! A tile as a plain array, for the compiler to vectorise as the target allows.

// Only `load` and `store` are unsafe in fact, under the conditions that `Vector` states.
#![allow(unsafe_op_in_unsafe_fn)]

use std::array::from_fn;

use super::pull::{Chunk, Shared};
use super::simd::Vector;
use super::sweep::Tally;
use crate::network::{LANES, Lanes};

/// # Safety
///
/// As [`pull`](super::pull::pull).
pub(super) unsafe fn pull(shared: &Shared<'_>, chunk: Chunk) -> Tally {
    super::pull::pull::<Lanes, 2>(shared, chunk)
}

impl Vector for Lanes {
    /// All ones or all zeros in each lane.
    type Mask = [u64; LANES];

    #[inline(always)]
    unsafe fn splat(value: f64) -> Self {
        Self([value; LANES])
    }

    #[inline(always)]
    unsafe fn load(from: *const f64) -> Self {
        *from.cast()
    }

    #[inline(always)]
    unsafe fn store(self, to: *mut f64) {
        *to.cast() = self;
    }

    #[inline(always)]
    unsafe fn add(self, other: Self) -> Self {
        Self(from_fn(|i| self.0[i] + other.0[i]))
    }

    #[inline(always)]
    unsafe fn mul(self, other: Self) -> Self {
        Self(from_fn(|i| self.0[i] * other.0[i]))
    }

    /// Not fused: without the instruction, that would be a library call.
    #[inline(always)]
    unsafe fn mul_add(self, factor: Self, term: Self) -> Self {
        self.mul(factor).add(term)
    }

    #[inline(always)]
    unsafe fn abs(self) -> Self {
        Self(from_fn(|i| self.0[i].abs()))
    }

    #[inline(always)]
    unsafe fn max(self, other: Self) -> Self {
        Self(from_fn(|i| if self.0[i] > other.0[i] { self.0[i] } else { other.0[i] }))
    }

    #[inline(always)]
    unsafe fn rotate(self, by: usize) -> Self {
        Self(from_fn(|i| self.0[i.wrapping_sub(by) % LANES]))
    }

    #[inline(always)]
    unsafe fn above(self, other: Self) -> Self::Mask {
        from_fn(|i| if self.0[i] > other.0[i] { u64::MAX } else { 0 })
    }

    #[inline(always)]
    unsafe fn inside(self, mask: Self::Mask) -> Self {
        Self(from_fn(|i| f64::from_bits(self.0[i].to_bits() & mask[i])))
    }

    #[inline(always)]
    unsafe fn outside(self, mask: Self::Mask) -> Self {
        self.inside(from_fn(|i| !mask[i]))
    }

    #[inline(always)]
    unsafe fn bits(mask: Self::Mask) -> u8 {
        (0..LANES).fold(0, |bits, i| bits | (mask[i] & (1 << i))) as u8
    }

    #[inline(always)]
    unsafe fn lanes(self) -> [f64; LANES] {
        self.0
    }
}
