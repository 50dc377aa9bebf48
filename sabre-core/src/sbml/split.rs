//! Splits the net rate of a reversible reaction into its two directions.
//!
//! A difference is not always one of two directions: `k·A·(A−1)` counts pairs, and `k·A·(1−B/N)`
//! is a single direction that slows down. So a split is made only where each side stops without
//! what it consumes, and does not need what it makes.

use crate::network::product::Product;
use crate::network::{Binary, Expr, Quantity, Unary};

/// A species that a reaction can change, with its stoichiometry on each side.
#[derive(Clone, Copy)]
pub struct Participant {
    pub species: usize,
    pub taken: f64,
    pub made: f64,
}

/// For each participant, the power of its amount with which an expression goes to zero.
type Orders = Vec<f64>;

/// The terms that are added, and the terms that are subtracted.
type Sides = [Vec<Expr>; 2];

/// Looks into the rate of one reaction. Rules can make a rate exponentially large, so every step
/// costs effort, and `None` from any private method means that there is none left.
pub struct Splitter<'a> {
    named: &'a [Quantity],
    participants: &'a [Participant],
    model_effort: &'a mut usize,
    effort: usize,
}

/// How far sums, products and rules are followed into each other, for a split and for a sign.
const SPLIT_DEPTH: usize = 16;
const SIGN_DEPTH: usize = 300;

impl<'a> Splitter<'a> {
    const EFFORT_PER_REACTION: usize = 1_000_000;

    /// The steps for a whole model: ample for usual rates, and linear in its size.
    pub fn effort_for(reactions: usize) -> usize {
        20 * Self::EFFORT_PER_REACTION + 2000 * reactions
    }

    pub fn new(
        named: &'a [Quantity],
        participants: &'a [Participant],
        model_effort: &'a mut usize,
    ) -> Self {
        Self { named, participants, model_effort, effort: Self::EFFORT_PER_REACTION }
    }

    /// Whether `rate` might be negative although amounts and constants are not.
    pub fn may_be_negative(&mut self, rate: &Expr) -> bool {
        self.is_signed(rate, 0).unwrap_or(true)
    }

    /// Whether `rate` might be other than zero in a state that has too few reactants.
    pub fn may_hide_its_sign(&mut self, rate: &Expr) -> bool {
        let Some(orders) = self.orders(rate, 0) else { return true };
        self.participants.iter().zip(orders).any(|(it, order)| {
            let used_up = it.taken - it.made;
            used_up > 1.0 || (used_up > 0.0 && order <= 0.0)
        })
    }

    /// The forward and the backward rate, whose difference is `rate`.
    pub fn directions(&mut self, rate: &Expr) -> Option<[Expr; 2]> {
        let none = vec![0.0; self.participants.len()];
        let sides = self.sides(rate, &none, false, 0)?;
        let [forward, backward] = sides.map(|terms| Expr::join(Binary::Add, terms));
        let directions = [forward?, backward?];
        self.are_directions(&directions, &none, false)?.then_some(directions)
    }

    fn spend(&mut self, steps: usize) -> Option<()> {
        self.effort = self.effort.checked_sub(steps)?;
        *self.model_effort = self.model_effort.checked_sub(steps)?;
        Some(())
    }

    fn copy(&mut self, expr: &Expr) -> Option<Expr> {
        // A copy may be kept, so it costs more than a look.
        const STEPS_PER_NODE: usize = 8;
        self.spend(1)?;
        let mut size = 0;
        expr.walk(&mut |_| size += STEPS_PER_NODE);
        *self.model_effort = self.model_effort.saturating_sub(size);
        self.effort = self.effort.saturating_sub(size);
        self.spend(1).map(|()| expr.clone())
    }

    /// The sides of `expr`, which is a factor beside others with the orders `outer`, and counts
    /// backwards if `flipped`.
    fn sides(&mut self, expr: &Expr, outer: &[f64], flipped: bool, depth: usize) -> Option<Sides> {
        let mut sides = Sides::default();
        let mut open = vec![(expr, false)];
        while let Some((term, is_subtracted)) = open.pop() {
            self.spend(1)?;
            match term {
                Expr::Binary(op @ (Binary::Add | Binary::Sub), a, b) => {
                    open.extend([
                        (&**b, is_subtracted != (*op == Binary::Sub)),
                        (a, is_subtracted),
                    ]);
                }
                Expr::Unary(Unary::Neg, x) => open.push((x, !is_subtracted)),
                _ => {
                    let [plus, minus] = self.term(term, outer, flipped != is_subtracted, depth)?;
                    sides[usize::from(is_subtracted)].extend(plus);
                    sides[usize::from(!is_subtracted)].extend(minus);
                }
            }
        }
        Some(sides)
    }

