//! The finite chain that stands for the whole one.
//!
//! Its *members* are the states in which a marker vector of the space is not zero. Its *fringe* is
//! the other states that members lead to. They lead nowhere, and so collect what leaks.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::budget::Budget;
use super::elimination::Pattern;
use super::graph::{Edge, Graph};
use super::ways::Ways;
use crate::Error;
use crate::engine::run::Run;
use crate::network::LANES;
use crate::space::{Space, Vector};

const NO_NODE: u32 = u32::MAX;
/// The states that are added between two looks at the clock.
const POLL_EVERY: usize = 4096;

/// The value of a state in `vector`.
#[inline]
pub fn value(space: &Space, vector: Vector, state: usize) -> f64 {
    space.values(vector)[state / LANES].0[state % LANES]
}

#[inline]
pub fn set_value(space: &mut Space, vector: Vector, state: usize, value: f64) {
    space.values_mut(vector)[state / LANES].0[state % LANES] = value;
}

/// The members and the fringe as a graph, ready to be factorized. It is valid until the space is
/// rebuilt.
pub struct Projection {
    pub graph: Graph,
    pub pattern: Pattern,
    /// The state of each node.
    pub states: Vec<u32>,
    /// The nodes of the fringe.
    pub fringe: Vec<usize>,
    pub is_member: Vec<bool>,
    /// The node of each state.
    nodes: Vec<u32>,
}

impl Projection {
    /// Projects on the states in `marker`. `also` are transitions between states to make room for
    /// although their rate is zero now, and the states that are `last` end their blocks.
    pub fn new(
        run: &mut Run,
        marker: Vector,
        also: &[(usize, usize)],
        last: impl Fn(usize) -> bool,
        budget: &Budget,
    ) -> Result<Self, Error> {
        run.space.admit_all(&[marker])?;
        let space = &run.space;
        let mut nodes = vec![NO_NODE; space.matrix().tiles() * LANES];
        let marked = (0..nodes.len()).filter(|&state| value(space, marker, state) != 0.0);
        let mut states: Vec<u32> = marked.map(|state| state as u32).collect();
        states.iter().zip(0..).for_each(|(&state, node)| nodes[state as usize] = node);
        let members = states.len() as u32;
        let mut edges = Vec::new();
        let mut add = |from: usize, to: usize, rate| {
            if nodes[from] < members && from != to {
                if nodes[to] == NO_NODE {
                    nodes[to] = states.len() as u32;
                    states.push(to as u32);
                }
                edges.push(Edge { from: nodes[from], to: nodes[to], rate });
            }
        };
        space.matrix().for_each_transition(0, &mut add);
        also.iter().for_each(|&(from, to)| add(from, to, 0.0));
        budget.check(space, (states.len(), edges.len()), 0)?;

        let is_last = |node: u32| last(states[node as usize] as usize);
        let (graph, former) = Graph::new(states.len(), edges, is_last);
        let states: Vec<u32> = former.iter().map(|&node| states[node as usize]).collect();
        states.iter().zip(0..).for_each(|(&state, node)| nodes[state as usize] = node);
        let is_member: Vec<bool> = former.iter().map(|&node| node < members).collect();
        let fringe = (0..states.len()).filter(|&node| !is_member[node]).collect();
        let pattern = Pattern::new(&graph, |pattern| {
            budget.check(&run.space, graph.size(), pattern.bytes::<f64>())?;
            run.poll_now(run.time)
        })?;
        Ok(Self { graph, pattern, states, fringe, is_member, nodes })
    }

    pub fn members(&self) -> usize {
        self.states.len() - self.fringe.len()
    }

    pub fn state(&self, node: usize) -> usize {
        self.states[node] as usize
    }

    pub fn node(&self, state: usize) -> Option<usize> {
        self.nodes.get(state).filter(|&&node| node != NO_NODE).map(|&node| node as usize)
    }

    /// The value of each node in `vector`.
    pub fn read(&self, space: &Space, vector: Vector) -> Vec<f64> {
        self.states.iter().map(|&state| value(space, vector, state as usize)).collect()
    }

