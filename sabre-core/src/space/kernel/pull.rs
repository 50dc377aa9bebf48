//! The inner loop, written once for every kind of vector.

use super::matrix::{BLOCK, Matrix};
use super::simd::Vector;
use super::sweep::{Pass, Tally};
use crate::network::{LANES, Lanes};

/// What all chunks of a pass read, and the arrays of which each writes its own part.
pub(super) struct Shared<'a> {
    pub matrix: &'a Matrix,
    pub pass: Pass,
    pub input: &'a [Lanes],
    pub output: *mut Lanes,
    /// Null if nothing is accumulated.
    pub sum: *mut Lanes,
    pub live: *mut u8,
}

// SAFETY: the pointers are used by `pull` alone, whose callers give each thread its own tiles.
unsafe impl Sync for Shared<'_> {}

/// The tiles from `first` up to `end`, both multiples of [`BLOCK`].
#[derive(Clone, Copy, Debug)]
pub(super) struct Chunk {
    pub first: usize,
    pub end: usize,
}

/// Computes the pass on one chunk, `N` tiles at a time: as many as `V` has registers for.
///
/// # Safety
///
/// The processor must have the instructions of `V`. The pass's plane and the chunk must lie in the
/// matrix. Every array of `shared` must be as long as the matrix has tiles, and no other thread may
/// touch the chunk's part of those that are written.
#[inline(always)]
pub(super) unsafe fn pull<V: Vector, const N: usize>(shared: &Shared<'_>, chunk: Chunk) -> Tally {
    // SAFETY: the conditions are the same.
    unsafe {
        match shared.pass.add || !shared.sum.is_null() {
            true => pull_blocks::<V, N, true>(shared, chunk),
            false => pull_blocks::<V, N, false>(shared, chunk),
        }
    }
}

/// Most steps neither add nor accumulate, and are spared the tests by `EXTRAS` being false.
#[inline(always)]
unsafe fn pull_blocks<V: Vector, const N: usize, const EXTRAS: bool>(
    shared: &Shared<'_>,
    chunk: Chunk,
) -> Tally {
    const { assert!(BLOCK.is_multiple_of(N)) };
    let Shared { matrix, pass, output, sum, live, .. } = *shared;
    // SAFETY: tile indices are within the chunk. Links hold offsets that `Matrix::link` checked
    // against the tiles and the rates, and an entry has a vector for every plane.
    unsafe {
        let input = shared.input.as_ptr().cast::<f64>();
        let rates = matrix.rates.as_ptr().add(pass.plane).cast::<f64>();
        let exits = matrix.exits[pass.plane].as_ptr();
        let (all_links, slots, turns) = (matrix.links.as_ptr(), matrix.slots, &matrix.turns[..]);

        let zero = V::splat(0.0);
        let (keep, gain, loss) = (V::splat(pass.keep), V::splat(pass.gain), V::splat(-pass.gain));
        let (threshold, weight) = (V::splat(pass.threshold), V::splat(pass.weight));
        let (mut dropped, mut max_exit) = (zero, zero);

        for first in (chunk.first..chunk.end).step_by(N) {
            let mut links = all_links.wrapping_add(first / BLOCK * BLOCK * slots + first % BLOCK);
            let mut inflow = [zero; N];
            for &(group_slots, turn) in turns {
                for _ in 0..group_slots {
                    for (i, sum) in inflow.iter_mut().enumerate() {
                        let link = *links.add(i);
                        let source = V::load(input.add(link.source()));
                        *sum = source.mul_add(V::load(rates.add(link.rates())), *sum);
                    }
                    links = links.wrapping_add(BLOCK);
                }
                if turn != 0 {
                    for sum in &mut inflow {
                        *sum = sum.rotate(turn);
                    }
                }
            }
            for (i, inflow) in inflow.into_iter().enumerate() {
                let tile = first + i;
                let (old, exit) =
                    (V::load(input.add(tile * LANES)), V::load(exits.add(tile).cast()));
                let mut new = old.mul_add(exit.mul_add(loss, keep), inflow.mul(gain));
                if EXTRAS && pass.add {
                    new = new.add(V::load(output.add(tile).cast()));
                }
                if EXTRAS && !sum.is_null() {
                    old.mul_add(weight, V::load(sum.add(tile).cast())).store(sum.add(tile).cast());
                }
                let kept = new.abs().above(threshold);
                new.inside(kept).store(output.add(tile).cast());
                dropped = dropped.add(new.abs().outside(kept));
                max_exit = max_exit.max(exit.inside(kept));
                *live.add(tile) = V::bits(kept);
            }
        }
        let live = std::slice::from_raw_parts(live.add(chunk.first), chunk.end - chunk.first);
        let pairs = live.iter().zip(&matrix.pending[chunk.first..]);
        Tally {
            dropped: dropped.lanes().iter().sum(),
            max_exit: max_exit.lanes().into_iter().fold(0.0, f64::max),
            reached_pending: pairs.fold(0, |any, (live, pending)| any | (live & pending)) != 0,
        }
    }
}
