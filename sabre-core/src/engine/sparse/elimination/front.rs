//! Eliminating states from a dense chain.

use faer::{MatMut, MatRef};

use super::Number;
use crate::Error;

/// The pivots whose effect on the rest is applied as one matrix product.
const PANEL: usize = 32;
/// A product with fewer multiplications is not worth the call.
const LEAST_PRODUCT: usize = 1024;

/// The rates among some states, a column for each source. One more row holds the rates at which
/// they are left for good. The diagonal is never read.
pub struct Dense<T> {
    states: usize,
    rates: Vec<T>,
    upper: Vec<T>,
}

impl<T: Number> Dense<T> {
    pub fn new() -> Self {
        Self { states: 0, rates: Vec::new(), upper: Vec::new() }
    }

    /// Makes it a chain of `states` states without transitions.
    pub fn reset(&mut self, states: usize) {
        self.states = states;
        self.rates.clear();
        self.rates.resize(states * (states + 1), T::ZERO);
    }

    #[inline]
    pub fn column(&mut self, from: usize) -> &mut [T] {
        &mut self.rates[from * (self.states + 1)..][..self.states + 1]
    }

    /// The rates into `to` from the states after it.
    #[inline]
    pub fn row(&self, to: usize) -> impl Iterator<Item = T> {
        (to + 1..self.states).map(move |from| self.rates[from * (self.states + 1) + to])
    }

    /// Bypasses the first states, one for each of `stays`, which get the mean time until each is
    /// left for a later one, or zero if it never is. Their columns become the chances of where to.
    pub fn eliminate(
        &mut self,
        stays: &mut [T],
        poll: &mut dyn FnMut(usize) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let (states, height) = (self.states, self.states + 1);
        for first in (0..stays.len()).step_by(PANEL) {
            let end = stays.len().min(first + PANEL);
            let work = (end - first) * (states - end).pow(2);
            let at_once = work >= LEAST_PRODUCT;
            for (k, stay) in (first..end).zip(&mut stays[first..end]) {
                let (before, after) = self.rates.split_at_mut((k + 1) * height);
                let chances = &mut before[k * height + k + 1..];
                *stay = normalise(chances);
                for (j, column) in (k + 1..).zip(after.chunks_exact_mut(height)) {
                    let rows = if at_once && j >= end { end } else { height };
                    let rate = column[k];
                    let pairs = column[k + 1..rows].iter_mut().zip(&*chances);
                    pairs.for_each(|(sum, &chance)| *sum += chance * rate);
                }
            }
            if at_once {
                self.apply_panel(first, end);
            }
            poll(work)?;
        }
        Ok(())
    }

    /// Adds the ways through the states from `first` to `end` to the rates among the later ones.
    fn apply_panel(&mut self, first: usize, end: usize) {
        let (height, width, rest) = (self.states + 1, end - first, self.states - end);
        let (panel, later) = self.rates.split_at_mut(end * height);
        self.upper.clear();
        later.chunks_exact(height).for_each(|column| self.upper.extend(&column[first..end]));
        let panel = MatRef::from_column_major_slice(&panel[first * height..], height, width);
        T::add_product(
            MatMut::from_column_major_slice_mut(later, height, rest).subrows_mut(end, rest + 1),
            panel.subrows(end, rest + 1),
            MatRef::from_column_major_slice(&self.upper, width, rest),
        );
    }
}

/// Turns `rates` into chances, and returns one over their sum, or zero for a sum of zero.
#[inline]
fn normalise<T: Number>(rates: &mut [T]) -> T {
    let total = rates.iter().fold(T::ZERO, |sum, &rate| sum + rate);
    if total == T::ZERO {
        return total;
    }
    let stay = T::of(1.0) / total;
    let last = rates.len() - 1;
    rates[..last].iter_mut().for_each(|rate| *rate = (*rate * stay).flushed());
    rates[last] = rates[last] * stay;
    stay
}
