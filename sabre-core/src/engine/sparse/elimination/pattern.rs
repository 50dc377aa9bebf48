//! Where the factors are not zero.

use std::ops::Range;

use crate::Error;
use crate::engine::sparse::graph::{Graph, Grouped};

pub const NONE: u32 = u32::MAX;

/// Consecutive nodes that are eliminated together in one dense matrix.
#[derive(Clone, Debug)]
pub struct Front {
    pub pivots: Range<usize>,
    /// Its part of [`Pattern::nodes`]: the pivots, then the later nodes that they are linked to.
    pub nodes: Range<usize>,
}

/// The symbolic factorization of a graph's blocks, as if every edge also ran the other way.
#[derive(Clone, Debug, Default)]
pub struct Pattern {
    pub fronts: Vec<Front>,
    pub nodes: Vec<u32>,
    /// The indices of the edges within blocks, by their earlier end.
    pub edges: Grouped<u32>,
    /// For each node, where its later neighbours start in `nodes`.
    pub first_neighbour: Vec<usize>,
    /// For each node, where its entries start in either factor; then their total.
    pub first_entry: Vec<usize>,
    /// The most numbers that fronts hold at one time.
    workspace: usize,
    /// The multiplications of one factorization.
    pub work: f64,
}

impl Pattern {
    /// `check` is asked now and then whether the pattern so far is affordable, so that hopeless
    /// ones are given up before they are complete.
    pub fn new(
        graph: &Graph,
        mut check: impl FnMut(&Self) -> Result<(), Error>,
    ) -> Result<Self, Error> {
        let within = &graph.within.items;
        let by_end = within.iter().zip(0..).map(|(edge, i)| (edge.from.min(edge.to), i));
        let edges = Grouped::new(graph.nodes(), by_end);
        let mut pattern = Self { first_entry: vec![0], ..Self::default() };
        // The fronts that hand their rest to each node, as linked lists.
        let (mut first_child, mut sibling) = (vec![NONE; graph.nodes()], Vec::new());
        // The last front that each node was put in.
        let mut seen_in = vec![NONE; graph.nodes()];
        let (mut linked, mut waiting, mut next_check) = (Vec::new(), 0, 0);
        let mut node = 0;
        while node < graph.nodes() {
            let (front, first, start) = (pattern.fronts.len() as u32, node, pattern.nodes.len());
            let mut released = 0;
            while node < graph.nodes() {
                linked.clear();
                let ends = edges.of(node).iter().map(|&i| within[i as usize]);
                linked.extend(ends.map(|edge| edge.from.max(edge.to)));
                let (mut child, mut handed) = (first_child[node], 0);
                while child != NONE {
                    let rest = pattern.rest(&pattern.fronts[child as usize]);
                    linked.extend_from_slice(&rest[1..]);
                    handed += rest.len().pow(2);
                    child = sibling[child as usize];
                }
                if node == first {
                    linked.retain(|&i| std::mem::replace(&mut seen_in[i as usize], front) != front);
                    linked.sort_unstable();
                    pattern.nodes.push(node as u32);
                    pattern.nodes.extend_from_slice(&linked);
                } else if seen_in[node] != front
                    || linked.iter().any(|&i| seen_in[i as usize] != front)
                {
                    break;
                }
                released += handed;
                pattern.add_pivot(start + node - first + 1);
                node += 1;
            }
            let done = Front { pivots: first..node, nodes: start..pattern.nodes.len() };
            let rest = pattern.rest(&done);
            let parent = rest.first().map(|&parent| &mut first_child[parent as usize]);
            sibling.push(parent.map_or(NONE, |head| std::mem::replace(head, front)));
            waiting += rest.len().pow(2);
            pattern.workspace = pattern.workspace.max(waiting + 2 * (done.nodes.len() + 1).pow(2));
            waiting -= released;
            pattern.fronts.push(done);
            if pattern.entries() >= next_check {
                next_check = pattern.entries() + (1 << 20);
                check(&pattern)?;
            }
        }
        pattern.edges = edges;
        check(&pattern).map(|()| pattern)
    }

    fn add_pivot(&mut self, first_neighbour: usize) {
        let neighbours = self.nodes.len() - first_neighbour;
        self.first_neighbour.push(first_neighbour);
        self.first_entry.push(self.entries() + neighbours);
        self.work += (neighbours as f64).powi(2);
    }

    /// The nodes of `front` that it does not eliminate.
    pub fn rest(&self, front: &Front) -> &[u32] {
        &self.nodes[front.nodes.start + front.pivots.len()..front.nodes.end]
    }

    /// The entries of one factor.
    pub fn entries(&self) -> usize {
        self.first_entry[self.first_entry.len() - 1]
    }

    /// The bytes of the pattern and of factors in numbers of the type `T`.
    pub fn bytes<T>(&self) -> usize {
        (2 * self.entries() + self.workspace) * size_of::<T>() + 2 * size_of_val(&*self.nodes)
    }
}
