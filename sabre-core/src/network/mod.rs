//! The checked model: expressions, commands and events, and their evaluation.

mod checked;
mod command;
mod compiled;
mod definition;
mod dual;
mod expr;
mod names;
mod operator;
mod order;
mod program;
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
