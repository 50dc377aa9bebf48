//! Reads the text formulas of Level 1, where a sign binds tighter than `^` and `^` groups to the left.

use super::expand::require_shallow;
use super::math::{Math, Operator, Term};
use super::xml::{Element, abridged};
use crate::Error;
use crate::network::{Binary, Unary};

/// Reads `text`, which is an attribute of `at`.
pub fn read<'a>(text: &'a str, at: Element<'a>) -> Result<Math<'a>, Error> {
    let mut parser = Parser { rest: text, at, depth: 0 };
    let (math, _) = parser.sum()?;
    if parser.rest.trim().is_empty() { Ok(math) } else { Err(parser.expected("an operator")) }
}

struct Parser<'a> {
    rest: &'a str,
    at: Element<'a>,
    depth: usize,
}

/// A formula with its height, which chains of `/` and `^` raise without any bracket.
type Parsed<'a> = (Math<'a>, usize);

impl<'a> Parser<'a> {
    fn eat(&mut self, token: char) -> bool {
        self.rest.trim_start().strip_prefix(token).map(|rest| self.rest = rest).is_some()
    }

    fn take(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(length);
        self.rest = rest;
        taken
    }

    fn expected(&self, what: &str) -> Error {
        self.at.fault(match self.rest.trim() {
            "" => format!("the formula ends where {what} should follow"),
            rest => format!("expected {what} in the formula, before `{}`", abridged(rest)),
        })
    }

    fn leaf(&self, term: Term<'a>) -> Parsed<'a> {
        (Math { term, at: self.at }, 1)
    }

    fn apply(&self, name: &str, op: Operator, parts: Vec<Parsed<'a>>) -> Result<Parsed<'a>, Error> {
        let height = 1 + parts.iter().map(|(_, height)| *height).max().unwrap_or(0);
        require_shallow(height, self.at)?;
        let operands = parts.into_iter().map(|(math, _)| math).collect();
        let term = op.on(name, operands).map_err(|cause| self.at.fault(cause))?;
        Ok((Math { term, at: self.at }, height))
    }

    fn fold(&self, op: Binary, mut parts: Vec<Parsed<'a>>) -> Result<Parsed<'a>, Error> {
        if parts.len() == 1 {
            Ok(parts.remove(0))
        } else {
            self.apply("", Operator::Fold(op), parts)
        }
    }

    fn sum(&mut self) -> Result<Parsed<'a>, Error> {
        let mut terms = vec![self.product()?];
        loop {
            if self.eat('+') {
                terms.push(self.product()?);
            } else if self.eat('-') {
                let term = self.product()?;
                terms.push(self.apply("-", Operator::Minus, vec![term])?);
            } else {
                return self.fold(Binary::Add, terms);
            }
        }
    }

    fn product(&mut self) -> Result<Parsed<'a>, Error> {
        let mut factors = vec![self.power()?];
        loop {
            if self.eat('*') {
                factors.push(self.power()?);
            } else if self.eat('/') {
                let parts = vec![self.fold(Binary::Mul, factors)?, self.power()?];
                factors = vec![self.apply("/", Operator::Binary(Binary::Div), parts)?];
            } else {
                return self.fold(Binary::Mul, factors);
            }
        }
    }

    fn power(&mut self) -> Result<Parsed<'a>, Error> {
        let mut base = self.signed()?;
        while self.eat('^') {
            let parts = vec![base, self.signed()?];
            base = self.apply("^", Operator::Binary(Binary::Pow), parts)?;
        }
        Ok(base)
    }

    fn signed(&mut self) -> Result<Parsed<'a>, Error> {
        self.depth += 1;
        require_shallow(self.depth, self.at)?;
        let parsed = if self.eat('-') {
            let operand = self.signed()?;
            self.apply("-", Operator::Minus, vec![operand])
        } else if self.eat('+') {
            self.signed()
        } else {
            self.operand()
        };
        self.depth -= 1;
        parsed
    }

    fn operand(&mut self) -> Result<Parsed<'a>, Error> {
        if self.eat('(') {
            let inner = self.sum()?;
            return if self.eat(')') { Ok(inner) } else { Err(self.expected("`)`")) };
        }
        self.rest = self.rest.trim_start();
        if self.rest.starts_with(|c: char| c.is_ascii_digit() || c == '.') {
            return self.number();
        }
        let name = self.take(span(self.rest, |c| c.is_alphanumeric() || c == '_'));
        if name.is_empty() {
            Err(self.expected("a number or a name"))
        } else if self.eat('(') {
            self.call(name)
        } else {
            Ok(self.leaf(Term::Name(name.to_owned())))
        }
    }

    fn number(&mut self) -> Result<Parsed<'a>, Error> {
        let mut length = span(self.rest, |c| c.is_ascii_digit() || c == '.');
        if let Some(exponent) = self.rest[length..].strip_prefix(['e', 'E']) {
            let digits = exponent.strip_prefix(['+', '-']).unwrap_or(exponent);
            length = self.rest.len() - digits.len() + span(digits, |c| c.is_ascii_digit());
        }
        let number = self.rest[..length].parse().map_err(|_| self.expected("a number"))?;
        self.take(length);
        Ok(self.leaf(Term::Number(number)))
    }

    fn call(&mut self, name: &str) -> Result<Parsed<'a>, Error> {
        let mut arguments = Vec::new();
        while !self.eat(')') {
            if !arguments.is_empty() && !self.eat(',') {
                return Err(self.expected("`,` or `)`"));
            }
            arguments.push(self.sum()?);
        }
        let operator = match name.to_lowercase().as_str() {
            "acos" => Operator::Unary(Unary::Acos),
            "asin" => Operator::Unary(Unary::Asin),
            "atan" => Operator::Unary(Unary::Atan),
            "ceil" => Operator::Unary(Unary::Ceil),
            "log" if arguments.len() == 1 => Operator::Unary(Unary::Ln),
            "log10" => Operator::Unary(Unary::Log10),
            "pow" => Operator::Binary(Binary::Pow),
            "sqr" if arguments.len() == 1 => {
                arguments.push(self.leaf(Term::Number(2.0)));
                Operator::Binary(Binary::Pow)
            }
            // Converters from later Levels write MathML's operators as functions.
            other => Operator::named(other).ok_or_else(|| {
                let cause = format!("the function `{}` is not supported", abridged(name));
                self.at.fault(cause).with_help("write a predefined rate law out as a formula")
            })?,
        };
        self.apply(name, operator, arguments)
    }
}

/// The length of the start of `text` whose characters pass `test`.
fn span(text: &str, test: impl Fn(char) -> bool) -> usize {
    text.find(|c| !test(c)).unwrap_or(text.len())
}
