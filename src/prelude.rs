//! What most programs need: `use sabre::prelude::*;`.

pub use crate::{Model, Network, reactions};
