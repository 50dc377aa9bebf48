//! The right-hand side of the rate equations, and its derivatives.

use super::rounding::Rounded;
use super::sliding::Sliding;
use super::system::System;
use super::tolerance::Tolerance;
use crate::network::{Dual, Program, Value};

/// The equations of one leg: a stretch of time without a jump or an event. Solvers count time from
/// the leg's start, so that their first steps can be as short as they need.
pub(super) struct Field {
    pub tolerance: Tolerance,
    pub sliding: Sliding,
    /// The model time at which the leg starts.
    pub origin: f64,
    /// The last model time before the jump that ends the leg.
    pub last: f64,

    values: Program<f64>,
    slopes: Program<Dual>,
    roundings: Program<Rounded>,
    /// Where derivatives are taken: the time, and the variables.
    point: (f64, Vec<Dual>),
}

impl Field {
    pub fn new(system: &System, relative: f64) -> Self {
        Self {
            tolerance: Tolerance::new(relative, system.derivatives.len()),
            sliding: Sliding::new(system),
            origin: 0.0,
            last: 0.0,

            values: Program::new(&system.definition, &system.derivatives),
            slopes: Program::new(&system.definition, &system.derivatives),
            roundings: Program::new(&system.definition, &system.derivatives),
            point: (0.0, Vec::new()),
        }
    }

    pub fn bind(&mut self, params: &[f64]) {
        let duals: Vec<Dual> = params.iter().copied().map(Dual::constant).collect();
        self.values.bind(params);
        self.slopes.bind(&duals);
        self.roundings.bind(&params.iter().copied().map(Rounded::constant).collect::<Vec<_>>());
        self.sliding.bind(&duals);
    }

    /// The model time that expressions see after `elapsed`.
    pub fn time(&self, elapsed: f64) -> f64 {
        (self.origin + elapsed).min(self.last)
    }

    /// Writes the derivative of each variable to `out`.
    pub fn evaluate(&mut self, elapsed: f64, y: &[f64], out: &mut [f64]) {
        self.evaluate_at(self.time(elapsed), y, out);
        if !out.iter().all(|slope| slope.is_finite()) {
            // A power of an amount that has run out must not fail on the solver's own error.
            self.evaluate_at(self.time(elapsed), &self.tolerance.cleaned(y), out);
        }
    }

    fn evaluate_at(&mut self, time: f64, y: &[f64], out: &mut [f64]) {
        if self.sliding.is_active() {
            return self.sliding.evaluate(time, y, out);
        }
        self.values.run(time, y);
        out.iter_mut().zip(self.values.outputs()).for_each(|(out, value)| *out = value);
    }

    /// Tells the tolerance what rounding in the derivatives does to each variable, for to ask for
    /// less error than that would stall a solver. `memory` is how long a variable gathers it.
    pub fn measure_noise(&mut self, elapsed: f64, y: &[f64], memory: impl Fn(usize) -> f64) {
        /// A solver's estimate of its error magnifies noise about this much.
        const GAIN: f64 = 4.0;
        let y: Vec<Rounded> = y.iter().copied().map(Rounded::new).collect();
        self.roundings.run(Rounded::new(self.time(elapsed)), &y);
        for (i, derivative) in self.roundings.outputs().enumerate() {
            let noise = GAIN * derivative.error * memory(i);
            self.tolerance.noise[i] = if noise.is_finite() { noise } else { 0.0 };
        }
    }

    /// Sets the point at which [`differentiate`](Self::differentiate) works.
    pub fn linearize(&mut self, elapsed: f64, y: &[f64]) {
        self.point = (self.time(elapsed), y.iter().copied().map(Dual::constant).collect());
        if self.sliding.is_active() {
            self.sliding.evaluate(self.point.0, y, &mut vec![0.0; y.len()]);
        }
    }

    /// Writes to `out` how the derivatives change along `direction`.
    pub fn differentiate(&mut self, direction: &[f64], out: &mut [f64]) {
        let (time, y) = (Dual::constant(self.point.0), &mut self.point.1);
        y.iter_mut().zip(direction).for_each(|(y, &slope)| y.slope = slope);
        if self.sliding.is_active() {
            self.sliding.differentiate(time, y, out);
        } else {
            self.slopes.run(time, y);
            out.iter_mut().zip(self.slopes.outputs()).for_each(|(out, dual)| *out = dual.slope);
        }
        // A square root has no derivative at 0. Newton's method only needs an approximation.
        out.iter_mut().filter(|slope| !slope.is_finite()).for_each(|slope| *slope = 0.0);
    }
}
