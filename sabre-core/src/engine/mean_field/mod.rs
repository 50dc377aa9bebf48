//! The mean field: the rate equations of a model, in continuous and in discrete time.
//!
//! `system` writes the equations down and `field` evaluates them. A `run` drives a solver (`bdf`
//! or `rk4`), whose steps extend the `path`, which sees to events, jumps and snapshots.

mod amounts;
mod bdf;
mod blend;
mod discrete;
mod field;
mod guard;
mod lu;
mod path;
mod rk4;
mod rounding;
mod run;
mod sliding;
mod system;
mod tolerance;
mod triggers;

pub use amounts::Amounts;
pub use discrete::DiscreteMeanField;

use super::{Control, Snapshots, control_options, schedule};
use crate::Error;
use crate::model::Model;
use crate::network::Network;
use run::{Run, Solver};

/// The errors of many steps add up, so each gets this share of the tolerance.
const SHARE_OF_ONE_STEP: f64 = 1e-2;
/// The least relative error that a step can be asked for before rounding takes over.
const FINEST_STEP_ERROR: f64 = 1e-13;

/// The rate equations of a model, in continuous time.
///
/// By default they are solved by backward differentiation formulas with an adaptive step and order,
/// which are fit for stiff systems.
#[derive(Clone, Debug)]
pub struct MeanField {
    tolerance: f64,
    method: Method,
    integrals: Vec<String>,
    control: Control,
}

#[derive(Clone, Copy, Debug)]
enum Method {
    Bdf,
    Rk4,
    FixedRk4(f64),
}

impl Default for MeanField {
    fn default() -> Self {
        Self {
            tolerance: 1e-8,
            method: Method::Bdf,
            integrals: Vec::new(),
            control: Control::default(),
        }
    }
}

impl MeanField {
    /// The adaptive solver for stiff systems, with a tolerance of 1e-8.
    pub fn new() -> Self {
        Self::default()
    }

    /// The relative error to aim for in each amount. It is an aim and not a bound, and below 1e-11
    /// rounding keeps results from getting better.
    #[must_use]
    pub fn tolerance(mut self, relative: f64) -> Self {
        self.tolerance = relative;
        self
    }

    /// Uses the classic Runge-Kutta method, which picks a stable and accurate step by itself.
    #[must_use]
    pub fn rk4(mut self) -> Self {
        if let Method::Bdf = self.method {
            self.method = Method::Rk4;
        }
        self
    }

    /// Uses the classic Runge-Kutta method with a fixed step. An unstable one is an error.
    #[must_use]
    pub fn step(mut self, step: f64) -> Self {
        self.method = Method::FixedRk4(step);
        self
    }

    /// Also computes the integral of `expression` over time. It can be given many times.
    #[must_use]
    pub fn integrate(mut self, expression: &str) -> Self {
        self.integrals.push(expression.into());
        self
    }

    control_options!(control);

    /// The amounts at the time `until`.
    ///
    /// # Errors
    ///
    /// If an option makes no sense, a rate or an amount is not finite, events never end, a fixed
    /// step is unstable, or the solver makes no headway.
    pub fn solve<M: Model>(&self, model: &M, until: f64) -> Result<Amounts<M::Amounts>, Error> {
        self.snapshots(model, [until])?.end()
    }

    /// The amounts at each of `times`, which must not fall.
    ///
    /// # Errors
    ///
    /// As for [`solve`](Self::solve). A fault that shows later is the last item.
    pub fn snapshots<M: Model>(
        &self,
        model: &M,
        times: impl IntoIterator<Item = f64>,
    ) -> Result<Snapshots<Amounts<M::Amounts>>, Error> {
        let times = schedule::checked(times)?;
        Snapshots::new(times.clone(), |_| self.start(model.network(), times), Amounts::typed)
    }

    fn start(&self, network: &Network, times: Vec<f64>) -> Result<Run, Error> {
        let tolerance = self.tolerance;
        if !(tolerance > 0.0 && tolerance < 1.0) {
            return Err(Error::usage(format!(
                "the tolerance must be between 0 and 1, not {tolerance}"
            )));
        }
        let solver: Box<dyn Solver> = match self.method {
            Method::Bdf => Box::new(bdf::Bdf::default()),
            Method::Rk4 => Box::new(rk4::AdaptiveRk4::default()),
            Method::FixedRk4(step) if step > 0.0 && step.is_finite() => {
                Box::new(rk4::FixedRk4::new(step))
            }
            Method::FixedRk4(step) => {
                return Err(Error::usage(format!(
                    "the step must be finite and above 0, not {step}"
                )));
            }
        };
        let system = system::System::new(network, &self.integrals)?;
        let mut field =
            field::Field::new(&system, (SHARE_OF_ONE_STEP * tolerance).max(FINEST_STEP_ERROR));
        let fixed_step = if let Method::FixedRk4(step) = self.method { Some(step) } else { None };
        let path = path::Path::new(system, &mut field, times, fixed_step, self.control.clone())?;
        Ok(Run::new(solver, field, path))
    }
}
