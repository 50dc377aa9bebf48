//! The eigenvectors of a small symmetric matrix, by Jacobi's rotations.

pub type Matrix = Vec<Vec<f64>>;

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// `matrix += weight · vector · vectorᵀ`.
pub fn add_outer(matrix: &mut Matrix, weight: f64, vector: &[f64]) {
    for (row, a) in matrix.iter_mut().zip(vector) {
        row.iter_mut().zip(vector).for_each(|(entry, b)| *entry += weight * a * b);
    }
}

/// Each eigenvalue with its unit vector.
pub fn axes(matrix: &Matrix) -> Vec<(f64, Vec<f64>)> {
    const SWEEPS: usize = 30;
    let (mut a, n) = (matrix.clone(), matrix.len());
    let mut vectors: Matrix = (0..n).map(|i| (0..n).map(|j| f64::from(i == j)).collect()).collect();
    for (p, q) in (0..SWEEPS).flat_map(|_| (0..n).flat_map(|q| (0..q).map(move |p| (p, q)))) {
        if a[p][q] == 0.0 {
            continue;
        }
        let (sin, cos) = (0.5 * (2.0 * a[p][q] / (a[q][q] - a[p][p])).atan()).sin_cos();
        let turned = |x: f64, y: f64| (cos * x - sin * y, sin * x + cos * y);
        a.iter_mut().for_each(|row| (row[p], row[q]) = turned(row[p], row[q]));
        for rows in [&mut a, &mut vectors] {
            (0..n).for_each(|j| (rows[p][j], rows[q][j]) = turned(rows[p][j], rows[q][j]));
        }
        (a[p][q], a[q][p]) = (0.0, 0.0);
    }
    vectors.into_iter().enumerate().map(|(i, vector)| (a[i][i], vector)).collect()
}

/// The variance along an axis. Without curvature it is huge but finite, so that it spoils only the
/// parameters that take part in that axis.
pub fn variance(curvature: f64) -> f64 {
    1.0 / curvature.abs().max(1e-6)
}

/// The covariance that belongs to `information`.
pub fn inverse(information: &Matrix) -> Matrix {
    let mut inverse = vec![vec![0.0; information.len()]; information.len()];
    for (curvature, axis) in axes(information) {
        add_outer(&mut inverse, variance(curvature), &axis);
    }
    inverse
}

#[test]
fn the_axes_add_up_to_the_matrix() {
    let matrix = vec![vec![2.0, -1.0, 1e3], vec![-1.0, 2.0, 0.5], vec![1e3, 0.5, -7.0]];
    let mut sum = vec![vec![0.0; 3]; 3];
    for (value, vector) in axes(&matrix) {
        approx::assert_relative_eq!(dot(&vector, &vector), 1.0, epsilon = 1e-14);
        add_outer(&mut sum, value, &vector);
    }
    approx::assert_abs_diff_eq!(sum.concat()[..], matrix.concat()[..], epsilon = 1e-11);
}
