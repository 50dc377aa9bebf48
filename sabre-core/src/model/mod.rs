//! What engines see of a model.

pub mod builder;
pub mod chain;
pub mod clock;
#[cfg(feature = "engines")]
pub mod dynamics;
pub mod events;
pub mod load;
pub mod scale;
mod state;

pub use state::{FromValues, Model, State};
