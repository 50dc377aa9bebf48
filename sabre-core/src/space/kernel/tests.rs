//! Every build of the kernel against a plain scalar step.

use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};

use super::*;
use crate::network::{LANES, Lanes};

/// A random matrix of two planes, with its transitions listed separately.
struct Sample {
    matrix: Matrix,
    transitions: Vec<(usize, usize, [f64; 2])>,
    exits: Vec<[Lanes; 2]>,
}

fn sparse_lanes(rng: &mut SmallRng) -> Lanes {
    Lanes(std::array::from_fn(|_| if rng.random_bool(0.3) { 0.0 } else { rng.random() }))
}

fn sample(rng: &mut SmallRng, tiles: usize, jumps: usize) -> Sample {
    let group = |_| Group { slots: rng.random_range(1..4), shift: rng.random_range(0..LANES) };
    let groups: Vec<Group> = (0..4).map(group).collect();
    let shifts: Vec<usize> =
        groups.iter().flat_map(|group| vec![group.shift; group.slots]).collect();
    let mut matrix = Matrix::new(groups, 2);
    matrix.grow(tiles);
    let (mut transitions, mut exits) = (Vec::new(), Vec::new());
    for target in 0..matrix.tiles() {
        for (slot, shift) in shifts.iter().enumerate() {
            let (source, entry) = (rng.random_range(0..tiles), matrix.entries());
            let rates = [sparse_lanes(rng), sparse_lanes(rng)];
            matrix.set_entry(entry, &rates);
            matrix.link(target, slot, source, entry);
            transitions.extend((0..LANES).map(|lane| {
                let to = target * LANES + (lane + shift) % LANES;
                (source * LANES + lane, to, rates.map(|plane| plane.0[lane]))
            }));
        }
        exits.push([sparse_lanes(rng), sparse_lanes(rng)]);
        let pending = if rng.random_bool(0.05) { rng.random() } else { 0 };
        matrix.set_exits(target, &exits[target], pending);
    }
    for _ in 0..jumps {
        let [from, to] = [(); 2].map(|()| rng.random_range(0..tiles * LANES));
        let rates = [rng.random(), rng.random()];
        matrix.add_jump((from / LANES, from % LANES), (to / LANES, to % LANES), &rates);
        transitions.push((from, to, rates));
    }
    Sample { matrix, transitions, exits }
}

fn flat(tiles: &[Lanes]) -> Vec<f64> {
    tiles.iter().flat_map(|tile| tile.0).collect()
}

fn assert_close(got: &[f64], want: &[f64], set: InstructionSet) {
    let distance = got.iter().zip(want).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
    assert!(distance < 1e-13, "{} is off by {distance}", set.name());
}

#[test]
fn every_instruction_set_matches_a_scalar_step() {
    for seed in 0..40 {
        let rng = &mut SmallRng::seed_from_u64(seed);
        let (tiles, jumps) = (rng.random_range(1..400), rng.random_range(0..2) * 50);
        let Sample { matrix, transitions, exits } = sample(rng, tiles, jumps);
        let [input, before, sum] =
            [(); 3].map(|()| (0..matrix.tiles()).map(|_| sparse_lanes(rng)).collect::<Vec<_>>());
        let (plane, keep) = (rng.random_range(0..2), rng.random_range(0..2).into());
        let pass = Pass { plane, keep, gain: 0.3, threshold: 0.25, add: rng.random(), weight: 0.7 };

        let (x, exit) =
            (flat(&input), exits.iter().flat_map(|exit| exit[plane].0).collect::<Vec<_>>());
        let mut want = if pass.add { flat(&before) } else { vec![0.0; x.len()] };
        for &(from, to, rates) in &transitions {
            want[to] += pass.gain * rates[plane] * x[from];
        }
        let (mut dropped, mut max_exit, mut live) = (0.0, 0.0f64, vec![0u8; matrix.tiles()]);
        for (state, value) in want.iter_mut().enumerate() {
            *value += (keep - pass.gain * exit[state]) * x[state];
            if value.abs() > pass.threshold {
                max_exit = max_exit.max(exit[state]);
                live[state / LANES] |= 1 << (state % LANES);
            } else {
                dropped += std::mem::take(value).abs();
            }
        }
        let want_sum: Vec<f64> = flat(&sum).iter().zip(&x).map(|(s, x)| s + 0.7 * x).collect();
        let reached = |&(tile, live): &(usize, u8)| live & matrix.pending(tile) != 0;
        let want_reached: Vec<_> = live.iter().copied().enumerate().filter(reached).collect();

        for set in InstructionSet::available() {
            let (mut sweeper, mut output, mut sum) =
                (Sweeper::new(set, 1), before.clone(), sum.clone());
            let tally = sweeper.run(&matrix, pass, &input, &mut output, Some(&mut sum));
            assert_close(&flat(&output), &want, set);
            assert_close(&flat(&sum), &want_sum, set);
            approx::assert_relative_eq!(tally.dropped, dropped, max_relative = 1e-12);
            assert_eq!((tally.max_exit, sweeper.live()), (max_exit, &*live));
            let mut found = Vec::new();
            sweeper.reached_pending(&matrix, &mut found);
            assert_eq!(found, want_reached);
        }
    }
}

#[test]
fn threads_do_not_change_a_bit() {
    let rng = &mut SmallRng::seed_from_u64(1);
    let matrix = sample(rng, 3000, 0).matrix;
    let start: Vec<Lanes> = (0..matrix.tiles()).map(|_| sparse_lanes(rng)).collect();
    let pass = Pass { keep: 0.2, gain: 0.3, threshold: 0.05, ..Pass::default() };
    let run = |threads| {
        let mut sweeper = Sweeper::new(InstructionSet::available()[0], threads);
        let (mut input, mut output, mut tallies) = (start.clone(), start.clone(), Vec::new());
        for _ in 0..200 {
            tallies.push(sweeper.run(&matrix, pass, &input, &mut output, None));
            std::mem::swap(&mut input, &mut output);
        }
        (input, tallies)
    };
    let alone = run(1);
    assert!([2, 3, 7].into_iter().all(|threads| run(threads) == alone));
}

#[test]
fn the_crew_does_each_item_once() {
    let mut crew = Crew::new(4);
    for length in (0..2000).map(|round| round % 37) {
        let mut items = vec![0; length];
        crew.for_each(&mut items, usize::MAX, |i, item| *item += i + 1);
        assert!(items.into_iter().eq(1..=length));
    }
}
