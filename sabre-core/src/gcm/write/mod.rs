//! Writing a model in the model language.

pub(crate) mod names;
pub(crate) mod product;
