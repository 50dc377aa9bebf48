//! How mass action of second and higher order is said in SBML.
//!
//! `2 A` fires at `c·A·(A−1)/2` on counts and at `c·A²/2` on amounts, but SBML has one law for
//! both. It is written `c·A·(A − 1·d)/2`, with a parameter `d` that is 0 for rate equations and
//! that a stochastic simulator's user sets to 1. Reading such a law gives mass action again.

use std::collections::BTreeMap;

use super::scope::Scope;
use crate::network::limits::ORDER;
use crate::network::product::Product;
use crate::network::{Binary, Expr, Law, Symbol};

/// The id of the parameter `d`.
pub const SWITCH: &str = "sabre_discrete";

/// The switch, if the model has it and leaves it off.
pub fn switch(scope: &Scope<'_>) -> Option<Symbol> {
    let entry = scope.get(SWITCH).filter(|entry| entry.declared.value == Some(0.0))?;
    entry.held.filter(|_| entry.declared.constant && entry.changes.initial.is_none())
}

/// `molecules` where counts are whole, and 0 for amounts.
pub fn when_discrete(molecules: f64, switch: Symbol) -> Expr {
    if molecules == 1.0 { switch.into() } else { Expr::Number(molecules) * switch.into() }
}

/// The law of mass action, with its switch.
pub fn law(constant: Expr, reactants: &[(usize, u32)], switch: Symbol) -> Expr {
    let mut rate = Product::of(constant);
    for &(species, count) in reactants {
        rate.above.extend(factors(species, count, switch));
        rate.below.extend((2..=count).map(|order| Expr::Number(order.into())));
    }
    rate.into_expr()
}

fn factors(species: usize, count: u32, switch: Symbol) -> impl Iterator<Item = Expr> {
    (0..count).map(move |taken| match taken {
        0 => Expr::Species(species),
        _ => Expr::Species(species) - when_discrete(taken.into(), switch),
    })
}

/// The mass action that `rate` is, if [`law`] wrote it and needed the switch.
pub fn mass_action(rate: &Expr, switch: Symbol) -> Option<Law> {
    let mut rest = Product::of(rate.clone());
    let mut counts = BTreeMap::new();
    for factor in &rest.above {
        if let Expr::Binary(Binary::Sub, amount, taken) = factor
            && let Expr::Species(species) = **amount
            && taken.symbols() == [switch]
        {
            *counts.entry(species).or_insert(1) += 1;
        }
    }
    if counts.is_empty() || counts.values().sum::<u32>() > ORDER {
        return None;
    }
    let remove = |list: &mut Vec<Expr>, factor| {
        list.iter().position(|other| *other == factor).map(|at| list.remove(at))
    };
    for (&species, &count) in &counts {
        for factor in factors(species, count, switch) {
            remove(&mut rest.above, factor)?;
        }
        for order in 2..=count {
            remove(&mut rest.below, Expr::Number(order.into()))?;
        }
    }
    Some(Law::MassAction { constant: rest.tidy(), reactants: counts.into_iter().collect() })
}
