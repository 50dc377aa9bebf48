//! SABRE solves the chemical master equation.

pub use sabre_core::distribution::{Distribution, Joint, Marginal, Moments};
pub use sabre_core::engine::{
    Cancel, Discrete, Fau, Progress, Rk4, Snapshots, Uniformization, every, every_steps,
};
pub use sabre_core::model::{Model, State};
pub use sabre_core::network::Network;
pub use sabre_core::{Error, ErrorKind, Place};

mod formats;
mod language;
#[cfg(feature = "plot")]
pub mod plot;
mod rate_equations;
#[cfg(feature = "sparse")]
mod sparse;
#[cfg(feature = "study")]
mod study;

pub use formats::*;
pub use language::*;
pub use rate_equations::*;
#[cfg(feature = "sparse")]
pub use sparse::*;
#[cfg(feature = "study")]
pub use study::*;
