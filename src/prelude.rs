//! What most programs need: `use sabre::prelude::*;`.

pub use crate::Ssa;
pub use crate::{Discrete, Distribution, Fau, Model, Network, Rk4, Uniformization, reactions};
#[cfg(feature = "mean-field")]
pub use crate::{DiscreteMeanField, MeanField};
#[cfg(feature = "sparse")]
pub use crate::{Implicit, Steady};
