//! Separates what only the macro has, such as attributes and `include`, from the model itself.

use proc_macro2::{Ident, TokenStream, TokenTree};
use quote::quote;
use syn::ext::IdentExt;
use syn::parse::{ParseStream, Parser};
use syn::{Attribute, LitStr, Visibility};

use crate::transcript::Transcript;

pub struct Input {
    /// The path of the module through which generated code reaches everything.
    pub runtime: TokenStream,
    pub attributes: Vec<Attribute>,
    pub visibility: Visibility,
    pub name: Option<Ident>,
    pub include: Option<LitStr>,
    pub body: Transcript,
}

/// `model Name` or `include "path"`, and what comes before it.
struct Heading {
    attributes: Vec<Attribute>,
    visibility: Visibility,
    keyword: Ident,
    subject: Subject,
}

enum Subject {
    Name(Ident),
    Path(LitStr),
}

impl Heading {
    fn parse(input: ParseStream) -> syn::Result<Self> {
        let (attributes, visibility) = (Attribute::parse_outer(input)?, input.parse()?);
        let keyword = Ident::parse_any(input)?;
        let subject = match keyword.to_string().as_str() {
            "model" => Subject::Name(Ident::parse_any(input)?),
            "include" => Subject::Path(input.parse()?),
            _ => return Err(input.error("not a heading")),
        };
        Ok(Self { attributes, visibility, keyword, subject })
    }
}

impl Input {
    pub fn read(tokens: TokenStream) -> syn::Result<Self> {
        let mut tokens = tokens.into_iter();
        let root = tokens.next();
        let mut input = Self {
            runtime: quote!(#root::__private),
            attributes: Vec::new(),
            visibility: Visibility::Inherited,
            name: None,
            include: None,
            body: Transcript::default(),
        };
        let is_end = |token: &TokenTree| matches!(token, TokenTree::Punct(p) if p.as_char() == ';');
        let mut first_other = None;
        for whole in tokens.collect::<Vec<_>>().split_inclusive(is_end) {
            let (statement, end) =
                whole.split_at(whole.len() - usize::from(whole.iter().any(is_end)));
            if let Ok(heading) = Heading::parse.parse2(statement.iter().cloned().collect()) {
                input.take(heading, end)?;
            } else {
                first_other = first_other.or(statement.first().map(TokenTree::span));
                input.body.statement(whole);
            }
        }
        match first_other.filter(|_| input.include.is_some()) {
            Some(span) => Err(syn::Error::new(span, "an included model cannot be added to")),
            None => Ok(input),
        }
    }

    fn take(&mut self, heading: Heading, end: &[TokenTree]) -> syn::Result<()> {
        self.attributes.extend(heading.attributes);
        if !matches!(heading.visibility, Visibility::Inherited) {
            self.visibility = heading.visibility;
        }
        match heading.subject {
            Subject::Name(name) => {
                self.body
                    .statement(&[&[heading.keyword.into(), name.clone().into()], end].concat());
                self.name.get_or_insert(name);
            }
            Subject::Path(path) if self.include.is_none() => self.include = Some(path),
            Subject::Path(path) => {
                return Err(syn::Error::new(path.span(), "only one file can be included"));
            }
        }
        Ok(())
    }
}