    /// Makes `vector` hold `values` in the members, and zero elsewhere.
    pub fn write(&self, space: &mut Space, vector: Vector, values: &[f64]) {
        space.clear(vector);
        for (node, &value) in values.iter().enumerate().filter(|&(node, _)| self.is_member[node]) {
            set_value(space, vector, self.state(node), value);
        }
    }

    /// Takes over the space's present rates. If it has no room for some, returns the transitions
    /// that its successor needs.
    pub fn refresh(&mut self, space: &Space) -> Result<(), Vec<(usize, usize)>> {
        self.graph.clear_rates();
        let mut missing = Vec::new();
        space.matrix().for_each_transition(0, |from, to, rate| {
            let Some(source) = self.node(from).filter(|&node| self.is_member[node]) else { return };
            let target = self.node(to);
            if !target.is_some_and(|to| self.graph.add_rate(source as u32, to as u32, rate)) {
                missing.push((from, to));
            }
        });
        if missing.is_empty() {
            return Ok(());
        }
        let ends = |edge: &Edge| (self.state(edge.from as usize), self.state(edge.to as usize));
        missing.extend(self.graph.edges().map(ends));
        missing.sort_unstable();
        missing.dedup();
        Err(missing)
    }
}

/// A state of the fringe that gets too much, and the logarithm of by how many times.
#[derive(Clone, Copy, Debug)]
pub struct Seed {
    pub state: usize,
    pub excess: f64,
}

/// Adds the `seeds` to `marker`, and up to `more` states beyond, to depths in proportion to their
/// excess. A fault is an error in the worst seed alone, as mass may never reach the others.
pub fn grow(run: &mut Run, marker: Vector, seeds: &[Seed], more: usize) -> Result<(), Error> {
    let worst = seeds.iter().max_by(|a, b| a.excess.total_cmp(&b.excess)).map(|seed| seed.state);
    // The bits of a positive number are ordered as it is.
    let entry = |hops: u32, seed: usize, state: usize| {
        let depth = f64::from(hops) / (1.0 + seeds[seed].excess.max(0.0));
        Reverse((depth.to_bits(), state as u32, hops, seed as u32))
    };
    let mut open: BinaryHeap<_> =
        seeds.iter().enumerate().map(|(i, seed)| entry(0, i, seed.state)).collect();
    let mut ways = Ways::new(run.space.dynamics());
    let mut row = vec![0; run.space.dynamics().width()];
    let mut added = 0;
    while let Some(Reverse((_, state, hops, seed))) = open.pop()
        && added < seeds.len() + more
    {
        let state = state as usize;
        if value(&run.space, marker, state) != 0.0 {
            continue;
        }
        run.space.row(state, &mut row);
        match ways.find(&row) {
            Err(fault) if Some(state) == worst => return Err(fault),
            Err(_) => continue,
            Ok(()) => enlist(&mut run.space, marker, state, &mut ways)?,
        }
        for target in ways.targets() {
            row.copy_from_slice(target);
            let target = run.space.locate(&mut row)?;
            if value(&run.space, marker, target) == 0.0 {
                open.push(entry(hops + 1, seed as usize, target));
            }
        }
        added += 1;
        if added % POLL_EVERY == 0 {
            run.poll_now(run.time)?;
        }
    }
    Ok(())
}

/// Adds `state`, whose `ways` were just found, to `marker`. The space can then locate their targets.
pub fn enlist(
    space: &mut Space,
    marker: Vector,
    state: usize,
    ways: &mut Ways,
) -> Result<(), Error> {
    set_value(space, marker, state, 1.0);
    if ways.dynamics().regimes().len() == space.dynamics().regimes().len() {
        return Ok(());
    }
    // An event has led to new parameter values, which only the space may number.
    space.admit_all(&[marker])?;
    *ways = Ways::new(space.dynamics());
    let mut row = vec![0; space.dynamics().width()];
    space.row(state, &mut row);
    ways.find(&row)
}
