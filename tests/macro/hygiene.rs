//! The macro works wherever an item can stand, whatever the names around it and in it.

use sabre::{Model, reactions};

use crate::agreement::compiled_rates;

reactions! { model First; species A = 1; param k = 2; A -> 0 @ k; }
reactions! { model Second; species A = 3; param k = 4; 0 -> A @ k; }

#[test]
fn two_models_share_a_module() {
    assert_eq!(compiled_rates(&First::default(), 0.0, &[5.0]), [10.0]);
    assert_eq!(compiled_rates(&Second::default(), 0.0, &[5.0]), [4.0]);
}

#[test]
fn a_model_stands_inside_a_function() {
    fn local(x: f64) -> f64 {
        x + 1.0
    }
    reactions! { model Local; species A = 0; true |- local(A) -> A := A + 1; }
    assert_eq!(compiled_rates(&Local::default(), 0.0, &[5.0]), [6.0]);
}

#[test]
fn fragments_of_macro_rules_stay_whole() {
    macro_rules! decay {
        ($(#[$meta:meta])* $vis:vis $name:ident, $x:ident = $start:literal, $rate:expr, $f:path,
         $block:block, $($more:tt)*) => {
            reactions! {
                $(#[$meta])* $vis model $name;
                species $x = $start;
                param c = $block, d = $rate;
                true |- 2 * $rate + $f(c) + $crate::hygiene::half(d) -> $x := $x + $start;
                $start $x -> 0 @ 1;
                $($more)*
            }
        };
    }
    decay!(#[doc = "Made."] Made, X = 2, 1 + 3, f64::sqrt, { 81 }, X > 0 |- 7 -> X := 0;);
    assert_eq!(compiled_rates(&Made::default(), 0.0, &[3.0]), [19.0, 3.0, 7.0]);
}

pub fn half(x: f64) -> f64 {
    x / 2.0
}

#[test]
fn species_may_be_named_like_rust_keywords() {
    reactions! {
        model Keywords;
        species type = 1, r#fn = 2, self = 3, self_ = 4, Self = 5, crate = 6, pub = 7, _ = 8;
        species if = 9, let = 10, true = 11, gen = 12;
        pub + type -> fn @ 1;
        let -> self @ if;
        if > 0 |- if if > 1 { true } else { _ } -> crate := crate + 1;
    }
    let model = Keywords::default().with_self(30.0).with_type(10.0);
    assert_eq!([model.r#type(), model.self__(), model.self_(), model.Self_()], [10., 30., 4., 5.]);
    let state = KeywordsState::<i64> { r#fn: 1, crate_: 2, __: 3, r#if: 4, ..Default::default() };
    assert_eq!(state.r#fn + state.crate_ + state.__ + state.r#if + state.r#gen, 10);
    let counts: Vec<f64> = model.network().species().map(|(_, count)| count).collect();
    assert_eq!(compiled_rates(&model, 0.0, &counts), [70.0, 90.0, 11.0]);
}

#[test]
fn names_may_be_those_of_generated_items() {
    reactions! {
        model T;
        species T = 1, TState = 2, network = 3, __counts = 4, f64 = 5, include = 6, model = 7;
        param default = 8, clone = 9, k = 10, with_k = 11, __params = 12, into = 13;
        model + include -> network @ default * with_k * __params;
    }
    let model = T::default().with_k(0.5).with_with_k(2.0).with_default(1.0).clone();
    assert_eq!((model.k(), model.network().get("with_k").unwrap()), (0.5, 2.0));
    assert_eq!(compiled_rates(&model, 0.0, &[2.0; 7]), [96.0]);
    assert_eq!(TState::<i64>::default().network, 0);
}

/// Nothing here has its usual meaning, and the library is not called `sabre`.
#[no_implicit_prelude]
#[allow(dead_code, non_camel_case_types, non_upper_case_globals)]
mod hostile {
    use ::sabre as renamed;

    mod core {}
    mod sabre {}
    mod std {}
    struct f64;
    struct i64;
    struct usize;
    struct Network;
    struct Default;
    trait Model {}
    const network: () = ();
    const value: () = ();
    const time: () = ();

    renamed::reactions! {
        pub model Sheltered;
        species A = 1;
        param k = { 2 };
        A < inf |- k * exp(time) -> A := 0;
    }
}

#[test]
fn the_surrounding_names_do_not_matter() {
    assert_eq!(compiled_rates(&hostile::Sheltered::default(), 0.0, &[1.0]), [2.0]);
}
