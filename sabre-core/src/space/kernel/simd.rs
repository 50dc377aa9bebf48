//! The vector operations that the kernel needs, and the choice among their implementations.

use super::pull::{Chunk, Shared};
use super::sweep::Tally;
use crate::Error;
use crate::network::LANES;

/// One tile's lanes in registers.
///
/// # Safety
///
/// Every method requires a processor with the instructions of the implementing type. Pointers must
/// be valid for one tile and aligned like `Lanes`.
pub(super) trait Vector: Copy {
    type Mask: Copy;

    unsafe fn splat(value: f64) -> Self;
    unsafe fn load(from: *const f64) -> Self;
    unsafe fn store(self, to: *mut f64);
    unsafe fn add(self, other: Self) -> Self;
    unsafe fn mul(self, other: Self) -> Self;
    /// `self · factor + term`.
    unsafe fn mul_add(self, factor: Self, term: Self) -> Self;
    unsafe fn abs(self) -> Self;
    unsafe fn max(self, other: Self) -> Self;
    /// Lane `i` moves to lane `(i + by) % LANES`, for `by` below `LANES`.
    unsafe fn rotate(self, by: usize) -> Self;
    unsafe fn above(self, other: Self) -> Self::Mask;
    /// Zero outside the mask.
    unsafe fn inside(self, mask: Self::Mask) -> Self;
    /// Zero inside the mask.
    unsafe fn outside(self, mask: Self::Mask) -> Self;
    unsafe fn bits(mask: Self::Mask) -> u8;
    unsafe fn lanes(self) -> [f64; LANES];
}

/// A build of the kernel that this processor can run.
#[derive(Clone, Copy, Debug)]
pub struct InstructionSet {
    name: &'static str,
    /// Safe to call on this processor, under the conditions of [`pull`](super::pull::pull).
    pub(super) pull: unsafe fn(&Shared<'_>, Chunk) -> Tally,
}

impl InstructionSet {
    /// All that this processor can run, the fastest first.
    pub fn available() -> Vec<Self> {
        let mut sets = Vec::new();
        #[cfg(target_arch = "x86_64")]
        {
            if is_x86_feature_detected!("avx512f") {
                sets.push(Self { name: "avx512", pull: super::avx512::pull });
            }
            if is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma") {
                sets.push(Self { name: "avx2", pull: super::avx2::pull });
            }
        }
        sets.push(Self { name: "portable", pull: super::portable::pull });
        sets
    }

    /// The one that the environment variable `SABRE_SIMD` names, or else the fastest.
    pub fn chosen() -> Result<Self, Error> {
        let sets = Self::available();
        let Some(wanted) = std::env::var_os("SABRE_SIMD").filter(|name| !name.is_empty()) else {
            return Ok(sets[0]);
        };
        sets.iter().copied().find(|set| wanted == set.name).ok_or_else(|| {
            let names: Vec<&str> = sets.iter().map(|set| set.name).collect();
            Error::usage(format!(
                "SABRE_SIMD is {wanted:?}, but this processor has {}",
                names.join(", ")
            ))
        })
    }

    /// `avx512`, `avx2` or `portable`.
    pub fn name(&self) -> &'static str {
        self.name
    }
}
