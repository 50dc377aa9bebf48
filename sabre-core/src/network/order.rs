//! Putting quantities in an order in which each can be evaluated.

use std::collections::HashMap;

use super::{Definition, Expr, Symbol};
use crate::Error;

/// Quantities that are defined by each other. Each uses the next, and the last uses the first.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Cycle(pub Vec<Symbol>);

impl Cycle {
    /// The fault, placed at the first quantity of the cycle.
    pub fn to_error(&self, definition: &Definition) -> Error {
        const SHOWN: usize = 12;
        let name = |symbol: &Symbol| format!("`{}`", definition.quantity(*symbol).name);
        let mut chain: Vec<String> = self.0.iter().take(SHOWN).map(name).collect();
        if self.0.len() > SHOWN {
            chain.push("…".into());
        }
        chain.push(name(&self.0[0]));
        Error::model(format!("a value is defined by itself: {}", chain.join(" needs ")))
            .at(definition.quantity(self.0[0]).place.clone())
    }
}

impl Definition {
    /// All symbols, each after those that its value uses, and otherwise as declared.
    pub fn evaluation_order(&self) -> Result<Vec<Symbol>, Cycle> {
        let mut order = Vec::new();
        let mut finished: HashMap<Symbol, bool> = HashMap::new();
        let needs = |symbol| self.quantity(symbol).value.symbols().into_iter();
        let named = (0..self.named.len()).map(Symbol::Named);
        for root in named.chain(self.symbols()) {
            if finished.contains_key(&root) {
                continue;
            }
            finished.insert(root, false);
            // An explicit stack, as a chain of names may be as long as the file.
            let mut path = vec![(root, needs(root))];
            while let Some((symbol, rest)) = path.last_mut() {
                match rest.next().map(|next| (next, finished.get(&next))) {
                    None => {
                        finished.insert(*symbol, true);
                        order.push(*symbol);
                        path.pop();
                    }
                    Some((_, Some(true))) => {}
                    Some((next, Some(false))) => {
                        let on_path = path.iter().map(|(symbol, _)| *symbol);
                        return Err(Cycle(on_path.skip_while(|&s| s != next).collect()));
                    }
                    Some((next, None)) => {
                        finished.insert(next, false);
                        path.push((next, needs(next)));
                    }
                }
            }
        }
        Ok(order)
    }

    /// Renumbers the named expressions so that each uses only earlier ones, and returns the
    /// evaluation order in the new numbering.
    pub fn sort_named(&mut self) -> Result<Vec<Symbol>, Cycle> {
        let mut order = self.evaluation_order()?;
        let mut renumbered = vec![0; self.named.len()];
        let mut sorted = Vec::with_capacity(self.named.len());
        for symbol in &mut order {
            if let Symbol::Named(i) = symbol {
                renumbered[*i] = sorted.len();
                sorted.push(self.named[*i].clone());
                *i = renumbered[*i];
            }
        }
        self.named = sorted;
        self.for_each_expr(|expr| {
            expr.rewrite(&mut |node| {
                if let Expr::Named(i) = node {
                    *i = renumbered[*i];
                }
            });
        });
        let amounts = self.volumes.iter_mut().map(|(amount, _)| amount);
        for symbol in amounts.chain(&mut self.other_species) {
            if let Symbol::Named(i) = symbol {
                *i = renumbered[*i];
            }
        }
        Ok(order)
    }
}
