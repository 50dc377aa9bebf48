//! How the mean field reads a command's guard, and the guard that its updates imply.

use crate::network::{Binary, Command, Definition, Expr, Law, Unary};

/// The rate of `command` on real amounts: 0 where it is disabled.
pub(super) fn rate(definition: &Definition, command: &Command) -> Expr {
    let law = command.law.on_amounts();
    let mut conditions = Vec::new();
    let mut guard = command.guard.clone();
    if !definition.signed_amounts {
        let supplies = command.updates.iter().filter_map(|update| {
            let enough = present(update.species, vanishes(&command.law, &law, update.species));
            match update.change() {
                Expr::Number(change) => (change < 0.0).then_some(enough),
                change => {
                    let consumes = Expr::binary(Binary::Min, change, Expr::ZERO);
                    Some(Expr::binary(Binary::Or, Expr::unary(Unary::Not, consumes), enough))
                }
            }
        });
        conditions.extend(supplies);
        guard = command.guard_beyond_supply(definition);
    }
    let written = (guard != Expr::TRUE).then_some(guard);
    match Expr::join(Binary::And, written.into_iter().chain(conditions)) {
        Some(enabled) => Expr::choose(enabled, law, Expr::ZERO),
        None => law,
    }
}

/// `species > 0`. Where the rate fades out by itself there is no jump at 0, and writing the
/// condition without a comparison keeps it from being watched as a switch.
fn present(species: usize, rate_fades: bool) -> Expr {
    let op = if rate_fades { Binary::Max } else { Binary::Gt };
    Expr::binary(op, Expr::Species(species), Expr::ZERO)
}

/// Whether `rate` visibly has `species` as a factor.
fn vanishes(law: &Law, rate: &Expr, species: usize) -> bool {
    if let Law::MassAction { reactants, .. } = law {
        return reactants.iter().any(|&(reactant, _)| reactant == species);
    }
    let is_factor = |part: &Expr| vanishes(law, part, species);
    match rate {
        Expr::Species(i) => *i == species,
        Expr::Binary(Binary::Mul, a, b) => is_factor(a) || is_factor(b),
        Expr::Binary(Binary::Div, a, b) => is_factor(a) && !is_factor(b),
        _ => false,
    }
}