    fn term(&mut self, term: &Expr, outer: &[f64], flipped: bool, depth: usize) -> Option<Sides> {
        let inner = match term {
            _ if depth >= SPLIT_DEPTH => None,
            Expr::Binary(Binary::Mul | Binary::Div, ..) | Expr::Number(_) => {
                let product = Product::of(self.copy(term)?);
                return self.product(product, outer, flipped, depth);
            }
            Expr::Named(i) => Some(self.sides(&self.named[*i].value, outer, flipped, depth + 1)?),
            Expr::If(condition, then, otherwise) => {
                let then = self.sides(then, outer, flipped, depth + 1)?;
                let otherwise = self.sides(otherwise, outer, flipped, depth + 1)?;
                let mut sides = Sides::default();
                for (side, (a, b)) in sides.iter_mut().zip(then.into_iter().zip(otherwise)) {
                    if !(a.is_empty() && b.is_empty()) {
                        side.push(Expr::choose(self.copy(condition)?, sum(a), sum(b)));
                    }
                }
                Some(sides)
            }
            _ => None,
        };
        match inner.filter(|[_, minus]| !minus.is_empty()) {
            Some(sides) => Some(sides),
            None => Some([vec![self.copy(term)?], Vec::new()]),
        }
    }

    /// Multiplies out the first factor that gives two directions, if one does.
    fn product(
        &mut self,
        mut product: Product,
        outer: &[f64],
        flipped: bool,
        depth: usize,
    ) -> Option<Sides> {
        let negative = std::mem::take(&mut product.negative);
        let signed = |[plus, minus]: Sides| if negative { [minus, plus] } else { [plus, minus] };
        let flipped = flipped != negative;
        for (i, factor) in product.above.iter().enumerate() {
            self.spend(product.above.len())?;
            if counts_combinations(factor, &product.above) || !self.is_signed(factor, 0)? {
                continue;
            }
            let mut rest = product.clone();
            rest.above.remove(i);
            let rest = rest.into_expr();
            let around = combine(self.orders(&rest, 0)?, outer, |a, b| a + b);
            let sides = self.sides(factor, &around, flipped, depth + 1)?;
            if sides.iter().any(Vec::is_empty) {
                continue;
            }
            // Haldane's `A·(1 − B/(A·K))` must lose its `A` backwards, to be defined at `A = 0`.
            let rest = Product::of(self.copy(&rest)?);
            let both = sides.map(|side| rest.clone().times(sum(side)).cancelling(|_| true).tidy());
            if self.are_directions(&both, outer, flipped)? {
                return Some(signed(both.map(|side| vec![side])));
            }
        }
        Some(signed([vec![product.tidy()], Vec::new()]))
    }

    fn are_directions(&mut self, both: &[Expr; 2], outer: &[f64], flipped: bool) -> Option<bool> {
        for (rate, is_backward) in both.iter().zip([flipped, !flipped]) {
            let orders = combine(self.orders(rate, 0)?, outer, |a, b| a + b);
            let (mut consumes, mut stops) = (false, false);
            for (it, order) in self.participants.iter().zip(orders) {
                let (taken, made) =
                    if is_backward { (it.made, it.taken) } else { (it.taken, it.made) };
                if taken == 0.0 && order > 0.0 {
                    return Some(false);
                }
                consumes |= taken > made;
                stops |= taken > made && order > 0.0;
            }
            if consumes && !stops {
                return Some(false);
            }
        }
        Some(true)
    }

