//! One pass over all tiles, cut into chunks that any thread may take.

use super::crew::Crew;
use super::matrix::Matrix;
use super::pull::{Chunk, Shared};
use super::simd::InstructionSet;
use crate::network::{LANES, Lanes};

/// `output = keep·input + gain·Q·input`, with what is no larger than `threshold` dropped.
#[derive(Clone, Copy, Debug, Default)]
#[allow(missing_docs)]
pub struct Pass {
    /// The plane of the matrix that is `Q`.
    pub plane: usize,
    pub keep: f64,
    pub gain: f64,
    pub threshold: f64,
    /// Whether the output's old contents are added before the threshold applies.
    pub add: bool,
    /// The multiple of the input that is added to the sum, where there is one.
    pub weight: f64,
}

/// What a pass found.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Tally {
    /// The L1 norm of what was dropped.
    pub dropped: f64,
    /// The largest exit rate among the states kept.
    pub max_exit: f64,
    /// Whether a pending lane was kept.
    pub reached_pending: bool,
}

/// A chunk's result, on a cache line that no other thread writes.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
struct Padded(Tally);

/// Runs passes, and remembers which lanes the last one kept.
#[derive(Debug)]
pub struct Sweeper {
    instructions: InstructionSet,
    /// The threads, which the store also uses between passes.
    pub crew: Crew,
    tallies: Vec<Padded>,
    chunk_tiles: usize,
    live: Vec<u8>,
}

impl Sweeper {
    /// A sweeper that uses up to `threads` threads.
    pub fn new(instructions: InstructionSet, threads: usize) -> Self {
        Self {
            instructions,
            crew: Crew::new(threads),
            tallies: Vec::new(),
            chunk_tiles: 0,
            live: Vec::new(),
        }
    }

    /// Computes `pass`. Every array must be as long as the matrix has tiles.
    ///
    /// The chunks depend on the number of tiles alone and are summed in order, so the result has
    /// the same bits for any number of threads.
    pub fn run(
        &mut self,
        matrix: &Matrix,
        mut pass: Pass,
        input: &[Lanes],
        output: &mut [Lanes],
        sum: Option<&mut [Lanes]>,
    ) -> Tally {
        let tiles = matrix.tiles();
        assert!(input.len() == tiles && output.len() == tiles && pass.plane < matrix.planes);
        assert!(sum.as_ref().is_none_or(|sum| sum.len() == tiles));
        if !matrix.jumps.is_empty() {
            scatter(matrix, pass, input, output);
            pass.add = true;
        }
        let chunk_tiles = (tiles / 32).next_power_of_two().clamp(128, 1024);
        self.chunk_tiles = chunk_tiles;
        self.tallies.resize(tiles.div_ceil(chunk_tiles), Padded::default());
        self.live.resize(tiles, 0);

        let shared = Shared {
            matrix,
            pass,
            input,
            output: output.as_mut_ptr(),
            sum: sum.map_or(std::ptr::null_mut(), <[Lanes]>::as_mut_ptr),
            live: self.live.as_mut_ptr(),
        };
        let pull = self.instructions.pull;
        self.crew.for_each(&mut self.tallies, matrix.cost(), move |i, tally| {
            let chunk = Chunk { first: i * chunk_tiles, end: tiles.min((i + 1) * chunk_tiles) };
            // SAFETY: `InstructionSet` holds only what the processor has. The lengths and the plane
            // are checked above, and chunks are whole blocks that do not overlap.
            tally.0 = unsafe { pull(&shared, chunk) };
        });
        self.tallies.iter().fold(Tally::default(), |all, Padded(chunk)| Tally {
            dropped: all.dropped + chunk.dropped,
            max_exit: all.max_exit.max(chunk.max_exit),
            reached_pending: all.reached_pending | chunk.reached_pending,
        })
    }

    /// For each tile, the lanes that the last pass kept.
    pub fn live(&self) -> &[u8] {
        &self.live
    }

    /// Appends the tiles in which the last pass kept a pending lane, each with its live lanes.
    pub fn reached_pending(&self, matrix: &Matrix, found: &mut Vec<(usize, u8)>) {
        const STRIDE: usize = 32;
        let chunks = self.tallies.iter().zip(self.live.chunks(self.chunk_tiles)).enumerate();
        for (chunk, (_, live)) in chunks.filter(|(_, (tally, _))| tally.0.reached_pending) {
            for (stride, live) in live.chunks(STRIDE).enumerate() {
                let first = chunk * self.chunk_tiles + stride * STRIDE;
                let pairs = || live.iter().zip(&matrix.pending[first..]);
                if pairs().fold(0, |any, (live, pending)| any | (live & pending)) != 0 {
                    let hits =
                        pairs().enumerate().filter(|(_, (live, pending))| *live & *pending != 0);
                    found.extend(hits.map(|(i, (&live, _))| (first + i, live)));
                }
            }
        }
    }
}

/// Puts the inflow through jumps into `output`, for the kernel to add to.
fn scatter(matrix: &Matrix, pass: Pass, input: &[Lanes], output: &mut [Lanes]) {
    if !pass.add {
        output.fill(Lanes::ZERO);
    }
    let rates = matrix.jump_rates.iter().skip(pass.plane).step_by(matrix.planes);
    for (jump, rate) in matrix.jumps.iter().zip(rates) {
        let (from, to) = (jump.from as usize, jump.to as usize);
        output[to / LANES].0[to % LANES] += pass.gain * rate * input[from / LANES].0[from % LANES];
    }
}
