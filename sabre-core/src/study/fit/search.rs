//! Going downhill with argmin's trust region.
//!
//! A trust region suits this cost better than a line search: a long step in a logarithm can make a
//! model a thousand times slower to solve, or invalid, and here it is simply never taken or refused.

use std::cell::RefCell;

use argmin::core::{CostFunction, Gradient, Hessian, IterState, Problem, Solver, State};
use argmin::solver::trustregion::{Steihaug, TrustRegion};

use super::cells::Origin;
use super::eigen::Matrix;
use crate::{Error, ErrorKind};

/// The longest step: a factor of 4.5 in one parameter.
const LONGEST_STEP: f64 = 1.5;
/// A region this small has been shrunk by noise or a wall.
const SHORTEST_STEP: f64 = 1e-9;
/// Added to the curvature, so that rounding moves nothing along a direction that has none.
const RIDGE: f64 = 1e-6;

/// A cost at one point, with its shape there.
#[derive(Clone, Debug)]
pub struct Height {
    pub cost: f64,
    pub gradient: Vec<f64>,
    pub curvature: Matrix,
    /// The first cell that is too unlikely to have a say.
    pub out_of_reach: Option<Origin>,
}

impl Height {
    pub fn level(dimensions: usize) -> Self {
        let gradient = vec![0.0; dimensions];
        Self {
            cost: 0.0,
            curvature: vec![gradient.clone(); dimensions],
            gradient,
            out_of_reach: None,
        }
    }

    /// A point that the search must not go to.
    pub fn wall(dimensions: usize) -> Self {
        Self { cost: f64::INFINITY, ..Self::level(dimensions) }
    }

    pub fn is_finite(&self) -> bool {
        let numbers = self.curvature.iter().flatten().chain(&self.gradient);
        numbers.chain([&self.cost]).all(|x| x.is_finite())
    }
}

/// Where a descent stands.
pub struct Position {
    pub point: Vec<f64>,
    pub height: Height,
    /// The costs at the points before this one.
    pub trail: Vec<f64>,
    /// The steps tried so far.
    pub steps: usize,
    /// Why the last point that could not be solved was refused.
    pub obstacle: Option<Error>,
}

/// A cost function. Its second argument is the cost to beat, over which it may give a wall.
type Cost<'a> = &'a mut dyn FnMut(&[f64], f64) -> Result<Height, Error>;

/// Moves `position` down `cost` until it `is_settled`, is stuck, or has tried `most_steps` in all.
pub fn descend(
    position: &mut Position,
    cost: Cost<'_>,
    is_settled: impl Fn(&Position) -> bool,
    most_steps: usize,
) -> Result<(), Error> {
    let terrain = Terrain(RefCell::new(Survey { cost, position, trial: None }));
    let start = terrain.0.borrow().position.point.clone();
    let inner = Steihaug::new().with_max_iters(10 * start.len() as u64);
    let mut solver = TrustRegion::new(inner).with_max_radius(LONGEST_STEP).map_err(from_argmin)?;
    let mut problem = Problem::new(&terrain);
    let (mut state, _) =
        solver.init(&mut problem, IterState::new().param(start)).map_err(from_argmin)?;
    loop {
        {
            let position = &mut terrain.0.borrow_mut().position;
            let is_level = position.height.gradient.iter().all(|slope| slope.abs() < 1e-12);
            if is_level || is_settled(position) || position.steps >= most_steps {
                return Ok(());
            }
            position.steps += 1;
        }
        let report;
        (state, report) = solver.next_iter(&mut problem, state).map_err(from_argmin)?;
        let radius = report.and_then(|report| report.get("radius")?.get_float());
        if radius.is_some_and(|radius| radius < SHORTEST_STEP) {
            return Ok(());
        }
    }
}

fn from_argmin(error: argmin::core::Error) -> Error {
    error.downcast().unwrap_or_else(|error| Error::limit(format!("the optimizer failed: {error}")))
}

/// The cost as argmin sees it. That asks for the gradient only at points that it has moved to.
struct Terrain<'a, 'b>(RefCell<Survey<'a, 'b>>);

struct Survey<'a, 'b> {
    cost: Cost<'a>,
    position: &'b mut Position,
    trial: Option<Height>,
}

impl CostFunction for &Terrain<'_, '_> {
    type Param = Vec<f64>;
    type Output = f64;

    fn cost(&self, point: &Vec<f64>) -> Result<f64, argmin::core::Error> {
        let Survey { cost, position, trial } = &mut *self.0.borrow_mut();
        if *point == position.point {
            return Ok(position.height.cost);
        }
        *trial = match cost(point, position.height.cost) {
            Ok(height) => height.is_finite().then_some(height),
            Err(error) if error.kind() == ErrorKind::Cancelled => return Err(error.into()),
            Err(error) => {
                position.obstacle = Some(error);
                None
            }
        };
        Ok(trial.as_ref().map_or(f64::INFINITY, |height| height.cost))
    }
}

impl Gradient for &Terrain<'_, '_> {
    type Param = Vec<f64>;
    type Gradient = Vec<f64>;

    fn gradient(&self, point: &Vec<f64>) -> Result<Vec<f64>, argmin::core::Error> {
        let Survey { position, trial, .. } = &mut *self.0.borrow_mut();
        if let Some(height) = trial.take().filter(|_| *point != position.point) {
            position.trail.push(position.height.cost);
            (position.point, position.height) = (point.clone(), height);
        }
        Ok(position.height.gradient.clone())
    }
}

impl Hessian for &Terrain<'_, '_> {
    type Param = Vec<f64>;
    type Hessian = Matrix;

    fn hessian(&self, _: &Vec<f64>) -> Result<Matrix, argmin::core::Error> {
        let mut curvature = self.0.borrow().position.height.curvature.clone();
        curvature.iter_mut().enumerate().for_each(|(i, row)| row[i] += RIDGE);
        Ok(curvature)
    }
}
