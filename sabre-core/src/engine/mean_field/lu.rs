//! The linear systems of Newton's method.
//!
//! diffsol's own factorisations pivot on the largest entry. That can solve for an amount of 1e-30
//! from the equation of one of 1e6, whose rounding then swamps it and stalls the solver. Here each
//! equation counts by the tolerance of its variable. Zeros are skipped, as networks are sparse.

use std::cell::RefCell;
use std::rc::Rc;

use diffsol::{LaError, LaLinearOp, Matrix, NalgebraContext, NalgebraMat, NalgebraVec, Vector};

/// The diagonal, which keeps the factors sparse, is the pivot unless another is this much better.
const DIAGONAL_BONUS: f64 = 100.0;

/// One step of the elimination, which uses up the column of its own number.
struct Elimination {
    /// The row that is swapped into place, and its entry in the column.
    pivot: (usize, f64),
    /// The multiple of that row to take from each later one.
    below: Vec<(usize, f64)>,
    /// The column's entries in earlier rows.
    above: Vec<(usize, f64)>,
}

#[derive(Default)]
pub(super) struct Lu {
    /// The error that each variable may have at present.
    weights: Rc<RefCell<Vec<f64>>>,
    steps: Vec<Elimination>,
}

impl Lu {
    pub fn new(weights: Rc<RefCell<Vec<f64>>>) -> Self {
        Self { weights, steps: Vec::new() }
    }

    /// Factors a square matrix, given column by column, and overwrites it.
    fn factor(&mut self, matrix: &mut [f64]) {
        let mut weights = self.weights.borrow().clone();
        self.steps.clear();
        for (k, column) in matrix.chunks_mut(weights.len()).enumerate() {
            self.eliminate(column);
            let merit =
                |i: usize| column[i].abs() / weights[i] * if i == k { DIAGONAL_BONUS } else { 1.0 };
            let rivals = (k + 1..column.len()).filter(|&i| column[i] != 0.0);
            let row = rivals.fold(k, |best, i| if merit(i) > merit(best) { i } else { best });
            column.swap(k, row);
            weights.swap(k, row);
            let entries = |rows: std::ops::Range<usize>| {
                rows.map(|i| (i, column[i])).filter(|entry| entry.1 != 0.0)
            };
            self.steps.push(Elimination {
                pivot: (row, column[k]),
                below: entries(k + 1..column.len())
                    .map(|(i, entry)| (i, entry / column[k]))
                    .collect(),
                above: entries(0..k).collect(),
            });
        }
    }

    /// Applies the steps so far to `column`.
    fn eliminate(&self, column: &mut [f64]) {
        for (k, step) in self.steps.iter().enumerate() {
            column.swap(k, step.pivot.0);
            subtract(column, column[k], &step.below);
        }
    }

    /// A singular matrix gives values that are not finite, and Newton's method a shorter step.
    fn solve(&self, vector: &mut [f64]) {
        self.eliminate(vector);
        for (k, step) in self.steps.iter().enumerate().rev() {
            vector[k] /= step.pivot.1;
            subtract(vector, vector[k], &step.above);
        }
    }
}

fn subtract(vector: &mut [f64], multiple: f64, entries: &[(usize, f64)]) {
    if multiple != 0.0 {
        entries.iter().for_each(|&(i, entry)| vector[i] -= multiple * entry);
    }
}

impl diffsol_la::LinearSolver<NalgebraMat<f64>> for Lu {
    fn set_linearisation<C>(&mut self, op: &C)
    where
        C: LaLinearOp<V = NalgebraVec<f64>, T = f64, M = NalgebraMat<f64>, C = NalgebraContext>,
    {
        let mut matrix = NalgebraMat::zeros(op.nrows(), op.ncols(), *op.context());
        op.matrix_inplace(&mut matrix);
        self.factor(matrix.inner_mut().as_mut_slice());
    }

    fn set_sparsity<C>(&mut self, _: &C)
    where
        C: LaLinearOp<V = NalgebraVec<f64>, T = f64, M = NalgebraMat<f64>, C = NalgebraContext>,
    {
    }

    fn solve_in_place(&self, vector: &mut NalgebraVec<f64>) -> Result<(), LaError> {
        self.solve(vector.inner_mut().as_mut_slice());
        Ok(())
    }

    fn solve_transpose_in_place(&self, _: &mut NalgebraVec<f64>) -> Result<(), LaError> {
        Err(LaError::Other("only adjoint equations need the transposed system".into()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn solved<const N: usize>(columns: [[f64; N]; N], weights: [f64; N], x: [f64; N]) -> [f64; N] {
        let mut vector = std::array::from_fn(|i| (0..N).map(|j| columns[j][i] * x[j]).sum());
        let mut lu = Lu::new(Rc::new(RefCell::new(weights.to_vec())));
        lu.factor(&mut columns.concat());
        lu.solve(&mut vector);
        vector
    }

    #[test]
    fn rows_are_swapped_where_the_diagonal_fails() {
        let columns = [[0.0, 1.0, 2.0], [0.0, 0.0, 4.0], [8.0, 1.0, 0.0]];
        assert_eq!(solved(columns, [1.0; 3], [3.0, -5.0, 7.0]), [3.0, -5.0, 7.0]);
    }

    #[test]
    fn a_tiny_unknown_is_not_swamped_by_a_large_one() {
        let [tiny, large] = solved([[1.0, 1024.0], [0.0, 1.0]], [1e-40, 1e-4], [1e-30, 1e6]);
        assert_eq!((tiny, large), (1e-30, 1e6));
    }
}
