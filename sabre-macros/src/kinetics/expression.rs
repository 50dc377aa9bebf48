//! Expressions as Rust code that gives the same bits as the run-time evaluator.

use proc_macro2::{Literal, TokenStream};
use quote::{format_ident, quote};
use sabre_core::network::{Binary, Definition, Expr, Unary};

use crate::names::function;

pub struct Writer<'a> {
    definition: &'a Definition,
    runtime: &'a TokenStream,
    named: Vec<Code>,
}

/// What it takes to evaluate something whose value may not be needed.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Cost {
    /// Less than a branch, which would also keep a loop from being vectorised.
    Arithmetic,
    Library,
    /// It calls the user's code, which may panic where its guard fails.
    Rust,
}

/// A Rust expression that needs no further parentheses.
struct Code {
    tokens: TokenStream,
    is_bool: bool,
    cost: Cost,
}

impl Code {
    fn number(tokens: TokenStream, cost: Cost) -> Self {
        Self { tokens, is_bool: false, cost }
    }

    fn bool(tokens: TokenStream, cost: Cost) -> Self {
        Self { tokens, is_bool: true, cost }
    }

    fn into_bool(self) -> TokenStream {
        let tokens = self.tokens;
        if self.is_bool { tokens } else { quote!((#tokens != 0f64)) }
    }
}

impl<'a> Writer<'a> {
    /// The named expressions of `definition` must be sorted.
    pub fn new(definition: &'a Definition, runtime: &'a TokenStream) -> Self {
        let mut writer = Self { definition, runtime, named: Vec::new() };
        for quantity in &definition.named {
            writer.named.push(writer.code(&quantity.value));
        }
        writer
    }

    /// A `let` for each named expression that `exprs` use.
    pub fn bindings(&self, exprs: &[Expr]) -> TokenStream {
        let runtime = self.runtime;
        let binding = |i: usize| {
            let (name, Code { tokens, cost, .. }) = (format_ident!("__named{i}"), &self.named[i]);
            match cost {
                Cost::Rust => quote!(let #name = #runtime::LazyCell::new(|| #tokens);),
                _ => quote!(let #name = #tokens;),
            }
        };
        self.definition.uses(exprs).named.into_iter().map(binding).collect()
    }

    pub fn number(&self, expr: &Expr) -> TokenStream {
        self.as_number(self.code(expr))
    }

    fn as_number(&self, Code { tokens, is_bool, .. }: Code) -> TokenStream {
        let runtime = self.runtime;
        if is_bool { quote!(#runtime::select(#tokens, 1f64, 0f64)) } else { tokens }
    }

    fn code(&self, expr: &Expr) -> Code {
        let cheap = |tokens| Code::number(tokens, Cost::Arithmetic);
        match expr {
            Expr::Number(value) => cheap(constant(*value, self.runtime)),
            Expr::Time => cheap(quote!(__time)),
            Expr::Species(i) => cheap(quote!(__counts[#i])),
            Expr::Param(i) => cheap(quote!(__params[#i])),
            Expr::Named(i) => {
                let (name, Code { is_bool, cost, .. }) =
                    (format_ident!("__named{i}"), &self.named[*i]);
                match cost {
                    Cost::Rust => Code { tokens: quote!((*#name)), is_bool: *is_bool, cost: *cost },
                    _ => Code { is_bool: *is_bool, ..cheap(quote!(#name)) },
                }
            }
            Expr::Unary(op, x) => self.unary(*op, self.code(x)),
            Expr::Binary(op, a, b) => self.binary(*op, a, b),
            Expr::If(condition, a, b) => {
                self.choice(self.code(condition), self.code(a), self.code(b))
            }
            Expr::Call(index, arguments) => {
                let (name, arguments) =
                    (function(*index), arguments.iter().map(|x| self.number(x)));
                Code::number(quote!(#name(&[#(#arguments),*])), Cost::Rust)
            }
        }
    }

    fn unary(&self, op: Unary, x: Code) -> Code {
        let (runtime, cost) = (self.runtime, x.cost);
        if op == Unary::Not {
            let x = x.into_bool();
            return Code::bool(quote!((!#x)), cost);
        }
        let (variant, x) = (format_ident!("{}", format!("{op:?}")), self.as_number(x));
        match op {
            Unary::Neg => Code::number(quote!((-#x)), cost),
            Unary::Abs => Code::number(quote!(#runtime::Unary::Abs.apply(#x)), cost),
            _ => Code::number(quote!(#runtime::Unary::#variant.apply(#x)), cost.max(Cost::Library)),
        }
    }

    fn binary(&self, op: Binary, a: &Expr, b: &Expr) -> Code {
        let is_small_whole = matches!(*b, Expr::Number(n) if (0..16).any(|i| f64::from(i) == n));
        let (a, b) = (self.code(a), self.code(b));
        let cost = a.cost.max(b.cost);
        if matches!(op, Binary::And | Binary::Or) {
            let sign = match (op, b.cost) {
                (Binary::And, Cost::Arithmetic) => quote!(&),
                (Binary::And, _) => quote!(&&),
                (_, Cost::Arithmetic) => quote!(|),
                _ => quote!(||),
            };
            let (a, b) = (a.into_bool(), b.into_bool());
            return Code::bool(quote!((#a #sign #b)), cost);
        }
        let (a, b) = (self.as_number(a), self.as_number(b));
        if let Some(sign) = native(op) {
            return Code { tokens: quote!((#a #sign #b)), is_bool: op.is_comparison(), cost };
        }
        let (runtime, variant) = (self.runtime, format_ident!("{}", format!("{op:?}")));
        let own_cost = match op {
            Binary::Min | Binary::Max => Cost::Arithmetic,
            Binary::Pow if is_small_whole => Cost::Arithmetic,
            _ => Cost::Library,
        };
        Code::number(quote!(#runtime::Binary::#variant.apply(#a, #b)), cost.max(own_cost))
    }

    fn choice(&self, condition: Code, then: Code, otherwise: Code) -> Code {
        let (runtime, of_branches) = (self.runtime, then.cost.max(otherwise.cost));
        let cost = condition.cost.max(of_branches);
        let (condition, then) = (condition.into_bool(), self.as_number(then));
        let otherwise = self.as_number(otherwise);
        let tokens = match of_branches {
            Cost::Arithmetic => quote!(#runtime::select(#condition, #then, #otherwise)),
            _ => quote!((if #condition { #then } else { #otherwise })),
        };
        Code::number(tokens, cost)
    }
}

fn native(op: Binary) -> Option<TokenStream> {
    Some(match op {
        Binary::Add => quote!(+),
        Binary::Sub => quote!(-),
        Binary::Mul => quote!(*),
        Binary::Div => quote!(/),
        Binary::Eq => quote!(==),
        Binary::Ne => quote!(!=),
        Binary::Lt => quote!(<),
        Binary::Le => quote!(<=),
        Binary::Gt => quote!(>),
        Binary::Ge => quote!(>=),
        _ => return None,
    })
}

pub fn constant(value: f64, runtime: &TokenStream) -> TokenStream {
    if !value.is_finite() {
        let bits = value.to_bits();
        return quote!(#runtime::f64::from_bits(#bits));
    }
    let size = Literal::f64_suffixed(value.abs());
    if value.is_sign_negative() { quote!((-#size)) } else { quote!(#size) }
}
