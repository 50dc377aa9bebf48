//! The store of the SABRE paper, as a baseline: an array with a node for each state, a hash from
//! state to index, and a list of free slots, compacted when a fifth is free.

use std::collections::HashMap;

type State = [i32; 2];
/// The successors of a state, with their probabilities.
type Transitions = [(State, f64); 4];

/// The embedded chain of `models/toggle.gcm`.
pub fn toggle([a, b]: State) -> Transitions {
    let make = |other: i32| 3000.0 / (11_000.0 + f64::from(other).powi(2));
    let decay = |count: i32| 0.001 * f64::from(count);
    let rates = [
        ([a + 1, b], make(b)),
        ([a - 1, b], decay(a)),
        ([a, b + 1], make(a)),
        ([a, b - 1], decay(b)),
    ];
    let total: f64 = rates.iter().map(|(_, rate)| rate).sum();
    rates.map(|(target, rate)| (target, rate / total))
}

struct Node {
    state: State,
    p: f64,
    next: f64,
    /// Found when the state first passes mass on.
    successors: Option<[(u32, f64); 4]>,
    /// The step in which a node last pushed to this one, which keeps it from being freed.
    needed_at: u64,
    free: bool,
}

#[derive(Default)]
struct Store {
    nodes: Vec<Node>,
    index: HashMap<State, u32>,
    free: Vec<u32>,
}

impl Store {
    fn find_or_add(&mut self, state: State) -> u32 {
        *self.index.entry(state).or_insert_with(|| {
            let node =
                Node { state, p: 0.0, next: 0.0, successors: None, needed_at: 0, free: false };
            let Some(slot) = self.free.pop() else {
                self.nodes.push(node);
                return self.nodes.len() as u32 - 1;
            };
            self.nodes[slot as usize] = node;
            slot
        })
    }

    fn push_mass(&mut self, step: u64, model: fn(State) -> Transitions) {
        for i in 0..self.nodes.len() {
            let Node { state, p, successors, .. } = self.nodes[i];
            if p == 0.0 {
                continue;
            }
            let successors = successors.unwrap_or_else(|| {
                let found = model(state).map(|(target, chance)| (self.find_or_add(target), chance));
                *self.nodes[i].successors.insert(found)
            });
            for (target, chance) in successors {
                let target = &mut self.nodes[target as usize];
                (target.next, target.needed_at) = (target.next + p * chance, step);
            }
        }
    }

    /// Applies the threshold. The chain alternates between two sets of states, so a node forgets
    /// its successors after two empty steps, and is freed once nothing pushes to it.
    fn collect(&mut self, step: u64, threshold: f64) {
        for (i, node) in self.nodes.iter_mut().enumerate().filter(|(_, node)| !node.free) {
            let kept =
                Some(std::mem::take(&mut node.next)).filter(|&p| p > threshold).unwrap_or(0.0);
            if std::mem::replace(&mut node.p, kept) == 0.0 && kept == 0.0 {
                node.successors = None;
                if node.needed_at + 2 < step {
                    node.free = true;
                    self.index.remove(&node.state);
                    self.free.push(i as u32);
                }
            }
        }
    }

    fn compact(&mut self) {
        self.nodes.retain(|node| !node.free);
        self.nodes.iter_mut().for_each(|node| node.successors = None);
        self.index = (0..).zip(&self.nodes).map(|(i, node)| (node.state, i)).collect();
        self.free.clear();
    }
}

/// The distribution after `steps` steps.
pub fn solve(
    start: State,
    steps: u64,
    threshold: f64,
    model: fn(State) -> Transitions,
) -> Vec<(State, f64)> {
    let mut store = Store::default();
    store.find_or_add(start);
    store.nodes[0].p = 1.0;
    for step in 1..=steps {
        store.push_mass(step, model);
        store.collect(step, threshold);
        if store.free.len() * 5 > store.nodes.len() {
            store.compact();
        }
    }
    store.nodes.iter().filter(|node| node.p > 0.0).map(|node| (node.state, node.p)).collect()
}
