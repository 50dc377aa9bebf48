//! What most programs need: `use sabre::prelude::*;`.

pub use crate::{Discrete, Distribution, Fau, Model, Network, Rk4, Ssa, Uniformization, reactions};
#[cfg(feature = "mean-field")]
pub use crate::{DiscreteMeanField, MeanField};
#[cfg(feature = "study")]
pub use crate::{Fit, Sensitivity, Sweep};
#[cfg(feature = "sparse")]
pub use crate::{Implicit, Steady};