    fn orders(&mut self, expr: &Expr, depth: usize) -> Option<Orders> {
        self.spend(if depth > SIGN_DEPTH { usize::MAX } else { 1 + self.participants.len() })?;
        let (participants, named) = (self.participants, self.named);
        let all = |order| vec![order; participants.len()];
        let mut of = |x: &Expr| self.orders(x, depth + 1);
        Some(match expr {
            Expr::Number(0.0) => all(f64::INFINITY),
            Expr::Species(i) => participants.iter().map(|it| f64::from(it.species == *i)).collect(),
            Expr::Named(i) => of(&named[*i].value)?,
            Expr::Unary(Unary::Neg | Unary::Abs | Unary::Tanh | Unary::Sinh, x) => of(x)?,
            Expr::Unary(Unary::Sqrt, x) => of(x)?.into_iter().map(|order| order / 2.0).collect(),
            Expr::Binary(Binary::Mul, a, b) => combine(of(a)?, &of(b)?, |a, b| a + b),
            Expr::Binary(Binary::Div, a, b) => combine(of(a)?, &of(b)?, |a, b| a - b),
            Expr::Binary(Binary::Add | Binary::Sub | Binary::Max, a, b) | Expr::If(_, a, b) => {
                combine(of(a)?, &of(b)?, f64::min)
            }
            Expr::Binary(Binary::Min, a, b) => combine(of(a)?, &of(b)?, f64::max),
            Expr::Binary(Binary::Pow, base, exponent) => {
                // An exponent that is not a number is a Hill coefficient or the like, so positive.
                let power = if let Expr::Number(power) = **exponent { power } else { 1.0 };
                of(base)?.into_iter().map(|order| order * power).collect()
            }
            _ => all(0.0),
        })
    }

    fn is_signed(&mut self, expr: &Expr, depth: usize) -> Option<bool> {
        self.spend(if depth > SIGN_DEPTH { usize::MAX } else { 1 })?;
        let named = self.named;
        let parts: Vec<&Expr> = match expr {
            Expr::Number(number) => return Some(*number < 0.0),
            Expr::Named(i) => vec![&named[*i].value],
            Expr::Unary(Unary::Abs | Unary::Exp | Unary::Sqrt | Unary::Cosh | Unary::Not, _) => {
                vec![]
            }
            Expr::Unary(Unary::Floor | Unary::Ceil | Unary::Trunc | Unary::Tanh, x) => vec![x],
            Expr::Unary(Unary::Neg, _) => return Some(true),
            Expr::Unary(..) | Expr::Binary(Binary::Sub, ..) => {
                return Some(!self.copy(expr)?.is_constant());
            }
            Expr::Binary(Binary::Pow, _, power) if **power == Expr::Number(2.0) => vec![],
            Expr::Binary(Binary::Pow, base, _) => vec![base],
            Expr::Binary(op, ..) if op.is_stepwise() => vec![],
            Expr::Binary(Binary::Max, a, b) => {
                return Some(self.is_signed(a, depth + 1)? && self.is_signed(b, depth + 1)?);
            }
            Expr::Binary(Binary::Mul | Binary::Div, ..) => {
                let Product { negative, above, below } = Product::of(self.copy(expr)?);
                for factor in above.iter().chain(&below) {
                    self.spend(above.len())?;
                    if !counts_combinations(factor, &above) && self.is_signed(factor, depth + 1)? {
                        return Some(true);
                    }
                }
                return Some(negative);
            }
            Expr::Binary(_, a, b) | Expr::If(_, a, b) => vec![a, b],
            _ => vec![],
        };
        for part in parts {
            if self.is_signed(part, depth + 1)? {
                return Some(true);
            }
        }
        Some(false)
    }
}

fn sum(terms: Vec<Expr>) -> Expr {
    Expr::join(Binary::Add, terms).unwrap_or(Expr::ZERO)
}

fn combine(orders: Orders, others: &[f64], op: impl Fn(f64, f64) -> f64) -> Orders {
    orders.into_iter().zip(others).map(|(a, &b)| op(a, b)).collect()
}

/// Whether `factor` is the `A − 1` or the `A − 2` of a product such as `A·(A−1)·(A−2)`.
fn counts_combinations(factor: &Expr, factors: &[Expr]) -> bool {
    let less = |factor: &Expr| {
        let (amount, taken) = match factor {
            Expr::Species(i) => return Some((*i, 0.0)),
            Expr::Binary(Binary::Sub, amount, taken) => (amount, taken.literal()?),
            Expr::Binary(Binary::Add, amount, added) => (amount, -added.literal()?),
            _ => return None,
        };
        match &**amount {
            Expr::Species(i) => Some((*i, taken)),
            // A concentration, in a compartment that such laws give the size 1.
            Expr::Binary(Binary::Div, amount, _) => match **amount {
                Expr::Species(i) => Some((i, taken)),
                _ => None,
            },
            _ => None,
        }
    };
    less(factor).is_some_and(|(species, taken)| {
        taken >= 1.0 && factors.iter().any(|other| less(other) == Some((species, taken - 1.0)))
    })
}
