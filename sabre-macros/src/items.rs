//! The types that the user sees.

use std::collections::{HashMap, HashSet};

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote};
use sabre_core::network::{Definition, Quantity};
use syn::punctuated::Punctuated;
use syn::{Attribute, Path, Token};

use crate::input::Input;
use crate::names::{can_be_getter, generated_at, identifier, type_name, word};
use crate::transcript::{Declaration, spelling};

const DERIVED: [&str; 7] = ["Clone", "Copy", "Debug", "Default", "PartialEq", "Eq", "Hash"];

/// The attributes that suit the model's type too. Others, such as derives, are for plain data.
const ON_BOTH_TYPES: [&str; 7] =
    ["doc", "allow", "warn", "deny", "forbid", "deprecated", "must_use"];

/// The names of a model, which are all that its types depend on.
pub struct Outline<'a> {
    input: &'a Input,
    name: String,
    species: Vec<Member>,
    params: Vec<Member>,
}

struct Member {
    name: String,
    span: Span,
    docs: TokenStream,
}

impl From<&Declaration> for Member {
    fn from(Declaration { name, docs, .. }: &Declaration) -> Self {
        Self { name: spelling(name), span: name.span(), docs: docs.clone() }
    }
}

impl<'a> Outline<'a> {
    pub fn of(input: &'a Input, definition: &Definition) -> Self {
        let written = input.body.declarations.iter();
        let written: HashMap<_, _> = written.map(|item| (spelling(&item.name), item)).collect();
        let mut taken = definition.symbols().map(|s| definition.quantity(s).name.clone()).collect();
        let mut member = |Quantity { name, .. }: &Quantity| match written.get(name) {
            Some(&declaration) => declaration.into(),
            None => {
                Member { name: word(name, &mut taken), span: Span::call_site(), docs: quote!() }
            }
        };
        Self {
            input,
            name: input.name.as_ref().map_or_else(|| type_name(&definition.name), spelling),
            species: definition.species.iter().map(&mut member).collect(),
            params: definition.params.iter().map(member).collect(),
        }
    }

    /// What a model with a fault seems to declare.
    pub fn guessed(input: &'a Input) -> Option<Self> {
        let name = spelling(input.name.as_ref()?);
        let mut outline = Self { input, name, species: Vec::new(), params: Vec::new() };
        let mut seen = HashSet::new();
        for item in input.body.declarations.iter().filter(|item| seen.insert(spelling(&item.name)))
        {
            let list = if item.is_species { &mut outline.species } else { &mut outline.params };
            list.push(item.into());
        }
        (!outline.species.is_empty()).then_some(outline)
    }

    /// All generated items. `network` is the body of a function that gives the model's network.
    pub fn items(&self, network: &TokenStream) -> TokenStream {
        let Input { runtime, visibility, .. } = self.input;
        let span = self.input.name.as_ref().map_or_else(Span::call_site, Ident::span);
        let model = identifier(&self.name, span, |_| false);
        let state = Ident::new(&format!("{}State", self.name), generated_at(span));

        let declared =
            self.species.iter().chain(&self.params).map(|member| &*member.name).collect();
        let fields: Vec<Ident> = self.species.iter().map(|one| one.ident(&declared)).collect();
        let field_docs = self.species.iter().map(|one| one.documented("The amount of"));
        let positions = 0..fields.len();
        let methods = self.methods(&declared);

        let model_doc =
            format!(" The reaction network `{}`, with its parameter values.", self.name);
        let state_doc = format!(" A state of `{}`, with a field for each species.", self.name);
        let conditions = self.attributes(&["cfg"]);
        let on_model = self.attributes(&ON_BOTH_TYPES);
        let on_state = self.input.attributes.iter().map(without_our_derives);
        let derived = DERIVED.map(|name| Ident::new(name, Span::call_site()));
        quote! {
            #conditions
            #on_model
            #[doc = ""]
            #[doc = #model_doc]
            #[derive(#runtime::Clone, #runtime::Debug)]
            #visibility struct #model {
                network: #runtime::Network,
            }

            #[doc = #state_doc]
            #[doc = ""]
            #[derive(#(#runtime::#derived),*)]
            #(#on_state)*
            #visibility struct #state<T = #runtime::i64> {
                #(#field_docs pub #fields: T,)*
            }

