//! Searching for modes and absorbing states that lie behind valleys of any depth.
//!
//! A scout climbs away from a mode in one direction, by transitions that are possible however
//! unlikely. Now and then it lets the chain run from where it is. If that run does not come home,
//! it has found a *trap*. The scout's trail then joins the projection, which weighs it exactly: a
//! scout decides where to look, never a probability.

use std::collections::HashSet;
use std::ops::Range;

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::escape::row_of;
use crate::Error;
use crate::engine::run::Run;
use crate::engine::sparse::projection::{Projection, enlist};
use crate::engine::sparse::ways::Ways;
use crate::space::Vector;

/// Home is the states with at least this share of the mode's probability.
const BULK: f64 = 1e-5;
/// A climb is this many steps long, or this many times the width of home if that is more.
const LEAST_CLIMB: usize = 4096;
const CLIMB_WIDTHS: usize = 16;
/// A climb ends after this many steps without gaining height.
const STALLED: usize = 64;
/// How many times likelier than a level step one is that climbs as fast as any.
const EAGERNESS: f64 = 20.0;
/// The species that get a climb up and one down, and the climbs in random directions.
const MOST_SPECIES: usize = 32;
const RANDOM_CLIMBS: usize = 6;
/// A run takes this many steps for each of the climb, and this many more.
const RUN_PER_STEP: usize = 30;
const LEAST_RUN: usize = 4000;
/// A run is on its way home if its second half leaves this share of the distance.
const APPROACHING: f64 = 0.85;
/// The steps over which reactions are counted to tell the fast ones.
const WINDOW: usize = 128;

/// The states of a class that are home, the likeliest first.
pub fn bulk(projection: &Projection, probabilities: &[f64], class: Range<usize>) -> Vec<usize> {
    let least = BULK * probabilities[class.clone()].iter().copied().fold(0.0, f64::max);
    let mut nodes: Vec<usize> = class.filter(|&node| probabilities[node] >= least).collect();
    nodes.sort_by(|&a, &b| probabilities[b].total_cmp(&probabilities[a]));
    nodes.into_iter().map(|node| projection.state(node)).collect()
}

/// The traps that scouts find from `bulk`. The trails to them are added to `members`.
pub fn find_traps(run: &mut Run, members: Vector, bulk: &[usize]) -> Result<Vec<usize>, Error> {
    let camp = row_of(&run.space, bulk[0]);
    let mut scout = Scout {
        ways: Ways::new(run.space.dynamics()),
        random: Xoshiro256PlusPlus::seed_from_u64(0),
        home: bulk.iter().map(|&state| row_of(&run.space, state)).collect(),
        bounds: camp.iter().map(|&count| [count; 2]).collect(),
        trail: Vec::new(),
        weights: Vec::new(),
    };
    for row in &scout.home {
        for ([low, high], &count) in scout.bounds.iter_mut().zip(row) {
            (*low, *high) = (count.min(*low), count.max(*high));
        }
    }
    let mut traps = Vec::new();
    for direction in scout.directions() {
        if scout.climb(run, camp.clone(), &direction)? {
            traps.push(scout.blaze(run, members, bulk[0])?);
        }
    }
    Ok(traps)
}

enum Fate {
    Home,
    Trapped,
    Unclear,
}

struct Scout {
    ways: Ways,
    random: Xoshiro256PlusPlus,
    /// The bulk, and the traps that were found.
    home: HashSet<Vec<i32>>,
    /// The least and the greatest count of each species in the bulk.
    bounds: Vec<[i32; 2]>,
    /// The number of the way taken at each step from the camp.
    trail: Vec<u32>,
    weights: Vec<f64>,
}

impl Scout {
    fn directions(&mut self) -> Vec<Vec<f64>> {
        let species = self.ways.dynamics().network().species().len();
        let mut widest: Vec<usize> = (0..species).collect();
        widest.sort_by_key(|&i| self.bounds[i][0] - self.bounds[i][1]);
        let axes = widest.into_iter().take(MOST_SPECIES).flat_map(|i| [(i, 1.0), (i, -1.0)]);
        let along =
            |(axis, sign)| (0..species).map(|i| if i == axis { sign } else { 0.0 }).collect();
        let mut directions: Vec<Vec<f64>> = axes.map(along).collect();
        if species > 1 {
            directions.extend([vec![1.0; species], vec![-1.0; species]]);
            let random = |_| (0..species).map(|_| self.random.random_range(-1.0..1.0)).collect();
            directions.extend((0..RANDOM_CLIMBS).map(random));
        }
        directions
    }

    /// Climbs from `row`. Returns whether the trail now leads to a trap.
    fn climb(
        &mut self,
        run: &mut Run,
        mut row: Vec<i32>,
        direction: &[f64],
    ) -> Result<bool, Error> {
        let height =
            |row: &[i32]| row.iter().zip(direction).map(|(&n, by)| f64::from(n) * by).sum();
        let width = self.bounds.iter().map(|[low, high]| (high - low) as usize).max().unwrap_or(0);
        let length = LEAST_CLIMB.max(CLIMB_WIDTHS * width);
        let (mut highest, mut stalled, mut next_run): (f64, _, _) = (height(&row), 0, 16);
        self.trail.clear();
        loop {
            if self.ways.find(&row).is_err() {
                return Ok(false);
            }
            let is_last =
                self.trail.len() == length || stalled == STALLED || self.ways.rates.is_empty();
            if is_last || self.trail.len() == next_run {
                let climbed = self.trail.len();
                match self.let_run(run, row.clone())? {
                    Fate::Home if !is_last => self.trail.truncate(climbed),
                    fate => return Ok(matches!(fate, Fate::Trapped)),
                }
                next_run *= 4;
                continue;
            }
            let here = height(&row);
            self.weights.clear();
            self.weights.extend(self.ways.targets().map(|target| height(target) - here));
            let steepest =
                self.weights.iter().fold(f64::MIN_POSITIVE, |most, by| by.abs().max(most));
            self.weights.iter_mut().for_each(|gain| *gain = EAGERNESS.powf(*gain / steepest));
            self.step(&mut row);
            stalled = if height(&row) > highest { 0 } else { stalled + 1 };
            highest = highest.max(height(&row));
        }
    }

