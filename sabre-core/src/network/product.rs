//! A rate taken apart into its factors.

use std::collections::HashMap;

use super::{Binary, Expr, Symbol, Unary};

/// `±above / below`. No factor is itself a product, a quotient, a negation or 1.
#[derive(Clone, Debug, Default)]
pub(crate) struct Product {
    pub negative: bool,
    pub above: Vec<Expr>,
    pub below: Vec<Expr>,
}

impl Product {
    pub fn of(expr: Expr) -> Self {
        Self::default().times(expr)
    }

    pub fn times(mut self, expr: Expr) -> Self {
        let mut open = vec![(expr, true)];
        while let Some((factor, is_above)) = open.pop() {
            match factor {
                Expr::Binary(op @ (Binary::Mul | Binary::Div), a, b) => {
                    open.extend([(*b, is_above == (op == Binary::Mul)), (*a, is_above)]);
                }
                Expr::Unary(Unary::Neg, x) => {
                    self.negative ^= true;
                    open.push((*x, is_above));
                }
                Expr::Number(number) if number < 0.0 => {
                    self.negative ^= true;
                    open.push((Expr::Number(-number), is_above));
                }
                Expr::Number(1.0) => {}
                _ if is_above => self.above.push(factor),
                _ => self.below.push(factor),
            }
        }
        self
    }

    /// Strikes out the symbols that pass `test` and stand both above and below.
    pub fn cancelling(mut self, test: impl Fn(Symbol) -> bool) -> Self {
        let mut unmatched = HashMap::new();
        for symbol in self.below.iter().filter_map(Expr::symbol).filter(|&symbol| test(symbol)) {
            *unmatched.entry(symbol).or_insert(0_usize) += 1;
        }
        let mut take = |factor: &Expr| {
            let count = unmatched.get_mut(&factor.symbol()?)?;
            Some(count.checked_sub(1).map(|left| *count = left).is_some())
        };
        self.above.retain(|factor| take(factor) != Some(true));
        self.below.retain(|factor| take(factor) != Some(false));
        self
    }

    /// The product with its constant factors in one group, which is then computed only once.
    /// A compartment's size, by which concentrations divide, mostly cancels.
    pub fn tidy(self) -> Expr {
        let Self { negative, above, below } = self.cancelling(|it| matches!(it, Symbol::Param(_)));
        let (constant_above, mut above): (Vec<_>, Vec<_>) =
            above.into_iter().partition(Expr::is_constant);
        let (constant_below, below): (Vec<_>, Vec<_>) =
            below.into_iter().partition(Expr::is_constant);
        let constant = Self { negative, above: constant_above, below: constant_below }.into_expr();
        if constant != Expr::Number(1.0) {
            above.insert(0, constant);
        }
        Self { negative: false, above, below }.into_expr()
    }

    pub fn into_expr(self) -> Expr {
        let above = Expr::join(Binary::Mul, self.above).unwrap_or(Expr::Number(1.0));
        let above = if self.negative { -above } else { above };
        match Expr::join(Binary::Mul, self.below) {
            Some(below) => above / below,
            None => above,
        }
    }
}
