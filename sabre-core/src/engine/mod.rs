//! The methods, one file or folder each, and what they share.

mod control;
mod cutoff;
mod discrete;
mod explosion;
#[cfg(feature = "mean-field")]
pub mod mean_field;
mod options;
mod rk4;
mod run;
mod schedule;
mod snapshots;
#[cfg(feature = "sparse")]
pub mod sparse;
pub mod ssa;
mod timing;
mod transient;
mod uniformization;

pub(crate) use control::control_options;
pub use control::{Cancel, Control, Progress};
pub use discrete::Discrete;
pub(crate) use options::space_options;
pub use rk4::Rk4;
pub use schedule::{MAX_SNAPSHOTS, every, every_steps};
pub use snapshots::{Snapshots, Stepper};
pub use uniformization::{Fau, Uniformization};
