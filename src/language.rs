//! Models: from files, from text and from the macro.

pub use sabre_core::model::load::load;