    /// Lets the chain run from `row`.
    fn let_run(&mut self, run: &mut Run, mut row: Vec<i32>) -> Result<Fate, Error> {
        let length = LEAST_RUN + RUN_PER_STEP * self.trail.len();
        let mut damper = Damper::new(&self.ways);
        let (mut halfway, mut visited) = (0.0, Vec::new());
        for step in 0..length {
            if self.home.contains(&row) {
                return Ok(Fate::Home);
            }
            if self.ways.find(&row).is_err() {
                return Ok(Fate::Unclear);
            }
            if self.ways.rates.is_empty() {
                self.home.insert(row);
                return Ok(Fate::Trapped);
            }
            if step == length / 2 {
                halfway = self.distance(&row);
            }
            if step + LEAST_RUN / 4 >= length {
                visited.push(row.clone());
            }
            self.weights.clone_from(&self.ways.rates);
            self.weights
                .iter_mut()
                .zip(&self.ways.moves)
                .for_each(|(w, &i)| *w *= damper.scales[i]);
            let way = self.step(&mut row);
            damper.count(self.ways.moves.get(way).copied());
            if step % 4096 == 0 {
                run.poll_now(run.time)?;
            }
        }
        if self.distance(&row) < APPROACHING * halfway || self.ways.find(&row).is_err() {
            return Ok(Fate::Unclear);
        }
        self.home.extend(visited);
        Ok(Fate::Trapped)
    }

    /// Takes one of the ways out of `row`, by their weights, and returns its number.
    fn step(&mut self, row: &mut [i32]) -> usize {
        let mut rest = self.random.random::<f64>() * self.weights.iter().sum::<f64>();
        let is_drawn = |weight: &f64| {
            rest -= weight;
            rest < 0.0
        };
        let way = self.weights.iter().position(is_drawn).unwrap_or(self.weights.len() - 1);
        row.copy_from_slice(self.ways.target(way));
        self.trail.push(way as u32);
        way
    }

    /// How far `row` lies outside the bounds of the bulk.
    fn distance(&self, row: &[i32]) -> f64 {
        let outside =
            |(&n, &[low, high]): (&i32, &[i32; 2])| f64::from((low - n).max(n - high).max(0));
        row.iter().zip(&self.bounds).map(outside).sum()
    }

    /// Adds the trail from `state` to `members`, and returns its last state.
    fn blaze(&self, run: &mut Run, members: Vector, mut state: usize) -> Result<usize, Error> {
        let (mut ways, mut row) = (Ways::new(run.space.dynamics()), row_of(&run.space, state));
        for way in self.trail.iter().map(Some).chain([None]) {
            run.space.row(state, &mut row);
            ways.find(&row)?;
            enlist(&mut run.space, members, state, &mut ways)?;
            if let Some(&way) = way {
                row.copy_from_slice(ways.target(way as usize));
                state = run.space.locate(&mut row)?;
            }
        }
        Ok(state)
    }
}

/// Slows both directions of a fast reaction that is in equilibrium. That keeps the equilibrium, and
/// lets the run of a stiff model get somewhere.
struct Damper {
    /// For each move, the one that undoes it.
    opposites: Vec<Option<usize>>,
    scales: Vec<f64>,
    counts: Vec<usize>,
    steps: usize,
}

impl Damper {
    fn new(ways: &Ways) -> Self {
        let moves = ways.dynamics().moves();
        let undoes = |a: &[i32], b: &[i32]| a.iter().zip(b).all(|(&a, &b)| a == -b);
        let opposites = moves
            .iter()
            .map(|step| moves.iter().position(|other| undoes(&step.change, &other.change)));
        let (scales, counts) = (vec![1.0; moves.len()], vec![0; moves.len()]);
        Self { opposites: opposites.collect(), scales, counts, steps: 0 }
    }

    /// Counts a step, which was the given move or some other update.
    fn count(&mut self, taken: Option<usize>) {
        taken.into_iter().for_each(|i| self.counts[i] += 1);
        self.steps += 1;
        if self.steps < WINDOW {
            return;
        }
        let is_fast = |&i: &usize| {
            let (forth, back) = (self.counts[i], self.opposites[i].map_or(0, |j| self.counts[j]));
            forth + back >= WINDOW / 8 && 4 * forth.abs_diff(back) <= forth + back
        };
        let fast: Vec<usize> = (0..self.counts.len()).filter(is_fast).collect();
        let others = WINDOW - fast.iter().map(|&i| self.counts[i]).sum::<usize>();
        if others < WINDOW / 16 {
            fast.into_iter().for_each(|i| self.scales[i] = (self.scales[i] / 4.0).max(1e-30));
        } else if others > WINDOW / 2 {
            self.scales.iter_mut().for_each(|scale| *scale = (*scale * 2.0).min(1.0));
        }
        self.counts.fill(0);
        self.steps = 0;
    }
}
