//! The checked model: expressions, commands and events, and their evaluation.

mod checked;
mod command;
mod compiled;
mod constant;
mod definition;
mod dual;
pub(crate) mod export;
mod expr;
pub mod limits;
mod names;
pub(crate) mod naming;
mod operator;
mod order;
pub(crate) mod product;
mod program;
pub(crate) mod reach;
mod supply;
mod value;

pub use checked::{Network, Start};
pub use command::{Command, Effect, Law, Update};
pub use compiled::{Compiled, Kinetics};
pub use definition::{
    Assignment, Definition, Event, Flow, Function, Quantity, Symbol, Uses, Variable,
};
pub use dual::Dual;
pub use expr::Expr;
pub use names::closest;
pub use operator::{Binary, Unary};
pub use order::Cycle;
pub use program::Program;
pub use value::{LANES, Lanes, Value};
