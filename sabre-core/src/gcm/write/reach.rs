//! Whether expressions depend on something, at a cost that does not grow with chains of names.

use crate::network::{Definition, Expr};

/// Tells which expressions reach a node of some kind, through any number of names.
pub(crate) struct Reach {
    is_sought: fn(&Expr) -> bool,
    named: Vec<bool>,
}

impl Reach {
    /// The named expressions of `definition` must be sorted, as those of a checked network are.
    pub fn new(definition: &Definition, is_sought: fn(&Expr) -> bool) -> Self {
        let mut reach = Self { is_sought, named: Vec::new() };
        for named in &definition.named {
            reach.named.push(reach.from(&named.value));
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