            #conditions
            #[allow(deprecated)]
            const _: () = {
                impl #model {
                    #methods
                }

                fn __network() -> #runtime::Network {
                    #network
                }

                impl #runtime::Default for #model {
                    fn default() -> Self {
                        Self { network: __network() }
                    }
                }

                impl #runtime::Model for #model {
                    type Counts = #state<#runtime::i64>;
                    type Amounts = #state<#runtime::f64>;

                    fn network(&self) -> &#runtime::Network {
                        &self.network
                    }
                }

                impl ::core::convert::From<#model> for #runtime::Network {
                    fn from(__model: #model) -> Self {
                        __model.network
                    }
                }

                impl<T: #runtime::Amount> #runtime::FromValues<T> for #state<T> {
                    #[inline]
                    fn from_values(_: &#runtime::Network, __values: &[T]) -> Self {
                        Self { #(#fields: __values[#positions]),* }
                    }
                }
            };
        }
    }

    fn attributes(&self, names: &[&str]) -> TokenStream {
        let wanted = |attribute: &&Attribute| names.iter().any(|n| attribute.path().is_ident(n));
        self.input.attributes.iter().filter(wanted).map(ToTokens::to_token_stream).collect()
    }

    fn methods(&self, declared: &HashSet<&str>) -> TokenStream {
        let runtime = &self.input.runtime;
        let kinds = [
            (&self.species, quote!(Species), "the initial amount of"),
            (&self.params, quote!(Param), "the parameter"),
        ];
        let mut methods = TokenStream::new();
        for (members, kind, what) in kinds {
            for (index, member) in members.iter().enumerate() {
                let symbol = quote!(#runtime::Symbol::#kind(#index));
                let setter =
                    Ident::new(&format!("with_{}", member.name), generated_at(member.span));
                let docs = member.documented(&format!("Sets {what}"));
                methods.extend(quote! {
                    #docs
                    #[inline]
                    #[must_use]
                    pub fn #setter(self, __value: #runtime::f64) -> Self {
                        Self { network: self.network.with_symbol(#symbol, __value) }
                    }
                });
                if can_be_getter(&member.name, |name| declared.contains(name)) {
                    let getter = member.ident(declared);
                    let docs = member.documented(&format!("Gives {what}"));
                    methods.extend(quote! {
                        #docs
                        #[inline]
                        #[must_use]
                        pub fn #getter(&self) -> #runtime::f64 {
                            self.network.start_value(#symbol)
                        }
                    });
                }
            }
        }
        methods
    }
}

impl Member {
    fn ident(&self, declared: &HashSet<&str>) -> Ident {
        identifier(&self.name, self.span, |other| declared.contains(other))
    }

    /// A sentence of `opening` and the name, and then the user's own comment.
    fn documented(&self, opening: &str) -> TokenStream {
        let (summary, docs) = (format!(" {opening} `{}`.", self.name), &self.docs);
        quote!(#[doc = #summary] #[doc = ""] #docs)
    }
}

/// Deriving a trait twice is an error, and the user need not know which ones we derive.
fn without_our_derives(attribute: &Attribute) -> TokenStream {
    match attribute.parse_args_with(Punctuated::<Path, Token![,]>::parse_terminated) {
        Ok(traits) if attribute.path().is_ident("derive") => {
            let is_ours = |path: &Path| {
                path.segments.last().is_some_and(|last| DERIVED.iter().any(|d| last.ident == d))
            };
            let others = traits.iter().filter(|path| !is_ours(path));
            quote!(#[derive(#(#others),*)])
        }
        _ => attribute.to_token_stream(),
    }
}
