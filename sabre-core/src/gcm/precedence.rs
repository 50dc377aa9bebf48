//! How operators are spelt and how tightly they bind, for the parser and the writer alike.

use crate::network::Binary;

/// How tightly a piece of text holds together, loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    /// A conditional needs no parentheses as an operand, but is written with them to read better.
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

/// The operators that stand between their operands. Of two spellings, the first is written.
pub static INFIX: [(&str, Level, Binary); 15] = [
    ("+", Level::Sum, Binary::Add),
    ("-", Level::Sum, Binary::Sub),
    ("*", Level::Product, Binary::Mul),
    ("/", Level::Product, Binary::Div),
    ("^", Level::Power, Binary::Pow),
    ("==", Level::Comparison, Binary::Eq),
    ("!=", Level::Comparison, Binary::Ne),
    ("<", Level::Comparison, Binary::Lt),
    ("<=", Level::Comparison, Binary::Le),
    (">", Level::Comparison, Binary::Gt),
    (">=", Level::Comparison, Binary::Ge),
    ("and", Level::And, Binary::And),
    ("&&", Level::And, Binary::And),
    ("or", Level::Or, Binary::Or),
    ("||", Level::Or, Binary::Or),
];

impl Level {
    /// The loosest operator that may stand to the left of one of this level.
    pub fn of_left_operand(self) -> Self {
        match self {
            Self::Comparison => Self::Sum,
            Self::Power => Self::Atom,
            _ => self,
        }
    }

    /// The loosest operator that may stand to the right of one of this level.
    pub fn of_right_operand(self) -> Self {
        match self {
            Self::Or => Self::And,
            Self::And => Self::Not,
            Self::Comparison => Self::Sum,
            Self::Sum => Self::Product,
            Self::Product | Self::Power => Self::Sign,
            _ => self,
        }
    }
}
