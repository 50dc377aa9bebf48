//! Choosing the axis that fills tiles best.

use super::Vector;
use super::layout::Axis;
use super::store::Store;
use crate::model::dynamics::Dynamics;
use crate::network::{LANES, Lanes};

/// The states on which each axis is tried.
const SAMPLES: usize = 96;
/// Large models have thousands of possible axes; those of the widest species are tried.
const MOST_CANDIDATES: usize = 48;
/// A smaller saving may be chance in the sample.
const NOISE: f64 = 0.12;

fn gcd(a: i32, b: i32) -> i32 {
    if b == 0 { a.abs() } else { gcd(b, a % b) }
}

/// The axes with `pivot` as their pivot: each move that changes it by its least step, and that step
/// alone, which several moves may add up to.
fn along(dynamics: &Dynamics, pivot: usize) -> impl Iterator<Item = Axis> {
    let changes = || dynamics.moves().iter().map(|step| &step.change);
    let stride = changes().fold(0, |stride, change| gcd(change[pivot], stride)).max(1);
    let moves = changes().filter(move |change| change[pivot].abs() == stride);
    let mut alone = vec![0; dynamics.width()];
    alone[pivot] = stride;
    let directions =
        moves.map(move |change| change.iter().map(|by| by * change[pivot].signum()).collect());
    directions.chain([alone]).map(move |direction| Axis { direction, pivot })
}

/// An axis for the start, when one state says nothing about the shape to come.
pub fn first_guess(dynamics: &Dynamics) -> Axis {
    let changed =
        dynamics.moves().first().and_then(|step| step.change.iter().position(|&by| by != 0));
    along(dynamics, changed.unwrap_or(0)).next().expect("a column alone is always an axis")
}

/// An axis along which the states of `vectors` would take clearly less work than they do now,
/// by more than the share `least_saving`.
pub fn better(
    store: &Store,
    dynamics: &Dynamics,
    vectors: &[Vector],
    least_saving: f64,
) -> Option<Axis> {
    if least_saving >= 1.0 {
        return None;
    }

    let samples = sample(store, vectors);
    let spread = |column: usize| {
        let counts = || samples.iter().map(|row| row[column]);
        counts().max().zip(counts().min()).map_or(0, |(high, low)| high - low)
    };
    let mut pivots: Vec<usize> = (0..dynamics.width())
        .filter(|&c| spread(c) > 0 && Some(c) != dynamics.regime_column())
        .collect();
    pivots.sort_by_cached_key(|&column| std::cmp::Reverse(spread(column)));
    let mut candidates: Vec<Axis> = Vec::new();
    for axis in pivots.into_iter().flat_map(|pivot| along(dynamics, pivot)) {
        if candidates.len() < MOST_CANDIDATES
            && axis != store.layout.axis
            && !candidates.contains(&axis)
        {
            candidates.push(axis);
        }
    }
    let cost = |axis: &Axis| {
        let slots = dynamics
            .moves()
            .iter()
            .map(|step| 1 + usize::from(axis.shift(step) % LANES as i32 != 0));
        let tiles: f64 =
            samples.iter().map(|row| 1.0 / tile_mates(store, vectors, axis, row) as f64).sum();
        // The vectors of a tile cost about as much as eight links, mostly in memory traffic.
        tiles * (slots.sum::<usize>() + 8) as f64
    };
    let costs = candidates.into_iter().map(|axis| (cost(&axis), axis));
    let (least, best) = costs.min_by(|a, b| a.0.total_cmp(&b.0))?;
    (least < cost(&store.layout.axis) * (1.0 - least_saving.max(NOISE))).then_some(best)
}

/// States spread evenly over all that hold mass.
fn sample(store: &Store, vectors: &[Vector]) -> Vec<Vec<i32>> {
    // An odd stride does not keep step with the rows of a regular shape.
    let tiles = (1..store.index.len()).step_by((store.index.len() / (8 * SAMPLES)) | 1);
    let states: Vec<(usize, usize)> = tiles
        .flat_map(|tile| {
            Lanes::indices(store.live_lanes(vectors, tile)).map(move |lane| (tile, lane))
        })
        .collect();
    let row = |&(tile, lane): &(usize, usize)| {
        let mut row = store.index.base(tile).to_vec();
        store.layout.axis.advance(&mut row, lane as i32);
        row
    };
    states.iter().step_by((states.len() / SAMPLES) | 1).map(row).collect()
}

/// How many states with mass would share a tile along `axis` with the state `row`, itself included.
fn tile_mates(store: &Store, vectors: &[Vector], axis: &Axis, row: &[i32]) -> usize {
    let (mut mate, mut base) = (row.to_vec(), row.to_vec());
    axis.locate(&mut mate);
    let holds_mass = |_: &usize| {
        base.copy_from_slice(&mate);
        axis.advance(&mut mate, 1);
        let lane =
            base.iter().all(|&count| count >= 0).then(|| store.layout.axis.locate(&mut base));
        let found = lane.and_then(|lane| Some((store.index.find(&base)?, lane)));
        found.is_some_and(|(tile, lane)| store.live_lanes(vectors, tile) & (1 << lane) != 0)
    };
    (0..LANES).filter(holds_mass).count()
}
