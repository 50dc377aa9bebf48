//! Whether expressions depend on something, at a cost that does not grow with chains of names.

use super::{Definition, Expr, Symbol};

/// Tells which expressions reach a node of some kind, through any number of names.
pub(crate) struct Reach {
    is_sought: fn(&Expr) -> bool,
    named: Vec<bool>,
}

impl Reach {
    /// The named expressions of `definition` must be sorted, as those of a checked network are.
    pub fn new(definition: &Definition, is_sought: fn(&Expr) -> bool) -> Self {
        Self::in_order(definition, (0..definition.named.len()).map(Symbol::Named), is_sought)
    }

    /// For any definition, given an `order` in which its values can be computed.
    pub fn in_order(
        definition: &Definition,
        order: impl IntoIterator<Item = Symbol>,
        is_sought: fn(&Expr) -> bool,
    ) -> Self {
        let mut reach = Self { is_sought, named: vec![false; definition.named.len()] };
        for symbol in order {
            if let Symbol::Named(i) = symbol {
                reach.named[i] = reach.from(&definition.named[i].value);
            }
        }
        reach
    }

    pub fn from(&self, expr: &Expr) -> bool {
        let mut found = false;
        expr.walk(&mut |node| {
            found |= (self.is_sought)(node) || matches!(*node, Expr::Named(i) if self.named[i]);
        });
        found
    }
}
