//! Rust names for what a model declares.

use std::collections::HashSet;

use proc_macro2::{Ident, Span};
use quote::format_ident;

/// Words that are not identifiers even when written raw.
const UNSPELLABLE: [&str; 5] = ["self", "Self", "super", "crate", "_"];

/// Methods that every model has through a trait, and that a getter would hide.
const TRAIT_METHODS: [&str; 14] = [
    "borrow",
    "borrow_mut",
    "clone",
    "clone_from",
    "clone_into",
    "default",
    "fmt",
    "from",
    "into",
    "network",
    "to_owned",
    "try_from",
    "try_into",
    "type_id",
];

/// A span that points at the user's token but counts as generated code, which lints leave alone.
pub fn generated_at(span: Span) -> Span {
    Span::call_site().located_at(span)
}

/// `name` as an identifier. One that Rust cannot spell gains underscores until it is free.
pub fn identifier(name: &str, span: Span, is_taken: impl Fn(&str) -> bool) -> Ident {
    let mut spelt = name.to_string();
    while UNSPELLABLE.contains(&&*spelt) || (spelt != name && is_taken(&spelt)) {
        spelt.push('_');
    }
    // Raw, so that it is also right for the keywords of later editions.
    Ident::new_raw(&spelt, generated_at(span))
}

/// `name` with `_` for what an identifier cannot hold, as the `.` in a name from SBML. If that
/// changes it, it gains underscores until it is not among `taken`, to which it is added.
pub fn word(name: &str, taken: &mut HashSet<String>) -> String {
    let mut word = name.replace(|c| !unicode_ident::is_xid_continue(c), "_");
    if !word.starts_with(|c| c == '_' || unicode_ident::is_xid_start(c)) {
        word.insert(0, '_');
    }
    while word != name && !taken.insert(word.clone()) {
        word.push('_');
    }
    word
}

/// Whether a getter of this name leaves all other methods usable.
pub fn can_be_getter(name: &str, is_declared: impl Fn(&str) -> bool) -> bool {
    !TRAIT_METHODS.contains(&name) && !name.strip_prefix("with_").is_some_and(is_declared)
}

/// The name of the type for a model that a file calls `name`: `lac_operon` gives `LacOperon`.
pub fn type_name(name: &str) -> String {
    let mut joined = String::new();
    for word in name.split(|c: char| c == '_' || !unicode_ident::is_xid_continue(c)) {
        let mut letters = word.chars();
        joined.extend(letters.next().into_iter().flat_map(char::to_uppercase).chain(letters));
    }
    if joined.starts_with(unicode_ident::is_xid_start) { joined } else { format!("Model{joined}") }
}

/// The wrapper of the Rust function number `index`.
pub fn function(index: usize) -> Ident {
    format_ident!("__function{index}")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_name_becomes_a_word_of_its_own() {
        let mut taken = HashSet::from(["r_k".to_string()]);
        let words = ["r.k", "r k", "r_k", "2x"].map(|name| word(name, &mut taken));
        assert_eq!(words, ["r_k_", "r_k__", "r_k", "_2x"]);
    }

    #[test]
    fn any_name_becomes_a_type() {
        let names = ["lac_operon", "MAPK cascade-2", "3step", ""].map(type_name);
        assert_eq!(names, ["LacOperon", "MAPKCascade2", "Model3step", "Model"]);
    }
}
