//! The answers at one time, which every format writes.

use std::ops::RangeInclusive;

use sabre::{Amounts, Distribution, Error, Joint, Marginal, Moments};

use crate::model::other_species;
use crate::request::{Questions, Solution, distinct};

/// All that is reported of one time.
pub struct Snapshot {
    pub time: f64,
    /// The mean field has none.
    pub accuracy: Option<Accuracy>,
    pub species: Vec<Quantity>,
    pub observed: Vec<Quantity>,
    pub integrals: Vec<(String, f64)>,
    /// The stopping condition, and bounds on the probability that it has held.
    pub stopped: Option<(String, RangeInclusive<f64>)>,
    pub joints: Vec<Joint>,
}

/// How far a distribution can be trusted.
pub struct Accuracy {
    pub error: f64,
    pub is_estimate: bool,
    pub states: usize,
    pub runs: Option<u64>,
    pub residual: Option<f64>,
}

/// A species or an observed expression.
pub struct Quantity {
    pub name: String,
    pub mean: f64,
    pub sd: Option<f64>,
    /// The 95% confidence interval of a sampled mean.
    pub interval: Option<RangeInclusive<f64>>,
    pub marginal: Option<Marginal>,
}

impl Snapshot {
    /// Puts `questions` to a solution.
    pub fn new(solution: &Solution, questions: &Questions) -> Result<Self, Error> {
        match solution {
            Solution::MeanField(amounts) => Self::of_amounts(amounts, questions),
            Solution::Stochastic { distribution, residual } => {
                Self::of_distribution(distribution, *residual, questions)
            }
        }
    }

    fn of_distribution(
        distribution: &Distribution,
        residual: Option<f64>,
        questions: &Questions,
    ) -> Result<Self, Error> {
        let model = distribution.network();
        let observe = |text: &str| Ok(Quantity::random(text, distribution.observe(text)?, None));
        let counted = model.species().map(|(name, _)| {
            let marginal = distribution.marginal(name)?;
            Ok(Quantity::random(name, marginal.moments(), Some(marginal)))
        });
        let joints = distinct(&questions.joint).map(|[a, b]| distribution.joint(a, b));
        Ok(Self {
            time: distribution.time(),
            accuracy: Some(Accuracy {
                error: distribution.error(),
                is_estimate: distribution.error_is_estimate(),
                states: distribution.state_count(),
                runs: distribution.runs(),
                residual,
            }),
            species: all(counted.chain(other_species(model).map(observe)))?,
            observed: all(distinct(&questions.observe).map(|text| observe(text)))?,
            integrals: owned(distribution.integrals()),
            stopped: questions.stop_when.clone().zip(distribution.stopped()),
            joints: all(joints)?,
        })
    }

    fn of_amounts(amounts: &Amounts, questions: &Questions) -> Result<Self, Error> {
        let observe = |text: &str| Ok(Quantity::certain(text, amounts.observe(text)?));
        let reacting = amounts.amounts().map(|(name, amount)| Ok(Quantity::certain(name, amount)));
        Ok(Self {
            time: amounts.time(),
            accuracy: None,
            species: all(reacting.chain(other_species(amounts.network()).map(observe)))?,
            observed: all(distinct(&questions.observe).map(|text| observe(text)))?,
            integrals: owned(amounts.integrals()),
            stopped: None,
            joints: Vec::new(),
        })
    }

    /// The species called `name`.
    pub fn species(&self, name: &str) -> Option<&Quantity> {
        self.species.iter().find(|species| species.name == name)
    }

    /// The species, then the observed expressions that are not just a species' name.
    pub fn quantities(&self) -> impl Iterator<Item = &Quantity> + Clone {
        let is_new = |observed: &&Quantity| self.species(&observed.name).is_none();
        self.species.iter().chain(self.observed.iter().filter(is_new))
    }
}

impl Quantity {
    fn random(name: &str, moments: Moments, marginal: Option<Marginal>) -> Self {
        let (sd, interval) = (Some(moments.sd()), moments.confidence_interval());
        Self { name: name.into(), mean: moments.mean(), sd, interval, marginal }
    }

    fn certain(name: &str, value: f64) -> Self {
        Self { name: name.into(), mean: value, sd: None, interval: None, marginal: None }
    }
}

fn all<T>(items: impl Iterator<Item = Result<T, Error>>) -> Result<Vec<T>, Error> {
    items.collect()
}

fn owned<'a>(integrals: impl Iterator<Item = (&'a str, f64)>) -> Vec<(String, f64)> {
    integrals.map(|(text, value)| (text.into(), value)).collect()
}
