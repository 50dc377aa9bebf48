//! Deciding when to drop dead tiles, sort the rest, or lay them along a better axis.
//!
//! Each is done once the work that it would have saved equals its cost, which is never worse than
//! twice the best choice. Work is counted, not timed, so every run decides alike.

use super::{Space, Vector, axes};
use crate::Error;

/// The steps between two looks at the tiles.
const LOOK_EVERY: usize = 32;
/// A rebuild costs as much as this many steps.
const REBUILD_COST: f64 = 40.0;
/// Changing the axis moves every state on its own, and then sorts the tiles.
const AXIS_CHANGE_COST: f64 = 3.0 * REBUILD_COST;
/// The tiles that the nearest caches hold, and that the last one does.
const CACHED_TILES: usize = 512;
const LAST_CACHE_TILES: usize = 50_000;
/// The share by which a tile out of order is slower, beyond each of those.
const DISORDER_COST: [f64; 2] = [0.4, 1.6];
/// The work before the axis is first questioned.
const FIRST_AXIS_CHECK: usize = 400_000;

/// The accounts since the last rebuild.
#[derive(Debug, Default)]
pub(super) struct Upkeep {
    steps_unseen: usize,
    /// The steps' worth of work that a rebuild would have saved.
    waste: f64,
    sorted_tiles: usize,
    work: usize,
    work_at_axis_check: usize,
    tiles_at_axis_check: usize,
}

impl Upkeep {
    pub fn count_step(&mut self, cost: usize) {
        self.steps_unseen += 1;
        self.work = self.work.saturating_add(cost);
    }

    pub fn rebuilt(&mut self, sorted_tiles: usize) {
        (self.waste, self.sorted_tiles) = (0.0, sorted_tiles);
    }

    /// Due whenever the work has doubled, or the tiles have.
    fn axis_check_is_due(&mut self, tiles: usize) -> bool {
        let grown = tiles >= CACHED_TILES.max(2 * self.tiles_at_axis_check);
        let due = grown || self.work / 2 >= self.work_at_axis_check.max(FIRST_AXIS_CHECK / 2);
        if due {
            (self.work_at_axis_check, self.tiles_at_axis_check) = (self.work, tiles);
        }
        due
    }
}

impl Space {
    /// Rebuilds the space around `vectors` if that is due, in which case the others become zero.
    /// About `steps_ahead` steps are left to gain from it.
    #[inline]
    pub fn tidy(&mut self, vectors: &[Vector], steps_ahead: f64) -> Result<(), Error> {
        if self.upkeep.axis_check_is_due(self.store.index.len())
            && let Some(axis) =
                axes::better(&self.store, &self.dynamics, vectors, AXIS_CHANGE_COST / steps_ahead)
        {
            self.refill(&self.freeze(vectors), axis, |_, _| Ok(()))?;
            self.upkeep.tiles_at_axis_check = self.store.index.len();
            return self.compact(vectors);
        }
        if self.upkeep.steps_unseen < LOOK_EVERY {
            return Ok(());
        }
        let steps = std::mem::take(&mut self.upkeep.steps_unseen);
        let share = self.wasted_share(vectors);
        self.upkeep.waste += steps as f64 * share;
        if self.upkeep.waste.min(share * steps_ahead) >= REBUILD_COST {
            self.compact(vectors)
        } else {
            Ok(())
        }
    }

    /// Keeps the tiles that `vectors` need, in order. The other vectors become zero.
    pub fn compact(&mut self, vectors: &[Vector]) -> Result<(), Error> {
        let all = 0..self.store.matrix.tiles();
        let live: Vec<bool> = all.map(|tile| self.store.live_lanes(vectors, tile) != 0).collect();
        let needed = |&tile: &usize| {
            live[tile] || self.store.matrix.sources(tile).any(|source| live[source])
        };
        let mut tiles: Vec<usize> = (1..self.store.index.len()).filter(needed).collect();
        self.sort(&mut tiles);
        let frozen = self.freeze_tiles(vectors, &tiles);
        self.restore(&frozen)
    }

    /// The share of a step that dead and unsorted tiles take, from a sample.
    fn wasted_share(&self, vectors: &[Vector]) -> f64 {
        let tiles = self.store.index.len();
        let live = |tile| self.store.live_lanes(vectors, tile) != 0;
        let dead = |&tile: &usize| {
            !live(tile) && !self.store.matrix.sources(tile).any(|s| s != 0 && live(s))
        };
        let samples = (tiles / 16).clamp(4, 128);
        // The place of the sample moves with the work done, so that no tile is always missed.
        let sampled =
            (0..samples).map(|i| (i * tiles / samples + self.upkeep.work / 64 % tiles) % tiles);
        let dead = sampled.filter(|&tile| tile != 0).filter(dead).count() as f64 / samples as f64;
        let unsorted = tiles.saturating_sub(self.upkeep.sorted_tiles.max(CACHED_TILES));
        let disorder = DISORDER_COST[usize::from(tiles > LAST_CACHE_TILES)];
        // A small store costs little whatever it holds, so its waste counts for less.
        (dead + disorder * unsorted as f64 / tiles as f64) * tiles as f64 / (tiles + 32) as f64
    }

    /// Sorts tiles so that sources lie close. The widest column comes first, which makes the border
    /// between two threads' shares the shortest.
    fn sort(&self, tiles: &mut [usize]) {
        let (index, axis) = (&self.store.index, &self.store.layout.axis);
        let range = |column: usize| {
            let counts = tiles.iter().map(|&tile| i64::from(index.base(tile)[column]));
            let (low, high) =
                counts.fold((i64::MAX, i64::MIN), |(low, high), n| (low.min(n), high.max(n)));
            (column, low, high.saturating_sub(low).max(0) as u64 + 1)
        };
        let mut columns: Vec<_> = (0..self.dynamics.width()).map(range).collect();
        columns.sort_by_key(|&(column, _, span)| {
            (axis.direction[column] != 0, std::cmp::Reverse(span))
        });
        // Columns that do not fit in the key are left unsorted, which costs only a little speed.
        let mut radix = Some(1u64);
        columns.retain(|&(_, _, span)| {
            radix = radix.and_then(|radix| radix.checked_mul(span));
            radix.is_some()
        });
        tiles.sort_by_cached_key(|&tile| {
            let digit =
                |column: usize, low: i64| (i64::from(index.base(tile)[column]) - low) as u64;
            columns.iter().fold(0, |key, &(column, low, span)| key * span + digit(column, low))
        });
    }
}
