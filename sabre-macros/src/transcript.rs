//! Rust tokens spelt out as the text of a model, with the way back from the text to the tokens.

use proc_macro2::{Delimiter, Group, Ident, Literal, Span, TokenStream, TokenTree};
use quote::quote;
use sabre_core::gcm::{self, Fault};
use syn::ext::IdentExt;

#[derive(Default)]
pub struct Transcript {
    /// One word to a line, so that a place's line leads back to a token.
    pub text: String,
    /// The blocks of Rust, for each of which the text has `{}`.
    pub blocks: Vec<Group>,
    /// The names that look declared, which is known even if the model has a fault.
    pub declarations: Vec<Declaration>,
    /// The first token that has no spelling in the model language.
    pub error: Option<syn::Error>,
    /// Each token, after its offset in the text.
    tokens: Vec<(usize, TokenTree)>,
    /// For each line, the span of its first token.
    lines: Vec<Span>,
    /// The index in `tokens` at which the present statement starts.
    statement_start: usize,
    /// Doc comments, each after the index of the token that it precedes.
    docs: Vec<(usize, TokenStream)>,
}

pub struct Declaration {
    pub name: Ident,
    pub is_species: bool,
    pub docs: TokenStream,
}

impl Transcript {
    pub fn statement(&mut self, tokens: &[TokenTree]) {
        self.statement_start = self.tokens.len();
        self.docs.clear();
        self.sequence(tokens.iter().cloned());
    }

    fn sequence(&mut self, tokens: impl IntoIterator<Item = TokenTree>) {
        let mut tokens = tokens.into_iter();
        while let Some(token) = tokens.next() {
            match &token {
                TokenTree::Group(group) => self.group(group),
                TokenTree::Literal(literal) => self.literal(literal),
                TokenTree::Ident(name) => self.push(&spelling(name), token),
                TokenTree::Punct(sign) if sign.as_char() == '#' => self.doc(&token, tokens.next()),
                TokenTree::Punct(sign) => {
                    if sign.as_char() == '=' {
                        self.note_declaration();
                    }
                    self.push(&sign.to_string(), token);
                }
            }
        }
    }

    fn push(&mut self, text: &str, token: TokenTree) {
        // Signs are joined whatever their spacing, which does not survive every `macro_rules!`.
        let joined = match token {
            TokenTree::Punct(_) => self.text.ends_with(['<', '>', '-', '|', ':', '=', '!', '&']),
            TokenTree::Literal(_) => self.last_sign() == Some('.'),
            _ => false,
        };
        if !joined {
            if !self.lines.is_empty() {
                self.text.push('\n');
            }
            self.lines.push(token.span());
        }
        self.tokens.push((self.text.len(), token));
        self.text.push_str(text);
    }

    fn last_sign(&self) -> Option<char> {
        match self.tokens.last()? {
            (_, TokenTree::Punct(sign)) => Some(sign.as_char()),
            _ => None,
        }
    }

    fn refuse(&mut self, span: Span, message: &str) {
        self.error.get_or_insert(syn::Error::new(span, message));
    }

    fn literal(&mut self, literal: &Literal) {
        let text = literal.to_string();
        if !text.trim_start_matches('-').starts_with(|c: char| c.is_ascii_digit()) {
            return self.refuse(literal.span(), "a model has numbers, and no other literals");
        }
        let number = text.strip_suffix("f64").map_or(&*text, |bare| bare.trim_end_matches('_'));
        self.push(number, literal.clone().into());
    }

    fn group(&mut self, group: &Group) {
        let (open, close) = match group.delimiter() {
            Delimiter::Brace if !self.follows_value() => {
                self.blocks.push(group.clone());
                return self.push("{}", group.clone().into());
            }
            Delimiter::None if is_atom(group) => return self.sequence(group.stream()),
            // An `$expression` of a `macro_rules!` stays whole, as it does in Rust.
            Delimiter::Parenthesis | Delimiter::None => ("(", ")"),
            Delimiter::Brace => ("{", "}"),
            Delimiter::Bracket => ("[", "]"),
        };
        self.push(open, marker(group.span_open()));
        self.sequence(group.stream());
        self.push(close, marker(group.span_close()));
    }

    /// Braces after a value, or after `else`, are a branch of an `if`. Any others hold Rust.
    fn follows_value(&self) -> bool {
        let last = self.text.rsplit('\n').next().unwrap_or_default();
        self.last_sign().is_none() && !matches!(last, "(" | "{" | "if" | "and" | "or" | "not")
    }

    fn doc(&mut self, hash: &TokenTree, attribute: Option<TokenTree>) {
        match attribute {
            Some(TokenTree::Group(body)) if body.stream().to_string().starts_with("doc") => {
                self.docs.push((self.tokens.len(), quote!(#hash #body)));
            }
            Some(TokenTree::Group(body)) if body.delimiter() == Delimiter::Bracket => {
                self.refuse(body.span(), "only `model` takes attributes other than doc comments");
            }
            _ => self.refuse(hash.span(), "comments in `reactions!` start with `//` or `///`"),
        }
    }

    /// Notes the name before an `=`, if this statement declares species or parameters.
    fn note_declaration(&mut self) {
        let [(_, opener), .., (_, TokenTree::Ident(name))] = &self.tokens[self.statement_start..]
        else {
            return;
        };
        let (opener, at) = (opener.to_string(), self.tokens.len() - 1);
        if opener == "species" || opener == "param" {
            let applies = |(before, _): &&(usize, _)| [self.statement_start, at].contains(before);
            let docs = self.docs.iter().filter(applies).map(|(_, doc)| doc.clone()).collect();
            let is_species = opener == "species";
            self.declarations.push(Declaration { name: name.clone(), is_species, docs });
        }
    }

    /// The tokens that the text at `span` came from.
    pub fn tokens_at(&self, span: gcm::Span) -> TokenStream {
        let first = self.tokens.partition_point(|(at, _)| *at <= span.start).saturating_sub(1);
        let end = self.tokens.partition_point(|(at, _)| *at < span.end).max(first + 1);
        self.tokens.iter().take(end).skip(first).map(|(_, token)| token.clone()).collect()
    }

    /// The span of a line of the text, counted from 1.
    pub fn line(&self, line: usize) -> Span {
        self.lines[line - 1]
    }

    pub fn report(&self, fault: &Fault) -> syn::Error {
        let message = match fault.help() {
            Some(help) => format!("{}\nhelp: {help}", fault.message()),
            None => fault.message().to_string(),
        };
        let mut error = syn::Error::new_spanned(self.tokens_at(fault.span()), message);
        if let Some(first) = fault.first() {
            error.combine(syn::Error::new_spanned(self.tokens_at(first), "the first is here"));
        }
        error
    }
}

/// A name as the model knows it: `r#type` is `type`, and `$crate` is `crate`.
pub fn spelling(name: &Ident) -> String {
    let text = name.to_string();
    text.strip_prefix('$').map_or_else(|| name.unraw().to_string(), String::from)
}

/// A token that only carries the span of a delimiter.
fn marker(span: Span) -> TokenTree {
    Ident::new("_", span).into()
}

/// Whether an invisible group is one token or a path, which parentheses would spoil.
fn is_atom(group: &Group) -> bool {
    let tokens: Vec<TokenTree> = group.stream().into_iter().collect();
    let in_path = |token: &TokenTree| match token {
        TokenTree::Punct(sign) => sign.as_char() == ':',
        other => matches!(other, TokenTree::Ident(_)),
    };
    tokens.len() <= 1 || tokens.iter().all(in_path)
}
