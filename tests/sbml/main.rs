//! SBML in and out.
#![cfg(feature = "sbml")]

mod convert;
#[cfg(feature = "mean-field")]
mod dynamics;
mod formulas;
mod levels;
mod limits;
mod refusals;
mod scale;
mod split;
mod stochastic;
mod support;
