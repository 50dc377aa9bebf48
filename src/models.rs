//! The built-in models, compiled with [`reactions!`](crate::reactions).
//!
//! ```
//! use sabre::models::{self, Toggle};
//!
//! let typed = Toggle::default().with_c3(0.002);
//! assert_eq!(typed.c6(), 0.002);
//!
//! for name in models::names() {
//!     assert!(models::get(name).is_some_and(|network| network.is_compiled()));
//! }
//! ```

use crate::Network;

struct BuiltIn {
    name: &'static str,
    source: &'static str,
    network: fn() -> Network,
}

macro_rules! built_in {
    ($($(#[$doc:meta])* $name:literal, $model:ident, $path:literal;)*) => {
        $(crate::reactions!($(#[$doc])* pub include $path);)*

        const ALL: &[BuiltIn] = &[$(BuiltIn {
            name: $name,
            source: include_str!(concat!("../", $path)),
            network: || $model::default().into(),
        }),*];
    };
}

built_in! {
    /// Six stages with small counts.
    "cascade", Cascade, "models/cascade.gcm";
    /// The stiff conversion of a substrate by an enzyme.
    "enzyme", Enzyme, "models/enzyme.gcm";
    /// Two proteins that compete for one promoter.
    "exclusive_switch", ExclusiveSwitch, "models/exclusive_switch.gcm";
    /// Transcription and translation.
    "gene_expression", GeneExpression, "models/gene_expression.gcm";
    /// A protein whose dimer regulates its own transcription.
    "goutsias", Goutsias, "models/goutsias.gcm";
    /// Two alleles in a population of fixed size, as a discrete-time chain.
    "moran", Moran, "models/moran.gcm";
    /// Three proteins that repress each other in a ring.
    "repressilator", Repressilator, "models/repressilator.gcm";
    /// Two proteins that repress each other.
    "toggle", Toggle, "models/toggle.gcm";
}

/// The names of the built-in models, in alphabetical order.
pub fn names() -> impl ExactSizeIterator<Item = &'static str> + Clone {
    ALL.iter().map(|model| model.name)
}

/// The compiled model called `name`.
pub fn get(name: &str) -> Option<Network> {
    find(name).map(|model| (model.network)())
}

/// The text of the model called `name`, in the model language.
pub fn source(name: &str) -> Option<&'static str> {
    find(name).map(|model| model.source)
}

fn find(name: &str) -> Option<&'static BuiltIn> {
    ALL.iter().find(|model| model.name == name)
}
