//! Setting an engine to work on a request.

use std::sync::Arc;
use std::time::{Duration, Instant};

use clap::Args;
use sabre::{Amounts, Cancel, Distribution, Error, ErrorKind, Network, Progress, Snapshots};

use super::{Engine, Questions, Request, check_expressions, distinct};
use crate::report::{Heading, Snapshot};
use crate::values;

/// How much of the machine a run may take.
#[derive(Args, Clone, Copy, Default)]
#[command(next_help_heading = "Resources")]
pub struct Resources {
    /// The most threads to use [default: all cores]
    #[arg(long, value_name = "N", value_parser = values::threads)]
    pub threads: Option<usize>,
    /// The most memory for states, such as 4G [default: most of what is free]
    #[arg(long, value_name = "SIZE", value_parser = values::size)]
    pub max_memory: Option<u64>,
}

/// How a run is limited, watched and stopped.
#[derive(Clone)]
pub struct Oversight {
    pub resources: Resources,
    pub cancel: Cancel,
    pub watcher: Arc<dyn Fn(&Progress) + Send + Sync>,
}

/// What an engine gives for one time.
pub enum Solution {
    Stochastic { distribution: Distribution, residual: Option<f64> },
    MeanField(Amounts),
}

type Solutions = Box<dyn Iterator<Item = Result<Solution, Error>>>;

/// A run under way. Each item is computed when asked for, and an error is the last.
pub struct Job {
    model: Network,
    method: &'static str,
    is_series: bool,
    questions: Questions,
    solutions: Solutions,
    cancel: Cancel,
    solving: Duration,
}

/// `$engine`, with each builder method called once for each of its values.
macro_rules! with {
    ($engine:expr, $($option:ident: $values:expr),+) => {{
        let engine = $engine;
        $(let engine = $values.into_iter().fold(engine, |engine, value| engine.$option(value));)+
        engine
    }};
}

/// `$engine` under an [`Oversight`]. The engines share their methods' names, but no trait.
macro_rules! watched {
    ($engine:expr, $oversight:expr) => {{
        let watcher = Arc::clone(&$oversight.watcher);
        $engine.cancel_on(&$oversight.cancel).on_progress(move |progress| watcher(progress))
    }};
}

/// A stochastic `$engine` under an [`Oversight`], with the stopping condition of `$questions`.
macro_rules! limited {
    ($engine:expr, $oversight:expr, $questions:expr) => {
        with!(
            watched!($engine, $oversight),
            threads: $oversight.resources.threads,
            max_memory: $oversight.resources.max_memory,
            stop_when: $questions.stop_when.as_deref()
        )
    };
}

impl Request {
    /// Checks the request against `model` and prepares the run.
    pub fn start(&self, model: &Network, oversight: &Oversight) -> Result<Job, Error> {
        let engine = self.engine()?;
        self.questions.check(model)?;
        check_expressions(model, "--integrate", &self.integrate)?;
        let began = Instant::now();
        let solutions = match self.solutions(engine, model, oversight) {
            // A run that is stopped while it sets up still leaves a valid result, without snapshots.
            Err(error) if matches!(error.kind(), ErrorKind::Limit | ErrorKind::Cancelled) => {
                Box::new(std::iter::once(Err(error)))
            }
            other => other?,
        };
        let job = Job::new(model, engine.name(), &self.questions, solutions, oversight);
        Ok(Job { is_series: self.every.is_some(), solving: began.elapsed(), ..job })
    }

