//! How states are cut into tiles, and how tiles are linked as a result.
//!
//! Lane `i` of a tile is the state `base + i·direction`. The direction may change several species
//! at once, so species that conservation laws determine follow along and cost no lanes.

use super::kernel::Group;
use crate::model::dynamics::Move;
use crate::network::LANES;

/// The line along which tiles lie.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Axis {
    /// From one lane to the next.
    pub direction: Vec<i32>,
    /// The column that tells a state's lane. Its entry in `direction` is positive, and divides its
    /// entry in every move.
    pub pivot: usize,
}

impl Axis {
    /// Turns the state `row` into the base of its tile, and returns its lane.
    pub fn locate(&self, row: &mut [i32]) -> usize {
        let lane = (row[self.pivot] / self.direction[self.pivot]).rem_euclid(LANES as i32);
        self.advance(row, -lane);
        lane as usize
    }

    /// Moves `row` along by `lanes`. A base need not be a state, so it may wrap around.
    #[inline]
    pub fn advance(&self, row: &mut [i32], lanes: i32) {
        for (count, by) in row.iter_mut().zip(&self.direction) {
            *count = count.wrapping_add(by.wrapping_mul(lanes));
        }
    }

    /// How many lanes `step` moves a state along.
    pub fn shift(&self, step: &Move) -> i32 {
        step.change[self.pivot] / self.direction[self.pivot]
    }
}

/// One way from a tile to another: some lanes of one move.
#[derive(Clone, Debug)]
pub struct Slot {
    /// The index of the move.
    pub step: usize,
    /// The lanes of the source that take this way.
    pub lanes: u8,
    /// The target's base less the source's.
    pub offset: Vec<i32>,
    shift: usize,
}

/// An axis, with the link slots that it gives each tile.
#[derive(Clone, Debug)]
pub struct Layout {
    /// The axis.
    pub axis: Axis,
    /// In the order of the matrix: by falling shift.
    pub slots: Vec<Slot>,
}

impl Layout {
    /// A move that keeps lanes has one slot. Any other spills into a second tile, and has two.
    pub fn new(axis: Axis, moves: &[Move]) -> Self {
        let mut slots = Vec::new();
        for (i, step) in moves.iter().enumerate() {
            let shift = axis.shift(step).rem_euclid(LANES as i32);
            let near = u8::MAX >> shift;
            for (lanes, beyond) in [(near, 0), (!near, LANES as i32)] {
                let mut offset = step.change.clone();
                axis.advance(&mut offset, beyond - shift);
                slots.extend((lanes != 0).then_some(Slot {
                    step: i,
                    lanes,
                    offset,
                    shift: shift as usize,
                }));
            }
        }
        slots.sort_by_key(|slot| std::cmp::Reverse(slot.shift));
        Self { axis, slots }
    }

    /// The slots as the matrix groups them.
    pub fn groups(&self) -> Vec<Group> {
        let runs = self.slots.chunk_by(|a, b| a.shift == b.shift);
        runs.map(|run| Group { slots: run.len(), shift: run[0].shift }).collect()
    }
}
