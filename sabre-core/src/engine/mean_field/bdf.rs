//! The default solver: diffsol's backward differentiation formulas, of orders one to five.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use diffsol::{
    BdfState, ConstantOp, DenseMatrix, DiffsolError, NalgebraContext, NalgebraMat, NalgebraVec,
    NonLinearOp, NonLinearOpJacobian, OdeBuilder, OdeEquations, OdeEquationsRef, OdeSolverMethod,
    OdeSolverProblem, OdeSolverState, Op, StateRef, UnitCallable, Vector, VectorCommon,
};

use super::field::Field;
use super::lu::Lu;
use super::path::{Halt, Path};
use super::run::{BATCH, Solver};
use crate::Error;

type Mat = NalgebraMat<f64>;
type Vect = NalgebraVec<f64>;

/// diffsol's solver borrows its problem, so each batch builds both anew around the kept history.
/// That also lets the absolute tolerances follow the variables.
#[derive(Default)]
pub(super) struct Bdf {
    history: Option<BdfState<Vect>>,
    first_step: f64,
}

impl Solver for Bdf {
    fn restart(&mut self, step: f64) {
        *self = Self { history: None, first_step: step };
    }

    fn batch(&mut self, field: &RefCell<Field>, path: &mut Path) -> Result<Halt, Error> {
        let (start, step) = (path.y.clone(), Cell::new(self.first_step));
        let context = NalgebraContext::default();
        let equations = Equations { field, start: &start, step: &step, context };
        let problem = problem(equations, path.elapsed).map_err(internal)?;
        let history = match self.history.take() {
            Some(history) => history,
            None => BdfState::new_without_initialise(&problem).map_err(internal)?,
        };
        step.set(history.as_ref().h);
        let weights = Rc::new(RefCell::new(tolerances(&problem, history.as_ref())));
        let solver = diffsol::Bdf::new(&problem, history, Lu::new(Rc::clone(&weights)));
        let mut solver: diffsol::Bdf<'_, _, _> = solver.map_err(internal)?;
        let mut between = Vect::zeros(start.len(), context);
        for _ in 0..BATCH {
            step.set(solver.state().h);
            weights.replace(tolerances(&problem, solver.state()));
            let limit = path.limit(&field.borrow(), step.get());
            solver.config_mut().minimum_timestep = 4.0 * f64::EPSILON * path.elapsed;
            // A step can succeed and still report that the next would be too short. The path has
            // not moved then, which does no harm.
            if solver.set_stop_time(limit).and_then(|()| solver.step()).is_err() {
                return Ok(Halt::Stuck);
            }
            let end = solver.state();
            let halt = path.extend(field, end.t.min(limit), &mut |elapsed, y| {
                let inside =
                    elapsed < end.t && solver.interpolate_inplace(elapsed, &mut between).is_ok();
                y.copy_from_slice(slice(if inside { &between } else { end.y }));
            })?;
            match halt {
                Some(Halt::Pause) => break,
                Some(halt) => return Ok(halt),
                None => {}
            }
        }
        self.history = Some(solver.into_state());
        Ok(Halt::Pause)
    }

    fn advice(&self) -> &'static str {
        "look for a rate that jumps back and forth, events that come ever faster, or an amount that explodes"
    }
}

fn problem(
    equations: Equations<'_>,
    elapsed: f64,
) -> Result<OdeSolverProblem<Equations<'_>>, DiffsolError> {
    let field = equations.field.borrow();
    let mut problem = OdeBuilder::<Mat>::new()
        .t0(elapsed)
        .h0(equations.step.get())
        .rtol(field.tolerance.relative)
        .atol((0..equations.start.len()).map(|i| field.tolerance.absolute(i)))
        .build_from_eqn(equations)?;
    let options = &mut problem.ode_options;
    // A first step may have to shrink by many powers of ten, and then to grow by as many.
    (options.max_error_test_failures, options.max_nonlinear_solver_failures) = (60, 60);
    (options.min_timestep_shrink, options.max_timestep_growth) = (Some(0.1), Some(10.0));
    Ok(problem)
}

/// The error that each variable may have in the step that starts from `state`.
fn tolerances(problem: &OdeSolverProblem<Equations<'_>>, state: StateRef<'_, Vect>) -> Vec<f64> {
    let sizes =
        slice(state.y).iter().zip(slice(state.dy)).map(|(y, dy)| y.abs() + (state.h * dy).abs());
    sizes.zip(slice(&problem.atol)).map(|(size, absolute)| problem.rtol * size + absolute).collect()
}

fn internal(error: DiffsolError) -> Error {
    Error::limit(format!("the solver of the rate equations could not start: {error}"))
}

fn slice(vector: &Vect) -> &[f64] {
    vector.inner().as_slice()
}

#[derive(Clone, Copy)]
struct Equations<'a> {
    field: &'a RefCell<Field>,
    start: &'a [f64],
    /// The length of the step being taken.
    step: &'a Cell<f64>,
    context: NalgebraContext,
}

impl Op for Equations<'_> {
    type T = f64;
    type V = Vect;
    type M = Mat;
    type C = NalgebraContext;

    fn context(&self) -> &NalgebraContext {
        &self.context
    }

    fn nstates(&self) -> usize {
        self.start.len()
    }

    fn nout(&self) -> usize {
        self.start.len()
    }

    fn nparams(&self) -> usize {
        0
    }
}

impl ConstantOp for Equations<'_> {
    fn call_inplace(&self, _: f64, y: &mut Vect) {
        y.inner_mut().as_mut_slice().copy_from_slice(self.start);
    }
}

impl NonLinearOp for Equations<'_> {
    fn call_inplace(&self, y: &Vect, elapsed: f64, out: &mut Vect) {
        self.field.borrow_mut().evaluate(elapsed, slice(y), out.inner_mut().as_mut_slice());
    }
}

impl NonLinearOpJacobian for Equations<'_> {
    fn jac_mul_inplace(&self, y: &Vect, elapsed: f64, direction: &Vect, out: &mut Vect) {
        let mut field = self.field.borrow_mut();
        field.linearize(elapsed, slice(y));
        field.differentiate(slice(direction), out.inner_mut().as_mut_slice());
    }

    fn jacobian_inplace(&self, y: &Vect, elapsed: f64, jacobian: &mut Mat) {
        let (y, mut field) = (slice(y), self.field.borrow_mut());
        let mut direction = vec![0.0; y.len()];
        field.linearize(elapsed, y);
        let columns = diffsol::Matrix::inner_mut(jacobian).as_mut_slice().chunks_mut(y.len());
        for (j, column) in columns.enumerate() {
            direction[j] = 1.0;
            field.differentiate(&direction, column);
            direction[j] = 0.0;
        }
        // A variable that relaxes within a step forgets the noise from before.
        field.measure_noise(elapsed, y, |i| {
            self.step.get().min(1.0 / jacobian.get_index(i, i).abs())
        });
    }
}

impl OdeEquationsRef<'_> for Equations<'_> {
    type Rhs = Self;
    type Init = Self;
    type Mass = UnitCallable<Mat>;
    type Root = Self;
    type Out = Self;
    type Reset = Self;
}

impl OdeEquations for Equations<'_> {
    fn rhs(&self) -> Self {
        *self
    }

    fn init(&self) -> Self {
        *self
    }

    fn mass(&self) -> Option<UnitCallable<Mat>> {
        None
    }

    fn set_params(&mut self, _: &Vect) {}

    fn get_params(&self, _: &mut Vect) {}
}
