//! How much error each variable may have, for amounts of any magnitude.

use std::borrow::Cow;

/// The size assumed for a variable that has only been 0: a few molecules, in moles.
const SMALLEST_SIZE: f64 = 1e-22;
/// A variable is followed to the relative tolerance down to this share of its largest size.
const DEEPEST: f64 = 1e-10;
/// The share that [`DEEPEST`] may be relaxed to, and below which a variable counts as negligible.
const SHALLOWEST: f64 = 1e-3;

pub(super) struct Tolerance {
    /// The relative error of one step.
    pub relative: f64,
    /// The largest magnitude that each variable has had.
    sizes: Vec<f64>,
    /// What rounding in its derivative does to each variable in a step.
    pub noise: Vec<f64>,
    /// Whether each variable has been negative by more than the solver's error.
    signed: Vec<bool>,
    depth: f64,
}

impl Tolerance {
    pub fn new(relative: f64, variables: usize) -> Self {
        let (sizes, noise) = (vec![SMALLEST_SIZE; variables], vec![0.0; variables]);
        Self { relative, sizes, noise, signed: vec![false; variables], depth: DEEPEST }
    }

    pub fn observe(&mut self, y: &[f64]) {
        for (i, &value) in y.iter().enumerate() {
            self.sizes[i] = self.sizes[i].max(value.abs());
            self.signed[i] |= -value > self.negligible(i);
        }
    }

    /// The largest magnitude that variable `index` has had.
    pub fn size(&self, index: usize) -> f64 {
        self.sizes[index]
    }

    /// The error that a step may always make in variable `index`.
    pub fn absolute(&self, index: usize) -> f64 {
        (self.relative * self.depth * self.sizes[index]).max(self.noise[index])
    }

    /// A change of variable `index` that does not matter, even if it is 0.
    pub fn negligible(&self, index: usize) -> f64 {
        (self.relative * SHALLOWEST * self.sizes[index]).max(self.noise[index])
    }

    /// A change of variable `index` that does not matter while it is `value`.
    pub fn around(&self, index: usize, value: f64) -> f64 {
        self.relative * value.abs() + self.negligible(index)
    }

    /// `y`, with 0 for each value that only the solver's error has made negative.
    pub fn cleaned<'a>(&self, y: &'a [f64]) -> Cow<'a, [f64]> {
        let mut cleaned = Cow::Borrowed(y);
        for (i, &value) in y.iter().enumerate() {
            if value < 0.0 && !self.signed[i] && -value <= self.negligible(i) {
                cleaned.to_mut()[i] = 0.0;
            }
        }
        cleaned
    }

    /// Stops following variables so far towards 0, where rounding may be all that is left of them.
    pub fn relax(&mut self) {
        self.depth = (self.depth * 1e3).min(SHALLOWEST);
    }
}
