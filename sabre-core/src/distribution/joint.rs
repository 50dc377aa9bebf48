//! The distribution of two species together.

use super::marginal::sum_by_key;

/// The joint distribution of two species' counts. Its probabilities are lower bounds.
#[derive(Clone, Debug, PartialEq)]
pub struct Joint {
    species: [String; 2],
    entries: Vec<((i32, i32), f64)>,
}

impl Joint {
    pub(super) fn new(
        species: [&str; 2],
        pairs: impl Iterator<Item = (i32, i32)>,
        probabilities: &[f64],
    ) -> Self {
        Self { species: species.map(String::from), entries: sum_by_key(pairs, probabilities) }
    }

    /// The names of the two species.
    pub fn species(&self) -> [&str; 2] {
        [&self.species[0], &self.species[1]]
    }

    /// The two counts and their probability, for each pair that has any, in order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (i64, i64, f64)> + '_ {
        self.entries.iter().map(|&((first, second), p)| (first.into(), second.into(), p))
    }

    /// The probability of exactly these two counts.
    pub fn probability(&self, first: i64, second: i64) -> f64 {
        let widened = |&((a, b), _): &((i32, i32), f64)| (a.into(), b.into());
        self.entries
            .binary_search_by_key(&(first, second), widened)
            .map_or(0.0, |i| self.entries[i].1)
    }
}
