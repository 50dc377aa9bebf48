//! Expressions as text, with no more parentheses than they need.

use super::digits;
use super::names::Naming;
use crate::network::{Binary, Expr, Unary};

/// How tightly a piece of text holds together, loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Binding {
    /// A conditional needs no parentheses as an operand, but reads better with them.
    Conditional,
    Or,
    And,
    Not,
    Comparison,
    Sum,
    Product,
    Sign,
    Power,
    Atom,
}

#[derive(Clone, Copy)]
pub struct Printer<'a> {
    pub naming: &'a Naming,
}

impl Printer<'_> {
    pub fn text(self, expr: &Expr) -> String {
        self.bound(expr).0
    }

    fn at_least(self, binding: Binding, expr: &Expr) -> String {
        let (text, own) = self.bound(expr);
        if own < binding { format!("({text})") } else { text }
    }

    fn bound(self, expr: &Expr) -> (String, Binding) {
        match expr {
            Expr::Number(number) => literal(*number),
            Expr::Time => ("time".into(), Binding::Atom),
            Expr::Unary(op, x) => self.unary(*op, x),
            Expr::Binary(op, a, b) => self.binary(*op, a, b),
            Expr::If(condition, then, otherwise) => self.conditional(condition, then, otherwise),
            _ => (self.naming.of(expr.symbol().expect("calls are refused")).into(), Binding::Atom),
        }
    }

    fn conditional(self, condition: &Expr, then: &Expr, otherwise: &Expr) -> (String, Binding) {
        let (condition, then) = (self.at_least(Binding::Or, condition), self.text(then));
        let rest = match otherwise {
            Expr::If(..) => self.text(otherwise),
            _ => format!("{{ {} }}", self.text(otherwise)),
        };
        (format!("if {condition} {{ {then} }} else {rest}"), Binding::Conditional)
    }

    fn unary(self, op: Unary, x: &Expr) -> (String, Binding) {
        match op {
            Unary::Neg => (format!("-{}", self.at_least(Binding::Power, x)), Binding::Sign),
            Unary::Not => (format!("not {}", self.at_least(Binding::Not, x)), Binding::Not),
            _ => (format!("{}({})", function(&Unary::FUNCTIONS, op), self.text(x)), Binding::Atom),
        }
    }

    fn binary(self, op: Binary, a: &Expr, b: &Expr) -> (String, Binding) {
        use Binding::{And, Atom, Comparison, Or, Power, Product, Sign, Sum};
        let (sign, own, left, right) = match op {
            Binary::Add => return (self.at_least(Sum, a) + &self.added(b), Sum),
            Binary::Sub => (" - ", Sum, Sum, Product),
            Binary::Mul if is_plain_product(b) => (" * ", Product, Product, Product),
            Binary::Mul => (" * ", Product, Product, Sign),
            Binary::Div => (" / ", Product, Product, Sign),
            Binary::Pow => ("^", Power, Atom, Sign),
            Binary::And => (" and ", And, And, And),
            Binary::Or => (" or ", Or, Or, Or),
            Binary::Eq => (" == ", Comparison, Sum, Sum),
            Binary::Ne => (" != ", Comparison, Sum, Sum),
            Binary::Lt => (" < ", Comparison, Sum, Sum),
            Binary::Le => (" <= ", Comparison, Sum, Sum),
            Binary::Gt => (" > ", Comparison, Sum, Sum),
            Binary::Ge => (" >= ", Comparison, Sum, Sum),
            Binary::Min | Binary::Max | Binary::Mod | Binary::Rem => {
                let name = function(&Binary::FUNCTIONS, op);
                return (format!("{name}({}, {})", self.text(a), self.text(b)), Atom);
            }
        };
        (self.at_least(left, a) + sign + &self.at_least(right, b), own)
    }

    /// ` + term`, or ` - …` where the term is a negation.
    pub fn added(self, term: &Expr) -> String {
        match term {
            Expr::Binary(Binary::Add, a, b) => self.added(a) + &self.added(b),
            Expr::Number(number) if *number < 0.0 => format!(" - {}", literal(-number).0),
            Expr::Unary(Unary::Neg, x) => format!(" - {}", self.at_least(Binding::Product, x)),
            _ => format!(" + {}", self.at_least(Binding::Product, term)),
        }
    }
}

/// Whether `a * expr` can do without parentheses and still multiply the same factors.
fn is_plain_product(expr: &Expr) -> bool {
    match expr {
        Expr::Binary(Binary::Mul, first, _) => is_plain_product(first),
        Expr::Binary(Binary::Div, ..) => false,
        _ => true,
    }
}

fn literal(number: f64) -> (String, Binding) {
    let text = match number {
        _ if number.is_nan() => "nan".into(),
        _ if number.is_infinite() => number.to_string(),
        _ => digits(number),
    };
    let binding = if text.starts_with('-') { Binding::Sign } else { Binding::Atom };
    (text, binding)
}

fn function<T: PartialEq>(table: &[(&'static str, T)], op: T) -> &'static str {
    table.iter().find(|(_, other)| *other == op).expect("what has no sign is a function").0
}
