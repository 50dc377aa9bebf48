//! One step of the direct method in every lane of a tile.
//!
//! Each function takes and gives whole tiles and is never inlined, which is what makes the compiler
//! vectorise it well.

use crate::network::{LANES, Lanes};

/// The next reaction in each lane.
pub(super) struct Draw {
    /// When it happens.
    pub times: Lanes,
    /// It is the first at which the sum of the rates passes this.
    pub levels: Lanes,
    /// 0 unless a rate is negative, infinite or NaN.
    pub faults: Lanes,
}

impl Draw {
    #[inline(never)]
    pub fn new(times: &Lanes, rates: &[Lanes], waits: &Lanes, shares: &Lanes) -> Self {
        let (mut total, mut least) = ([0.0; LANES], [0.0; LANES]);
        for Lanes(rates) in rates {
            for lane in 0..LANES {
                least[lane] = if least[lane] < rates[lane] { least[lane] } else { rates[lane] };
                total[lane] += rates[lane];
            }
        }
        let mut draw = Self { times: *times, levels: Lanes::ZERO, faults: Lanes::ZERO };
        for lane in 0..LANES {
            draw.faults.0[lane] = least[lane] + 0.0 * total[lane];
            draw.times.0[lane] += waits.0[lane] / total[lane];
            draw.levels.0[lane] = shares.0[lane] * total[lane];
        }
        draw
    }

    /// Whether no lane has a fault or reaches its deadline.
    #[inline(always)]
    pub fn is_plain(&self, deadlines: &Lanes) -> bool {
        let plain =
            |lane: usize| (self.times.0[lane] < deadlines.0[lane]) & (self.faults.0[lane] == 0.0);
        (0..LANES).fold(true, |all, lane| all & plain(lane))
    }
}

/// Applies in each lane the `changes` of the command that its level picks; of none at infinity.
#[inline(never)]
pub(super) fn react(
    rates: &[Lanes],
    levels: &Lanes,
    changes: &[Vec<(usize, f64)>],
    counts: &mut [Lanes],
) {
    let (mut sums, mut passed) = ([0.0; LANES], [0u64; LANES]);
    for (Lanes(rates), changes) in rates.iter().zip(changes) {
        let mut fires = [0u64; LANES];
        for lane in 0..LANES {
            sums[lane] += rates[lane];
            let now = if levels.0[lane] < sums[lane] { u64::MAX } else { 0 };
            fires[lane] = now ^ std::mem::replace(&mut passed[lane], now);
        }
        for &(species, change) in changes {
            for (count, fires) in counts[species].0.iter_mut().zip(&fires) {
                *count += f64::from_bits(change.to_bits() & fires);
            }
        }
    }
}
