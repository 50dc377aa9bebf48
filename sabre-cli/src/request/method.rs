//! Which engine a request means, and which flags that engine has a use for.

use clap::ValueEnum;
use sabre::Error;

use super::{Request, Solver};

/// The value of `--method`.
#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Method {
    /// Fast adaptive uniformization
    Fau,
    /// Standard uniformization
    Uniformization,
    /// Fourth-order Runge-Kutta
    Rk4,
    /// Implicit steps, for stiff models
    Implicit,
    /// Gillespie's simulation, for models with too many states
    Ssa,
}

/// Every way to solve a model over time.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Engine {
    Fau,
    Uniformization,
    Rk4,
    Implicit,
    Ssa,
    Discrete,
    MeanField,
    MeanFieldRk4,
    DiscreteMeanField,
}

impl Engine {
    /// The name in results.
    pub fn name(self) -> &'static str {
        match self {
            Self::Fau => "fau",
            Self::Uniformization => "uniformization",
            Self::Rk4 => "rk4",
            Self::Implicit => "implicit",
            Self::Ssa => "ssa",
            Self::Discrete => "discrete",
            Self::MeanField => "mean-field",
            Self::MeanFieldRk4 => "mean-field-rk4",
            Self::DiscreteMeanField => "discrete-mean-field",
        }
    }

    /// The flags that choose it.
    fn flags(self) -> String {
        match self {
            Self::Discrete => "--steps".into(),
            Self::MeanField => "--mean-field".into(),
            Self::MeanFieldRk4 => "--mean-field --method rk4".into(),
            Self::DiscreteMeanField => "--steps --mean-field".into(),
            _ => format!("--method {}", self.name()),
        }
    }

    fn chosen(solver: &Solver, discrete: bool) -> Result<Self, Error> {
        Ok(match (discrete, solver.mean_field, solver.method) {
            (true, _, Some(_)) => {
                return Err(Error::usage("--method does not go with --steps")
                    .with_help("discrete time has one method; for continuous time, give --until"));
            }
            (true, false, None) => Self::Discrete,
            (true, true, None) => Self::DiscreteMeanField,
            (false, true, None) => Self::MeanField,
            (false, true, Some(Method::Rk4)) => Self::MeanFieldRk4,
            (false, true, Some(_)) => {
                return Err(Error::usage("this --method does not go with --mean-field")
                    .with_help("leave it out for the adaptive solver, or give --method rk4"));
            }
            (false, false, None | Some(Method::Fau)) => Self::Fau,
            (false, false, Some(Method::Uniformization)) => Self::Uniformization,
            (false, false, Some(Method::Rk4)) => Self::Rk4,
            (false, false, Some(Method::Implicit)) => Self::Implicit,
            (false, false, Some(Method::Ssa)) => Self::Ssa,
        })
    }
}

impl Request {
    /// The engine that is asked for. Fails if it has no use for one of the flags.
    pub fn engine(&self) -> Result<Engine, Error> {
        use Engine::{Discrete, DiscreteMeanField, Fau, MeanFieldRk4, Rk4, Ssa, Uniformization};
        let Self { solver, questions, .. } = self;
        let engine = Engine::chosen(solver, self.steps.is_some())?;
        let refuse = |flag: &str, given: bool, fits: bool, reason: &str| match given && !fits {
            true => Err(Error::usage(format!("{flag} does not go with {}", engine.flags()))
                .with_help(reason)),
            false => Ok(()),
        };

        let (sampled, stochastic) = (engine == Ssa, !solver.mean_field);
        let (tol, step) = (solver.tol.is_some(), solver.step.is_some());
        let cuts_off = matches!(engine, Fau | Uniformization | Rk4 | Discrete);
        let no_distribution = "the mean field has no distribution";
        refuse("--step", step, matches!(engine, Rk4 | MeanFieldRk4), "it needs --method rk4")?;
        refuse("--tol", tol, !sampled, "--runs sets the accuracy of a simulation")?;
        refuse("--tol", tol, engine != DiscreteMeanField, "that recurrence drops nothing")?;
        refuse("--tol", tol && step, engine != MeanFieldRk4, "--step already sets the accuracy")?;
        refuse("--threshold", solver.threshold.is_some(), cuts_off, "it has no fixed cut-off")?;
        let (max_rate, uniform) = (solver.max_rate.is_some(), engine == Uniformization);
        refuse("--max-rate", max_rate, uniform, "it needs --method uniformization")?;
        refuse("--runs", solver.runs.is_some(), sampled, "it needs --method ssa")?;
        refuse("--seed", solver.seed.is_some(), sampled, "it needs --method ssa")?;
        refuse("--joint", !questions.joint.is_empty(), stochastic, no_distribution)?;
        refuse("--stop-when", questions.stop_when.is_some(), stochastic, no_distribution)?;
        let fraction = self.every.is_some_and(|every| every.fract() != 0.0);
        refuse("a fraction for --every", fraction, self.steps.is_none(), "steps are whole")?;
        Ok(engine)
    }
}
