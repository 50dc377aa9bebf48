//! A tile in one 512-bit register.

// Each method is one or two intrinsics, under the conditions that `Vector` states.
#![allow(unsafe_op_in_unsafe_fn)]

use std::arch::x86_64::*;

use super::pull::{Chunk, Shared};
use super::simd::Vector;
use super::sweep::Tally;

/// # Safety
///
/// As [`pull`](super::pull::pull), on a processor with AVX-512F.
#[target_feature(enable = "avx512f")]
pub(super) unsafe fn pull(shared: &Shared<'_>, chunk: Chunk) -> Tally {
    super::pull::pull::<__m512d, 8>(shared, chunk)
}

impl Vector for __m512d {
    type Mask = __mmask8;

    #[inline(always)]
    unsafe fn splat(value: f64) -> Self {
        _mm512_set1_pd(value)
    }

    #[inline(always)]
    unsafe fn load(from: *const f64) -> Self {
        _mm512_load_pd(from)
    }

    #[inline(always)]
    unsafe fn store(self, to: *mut f64) {
        _mm512_store_pd(to, self);
    }

    #[inline(always)]
    unsafe fn add(self, other: Self) -> Self {
        _mm512_add_pd(self, other)
    }

    #[inline(always)]
    unsafe fn mul(self, other: Self) -> Self {
        _mm512_mul_pd(self, other)
    }

    #[inline(always)]
    unsafe fn mul_add(self, factor: Self, term: Self) -> Self {
        _mm512_fmadd_pd(self, factor, term)
    }

    #[inline(always)]
    unsafe fn abs(self) -> Self {
        _mm512_abs_pd(self)
    }

    #[inline(always)]
    unsafe fn max(self, other: Self) -> Self {
        _mm512_max_pd(self, other)
    }

    #[inline(always)]
    unsafe fn rotate(self, by: usize) -> Self {
        // Only an index's low three bits count, so the subtraction wraps as it should.
        let lanes = _mm512_setr_epi64(0, 1, 2, 3, 4, 5, 6, 7);
        _mm512_permutexvar_pd(_mm512_sub_epi64(lanes, _mm512_set1_epi64(by as i64)), self)
    }

    #[inline(always)]
    unsafe fn above(self, other: Self) -> __mmask8 {
        _mm512_cmp_pd_mask::<_CMP_GT_OQ>(self, other)
    }

    #[inline(always)]
    unsafe fn inside(self, mask: __mmask8) -> Self {
        _mm512_maskz_mov_pd(mask, self)
    }

    #[inline(always)]
    unsafe fn outside(self, mask: __mmask8) -> Self {
        _mm512_mask_mov_pd(self, mask, _mm512_setzero_pd())
    }

    #[inline(always)]
    unsafe fn bits(mask: __mmask8) -> u8 {
        mask
    }

    #[inline(always)]
    unsafe fn lanes(self) -> [f64; 8] {
        std::mem::transmute(self)
    }
}
