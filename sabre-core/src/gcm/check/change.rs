//! Telling `X := X + e` from other assignments, since a constant change is the fast case.

use crate::network::{Binary, Effect, Expr};

/// What `X := value` does to the species `X`, or `None` if it leaves it as it is.
pub fn effect(species: usize, mut value: Expr) -> Option<Effect> {
    if !remove_term(&mut value, species) {
        return Some(Effect::Set(value));
    }
    value.rewrite(&mut fold);
    (value != Expr::ZERO).then_some(Effect::Add(value))
}

/// Takes the term `+X` out of a sum, if it has one.
fn remove_term(sum: &mut Expr, species: usize) -> bool {
    let is_term = |expr: &Expr| *expr == Expr::Species(species);
    let take = |expr: &mut Expr| std::mem::replace(expr, Expr::ZERO);
    *sum = match sum {
        Expr::Species(i) if *i == species => Expr::ZERO,
        Expr::Binary(Binary::Add, a, b) if is_term(a) => take(b),
        Expr::Binary(Binary::Add, a, b) if is_term(b) => take(a),
        Expr::Binary(Binary::Sub, a, b) if is_term(a) => -take(b),
        Expr::Binary(op @ (Binary::Add | Binary::Sub), a, b) => {
            return remove_term(a, species) || (*op == Binary::Add && remove_term(b, species));
        }
        _ => return false,
    };
    true
}

fn fold(node: &mut Expr) {
    if let Some(value) = node.folded() {
        *node = Expr::Number(value);
    }
}
