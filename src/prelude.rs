//! What most programs need: `use sabre::prelude::*;`.

pub use crate::{Discrete, Distribution, Fau, Model, Network, Rk4, Uniformization, reactions};
