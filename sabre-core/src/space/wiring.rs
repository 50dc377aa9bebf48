//! Evaluating tiles as mass reaches them, and linking them to their targets.

use smallvec::SmallVec;

use super::index::mix;
use super::store::Store;
use crate::Error;
use crate::model::dynamics::{Dynamics, Reach};
use crate::network::Lanes;

fn hash(rates: &[Lanes]) -> u64 {
    // Doubles differ mostly in their high bits, which a product alone would push out.
    let word = |(lane, rate): (usize, &f64)| rate.to_bits().rotate_left(7 * lane as u32 + 13);
    rates.iter().fold(0, |hash, plane| {
        mix(plane.0.iter().enumerate().map(word).fold(hash, u64::wrapping_add))
    })
}

impl Store {
    /// Makes the links out of the given lanes of the given tiles, and returns the largest exit rate
    /// in those lanes. With `anew`, the rates have changed and the matrix has lost its jumps.
    pub fn wire(
        &mut self,
        dynamics: &mut Dynamics,
        tiles: &[(usize, u8)],
        anew: bool,
    ) -> Result<f64, Error> {
        let mut max_exit = 0.0;
        for batch in tiles.chunks(1024) {
            for &(tile, holding) in batch {
                self.wire_tile(dynamics, tile, holding, anew)?;
                max_exit =
                    self.matrix.exits(tile).only(holding).0.into_iter().fold(max_exit, f64::max);
            }
            self.check_memory()?;
        }
        self.fit_vectors();
        Ok(max_exit)
    }

    fn wire_tile(
        &mut self,
        dynamics: &mut Dynamics,
        tile: usize,
        holding: u8,
        anew: bool,
    ) -> Result<(), Error> {
        let (lanewise, timed) = (dynamics.is_lanewise(), dynamics.question().timed);
        let reached = self.wired[tile] | holding;
        let before = if anew && lanewise { 0 } else { self.wired[tile] };
        let fresh = reached & !before;
        let mut row = SmallVec::<[i32; 16]>::from_slice(self.index.base(tile));
        let rates = dynamics.evaluate(
            &row,
            &self.layout.axis.direction,
            Reach { holding, reached, fresh },
        )?;

        let mut pending = rates.unsettled;
        let mut masked = SmallVec::<[Lanes; 1]>::new();
        let slots = self.layout.slots.len();
        for i in 0..slots {
            let slot = &self.layout.slots[i];
            let flowing = rates.flowing[slot.step] & slot.lanes;
            // A link carries the rates of all lanes that were evaluated when it was made.
            let to_link = flowing & fresh != 0 && (lanewise || flowing & before == 0);
            if flowing & reached == 0 {
                pending |= flowing;
            }
            if !to_link && !timed {
                continue;
            }
            masked.clear();
            masked.extend(rates.of_move(slot.step).iter().map(|rates| rates.only(slot.lanes)));
            let moved = self
                .index
                .base(tile)
                .iter()
                .zip(&slot.offset)
                .map(|(base, by)| base.wrapping_add(*by));
            row.iter_mut().zip(moved).for_each(|(count, moved)| *count = moved);
            // Rates that are equal now may differ later, so timed ones get entries of their own.
            let entry = if timed { tile * slots + i } else { self.shared_entry(&masked) };
            if timed {
                self.matrix.set_entry(entry, &masked);
            }
            if to_link {
                let target = self.tile_at(&row)?;
                self.matrix.link(target, i, tile, entry);
            }
        }
        for (lane, target, rates) in rates.jumps() {
            row.copy_from_slice(target);
            let target = self.locate(&mut row)?;
            self.matrix.add_jump((tile, lane), target, rates);
        }
        self.matrix.set_exits(tile, &rates.exits, pending);
        self.gauges.iter_mut().zip(&rates.gauges).for_each(|(layer, values)| layer[tile] = *values);
        self.wired[tile] = reached & !rates.unsettled;
        Ok(())
    }

    fn shared_entry(&mut self, rates: &[Lanes]) -> usize {
        let (matrix, hashed) = (&mut self.matrix, hash(rates));
        if let Some(&entry) =
            self.entries.find(hashed, |&entry| matrix.entry(entry as usize) == rates)
        {
            return entry as usize;
        }
        let entry = matrix.entries();
        matrix.set_entry(entry, rates);
        self.entries
            .insert_unique(hashed, entry as u32, |&entry| hash(matrix.entry(entry as usize)));
        entry
    }
}