    fn solutions(
        &self,
        engine: Engine,
        model: &Network,
        oversight: &Oversight,
    ) -> Result<Solutions, Error> {
        let super::Solver { tol, threshold, step, max_rate, runs, seed, .. } = self.solver;
        let integrands = distinct(&self.integrate).map(String::as_str);
        macro_rules! stochastic {
            ($engine:ident, $times:ident, $($options:tt)+) => {{
                let engine = limited!(sabre::$engine::new(), oversight, self.questions);
                let engine = with!(engine, integrate: integrands, $($options)+);
                boxed(engine.snapshots(model, self.$times()?)?, Solution::transient)
            }};
        }
        macro_rules! mean_field {
            ($engine:expr, $times:ident) => {{
                let engine = with!(watched!($engine, oversight), integrate: integrands);
                boxed(engine.snapshots(model, self.$times()?)?, Solution::MeanField)
            }};
        }
        Ok(match engine {
            Engine::Fau => stochastic!(Fau, times, tolerance: tol, threshold: threshold),
            Engine::Uniformization => stochastic!(
                Uniformization, times, tolerance: tol, threshold: threshold, max_rate: max_rate
            ),
            Engine::Rk4 => {
                stochastic!(Rk4, times, tolerance: tol, threshold: threshold, step: step)
            }
            Engine::Ssa => stochastic!(Ssa, times, runs: runs, seed: seed),
            Engine::Implicit => stochastic!(Implicit, times, tolerance: tol),
            Engine::Discrete => stochastic!(Discrete, counts, tolerance: tol, threshold: threshold),
            Engine::MeanField => mean_field!(with!(sabre::MeanField::new(), tolerance: tol), times),
            Engine::MeanFieldRk4 => {
                mean_field!(with!(sabre::MeanField::new().rk4(), tolerance: tol, step: step), times)
            }
            Engine::DiscreteMeanField => mean_field!(sabre::DiscreteMeanField::new(), counts),
        })
    }

    fn times(&self) -> Result<Vec<f64>, Error> {
        let until = self.until.unwrap_or_default();
        self.every.map_or(Ok(vec![until]), |interval| sabre::every(interval, until))
    }

    fn counts(&self) -> Result<Vec<u64>, Error> {
        let steps = self.steps.unwrap_or_default();
        self.every.map_or(Ok(vec![steps]), |interval| sabre::every_steps(interval as u64, steps))
    }
}

fn boxed<T: 'static>(snapshots: Snapshots<T>, wrap: fn(T) -> Solution) -> Solutions {
    Box::new(snapshots.map(move |snapshot| snapshot.map(wrap)))
}

impl Solution {
    fn transient(distribution: Distribution) -> Self {
        Self::Stochastic { distribution, residual: None }
    }
}

impl Job {
    /// The search for the stationary distribution.
    pub fn steady(
        model: &Network,
        tolerance: Option<f64>,
        questions: &Questions,
        oversight: &Oversight,
    ) -> Result<Self, Error> {
        questions.check(model)?;
        let engine = limited!(sabre::Steady::new(), oversight, questions);
        let (engine, solved) = (with!(engine, tolerance: tolerance), model.clone());
        let solution = std::iter::once_with(move || {
            let found = engine.solve(&solved)?;
            let (distribution, residual) = (found.distribution().clone(), Some(found.residual()));
            Ok(Solution::Stochastic { distribution, residual })
        });
        Ok(Self::new(model, "steady", questions, Box::new(solution), oversight))
    }

    fn new(
        model: &Network,
        method: &'static str,
        questions: &Questions,
        solutions: Solutions,
        oversight: &Oversight,
    ) -> Self {
        let (model, questions, cancel) =
            (model.clone(), questions.clone(), oversight.cancel.clone());
        Self {
            model,
            method,
            is_series: false,
            questions,
            solutions,
            cancel,
            solving: Duration::ZERO,
        }
    }

    /// What the results say of the run as a whole.
    pub fn heading(&self) -> Heading {
        Heading {
            model: self.model.name().into(),
            method: self.method,
            compiled: self.model.is_compiled(),
            is_series: self.is_series,
        }
    }

    /// The time spent in the engine so far.
    pub fn seconds(&self) -> f64 {
        self.solving.as_secs_f64()
    }
}

impl Iterator for Job {
    type Item = Result<(Snapshot, Solution), Error>;

    fn next(&mut self) -> Option<Self::Item> {
        // With many snapshots, an engine may do too little between two to look at the flag.
        if self.cancel.is_cancelled() && self.solutions.size_hint().0 > 0 {
            self.solutions = Box::new(std::iter::empty());
            return Some(Err(Error::new(ErrorKind::Cancelled, "cancelled")));
        }
        let began = Instant::now();
        let solution = self.solutions.next();
        self.solving += began.elapsed();
        let summarised = |solution| Ok((Snapshot::new(&solution, &self.questions)?, solution));
        Some(solution?.and_then(summarised))
    }
}
