//! Studies: questions that take derivatives or many solutions of one model.

mod fit;
mod sensitivity;
mod sheet;
mod sweep;

pub use fit::{Cells, Estimate, Fit, Fitted};
pub use sensitivity::{Gradient, Sensitivities, Sensitivity};
#[cfg(feature = "mpi")]
pub use sweep::Cluster;
pub use sweep::{Sweep, SweepPoint, SweepRow, SweepTable};

use crate::Error;
use crate::network::{Network, Symbol};

/// The setters that a study hands on to its field `engine`.
macro_rules! engine_options {
    () => {
        /// The most threads to use; by default one for each core. Results do not depend on it.
        #[must_use]
        pub fn threads(self, threads: usize) -> Self {
            Self { engine: self.engine.threads(threads), ..self }
        }

        /// The most memory to use, in bytes; by default three quarters of what is free.
        #[must_use]
        pub fn max_memory(self, bytes: u64) -> Self {
            Self { engine: self.engine.max_memory(bytes), ..self }
        }

        $crate::engine::control_options!(engine.options.control);
    };
}
use engine_options;

/// The symbols of the parameters called `names`, by which a study differentiates.
fn free_symbols(network: &Network, names: &[String]) -> Result<Vec<Symbol>, Error> {
    if names.is_empty() {
        return Err(Error::usage("no parameter is free").with_help("name at least one"));
    }
    let symbol = |(i, name): (usize, &String)| match network.settable(name)? {
        _ if names[..i].contains(name) => Err(Error::usage(format!("`{name}` is free twice"))),
        Symbol::Species(_) => Err(Error::usage(format!(
            "`{name}` is a species, and a whole count has no derivative: only parameters can be free"
        ))),
        symbol => Ok(symbol),
    };
    names.iter().enumerate().map(symbol).collect()
}

/// `x` with all its digits and no `.0`. It parses to the same bits.
fn exact(x: f64) -> String {
    let text = format!("{x:?}");
    text.strip_suffix(".0").map(String::from).unwrap_or(text)
}
