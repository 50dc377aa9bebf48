//! The rates and updates of a model, as straight-line Rust for the engines to inline.

mod expression;

use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use sabre_core::network::{Command, Definition, Effect, Expr, Update};

use expression::{Writer, constant};

/// Up to this many species, adding a row of changes beats a jump that cannot be predicted.
const WIDEST_TABLE: usize = 16;

/// Past this many commands, a copy of the rates in every loop costs more build time than it saves.
const MOST_INLINED: usize = 64;

/// The type `__Kinetics`, and its implementation of `Kinetics`.
pub fn implement(definition: &Definition, runtime: &TokenStream) -> TokenStream {
    let writer = Writer::new(definition, runtime);
    let (species, commands) = (definition.species.len(), definition.commands.len());
    let params = definition.params.len();

    let propensities: Vec<Expr> = definition.commands.iter().map(Command::propensity).collect();
    let named = writer.bindings(&propensities);
    let rates = propensities.iter().map(|propensity| writer.number(propensity));
    let update = by_table(definition, runtime).unwrap_or_else(|| by_cases(definition, &writer));
    let inline = if commands <= MOST_INLINED { quote!(#[inline(always)]) } else { quote!() };
    let float = quote!(#runtime::f64);
    quote! {
        struct __Kinetics;

        // The arithmetic is the model's, and must stay as it is written.
        #[allow(clippy::all, clippy::pedantic, clippy::nursery, clippy::restriction)]
        impl #runtime::Kinetics<#species, #commands> for __Kinetics {
            #inline
            fn rates(
                __params: &[#float],
                __time: #float,
                __counts: &[#float; #species],
            ) -> [#float; #commands] {
                let __params = #runtime::first::<#params>(__params);
                #named
                [#(#rates),*]
            }

            #inline
            fn update(
                __command: #runtime::usize,
                __params: &[#float],
                __time: #float,
                __counts: &mut [#float; #species],
            ) {
                #update
            }
        }
    }
}

/// Updates without a branch, for a small model whose changes are all constant.
fn by_table(definition: &Definition, runtime: &TokenStream) -> Option<TokenStream> {
    let (species, commands) = (definition.species.len(), definition.commands.len());
    if species > WIDEST_TABLE {
        return None;
    }
    let mut rows = Vec::new();
    for command in &definition.commands {
        let mut row = vec![0.0; species];
        for update in &command.updates {
            let Effect::Add(Expr::Number(change)) = update.effect else { return None };
            row[update.species] = change;
        }
        let row = row.into_iter().map(|change| constant(change, runtime));
        rows.push(quote!([#(#row),*]));
    }
    Some(quote! {
        static __CHANGES: [[#runtime::f64; #species]; #commands] = [#(#rows),*];
        #runtime::add(__counts, &__CHANGES[__command]);
    })
}

fn by_cases(definition: &Definition, writer: &Writer) -> TokenStream {
    let cases = definition.commands.iter().enumerate().map(|(index, command)| {
        let results: Vec<Expr> = command.updates.iter().map(Update::result).collect();
        let named = writer.bindings(&results);
        let values = results.iter().map(|result| writer.number(result));
        let targets = command.updates.iter().map(|update| update.species);
        let new: Vec<_> = (0..results.len()).map(|i| format_ident!("__new{i}")).collect();
        quote!(#index => {
            #named
            #(let #new = #values;)*
            #(__counts[#targets] = #new;)*
        })
    });
    quote!(match __command { #(#cases)* _ => {} })
}
