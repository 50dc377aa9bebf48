//! The methods, one file or folder each, and what they share.

mod control;
#[cfg(feature = "mean-field")]
pub mod mean_field;
mod schedule;
mod snapshots;
pub mod ssa;

pub(crate) use control::control_options;
pub use control::{Cancel, Control, Progress};
pub use schedule::{MAX_SNAPSHOTS, every, every_steps};
pub use snapshots::{Snapshots, Stepper};
