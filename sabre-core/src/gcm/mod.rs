//! The model language, of `.gcm` files and of `reactions!` alike.
//!
//! Text becomes tokens, tokens become a syntax tree, and the checker resolves that to a
//! [`Definition`]. A fault carries a [`Span`], which only the caller turns into a place.

mod check;
mod fault;
mod lexer;
pub mod limits;
mod parser;
mod syntax;
pub mod write;

pub use check::{Checked, Dialect};
pub use fault::{Fault, Span};

use crate::network::{Definition, Expr};
use crate::{Error, ErrorKind};

/// Reads a model. Its name is empty if it gives none.
pub fn parse(text: &str) -> Result<Definition, Error> {
    match parse_dialect(text, Dialect::File) {
        Ok(checked) => Ok(checked.definition),
        Err(fault) => Err(fault.into_error(ErrorKind::Model, text)),
    }
}

/// Reads a model, leaving a fault for the caller to place.
pub fn parse_dialect(text: &str, dialect: Dialect<'_>) -> Result<Checked, Fault> {
    let statements = parser::Parser::new(text)?.model()?;
    check::model(text, &statements, dialect)
}

/// Reads an expression over the names of `definition`, in which `[S]` is a concentration.
pub fn expression(definition: &Definition, text: &str) -> Result<Expr, Error> {
    if let Some(symbol) = definition.find(text.trim()) {
        return Ok(symbol.into());
    }
    let read = || {
        let mut parser = parser::Parser::new(text)?;
        parser.claim_keywords(|keyword| definition.find(keyword).is_some());
        check::query(definition, &parser.whole(parser::Parser::expression)?)
    };
    read().map_err(|fault| fault.into_error(ErrorKind::Usage, text))
}

/// Whether `name` can be declared in a file without hiding a keyword or a built-in value.
pub fn is_plain_name(name: &str) -> bool {
    lexer::is_name(name) && !parser::KEYWORDS.contains(&name) && check::built_in(name).is_none()
}

#[cfg(test)]
mod tests;
