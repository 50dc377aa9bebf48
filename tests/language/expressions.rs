//! What expressions mean.

use sabre::{ErrorKind, Network};
use sabre_core::gcm;
use sabre_core::network::{Definition, Expr, Program, Symbol};

use crate::parse;

fn value(expression: &str) -> f64 {
    parse(&format!("param x = {expression};")).get("x").unwrap()
}

#[track_caller]
fn assert_values(cases: &[(&str, f64)]) {
    for &(expression, want) in cases {
        assert_eq!(value(expression), want, "{expression}");
    }
}

#[test]
fn arithmetic_has_the_precedence_of_mathematics() {
    assert_values(&[
        ("1 + 2 * 3", 7.0),
        ("10 - 3 - 2", 5.0),
        ("12 / 3 / 2 * 5", 10.0),
        ("1 / 4", 0.25),
        ("-3^2", -9.0),
        ("(-3)^2", 9.0),
        ("2^3^2", 512.0),
        ("2^-1 * 3", 1.5),
        ("2 * -3 + +1", -5.0),
        ("--2", 2.0),
    ]);
}

#[test]
fn conditions_are_zero_or_one() {
    assert_values(&[
        ("1 + 1 == 2", 1.0),
        ("(2 > 1) + (2 >= 2) + (1 != 1) + (1<-1)", 2.0),
        ("true or true and false", 1.0),
        ("not 1 > 2 and 3", 1.0),
        ("not true or true", 1.0),
        ("!(1 > 2) * 5", 5.0),
        ("0 || 2 && !0", 1.0),
        ("if 0 { 1 } else if 2 { 3 } else { 4 } * 2", 6.0),
    ]);
}

#[test]
fn numbers_functions_and_constants() {
    assert_values(&[
        ("1_000 + .5 + 2. + 1e2 + 25E-2", 1102.75),
        ("min(3, 1, 2) + max(4, 6, 5, 0,)", 7.0),
        ("mod(-1, 3) + rem(-1, 3) + factorial(4)", 25.0),
        ("cos(pi) + log10(100) + ln(1)", 1.0),
        ("-inf", f64::NEG_INFINITY),
    ]);
    assert!(value("nan").is_nan());
}

#[test]
fn typeset_signs_are_the_plain_ones() {
    assert_values(&[
        ("2·3 × 2 − 5e−1", 11.5),
        ("1 ≤ 2 ∧ ¬(1 ≠ 1) ∨ 0 ≥ 1", 1.0),
        ("1\u{a0}+ 1", 2.0),
    ]);
    assert_eq!(parse("param α = 2, β = α·α;").get("β").unwrap(), 4.0);
}

#[test]
fn a_long_sum_keeps_its_signs() {
    let terms: String = (1..=1000).map(|i| format!(" {} {i}", ["+", "-"][i % 2])).collect();
    assert_eq!(value(&format!("0{terms}")), 500.0);
    assert_eq!(value(&format!("1{}", " * 2".repeat(100))), 2f64.powi(100));
    assert_eq!(value(&format!("1{}", " * 4 / 2".repeat(50))), 2f64.powi(50));
}

#[test]
fn own_names_win_over_built_in_ones() {
    let network = parse("param time = 2, pi = 3, exp = 4, x = time * pi + exp + exp(0);");
    assert_eq!(network.get("x").unwrap(), 11.0);
    let network = parse("param not = 5, and = 1, x = not - 1, y = not not and and;");
    assert_eq!([network.get("x").unwrap(), network.get("y").unwrap()], [4.0, 0.0]);
}

fn observe(definition: &Definition, text: &str) -> f64 {
    let network = Network::new(definition.clone(), None).unwrap();
    let expr = gcm::expression(network.definition(), text).unwrap();
    let mut program = Program::<f64>::new(network.definition(), [&expr]);
    program.bind(&network.start().params);
    program.run(7.0, &network.start().species);
    program.output(0)
}

#[test]
fn a_question_may_use_any_name_of_the_model() {
    let mut definition =
        gcm::parse("species S = 6, if = 3, or = 1; param v = 2; let twice = 2 * S;").unwrap();
    definition.volumes.push((Symbol::Species(0), Expr::Param(0)));
    definition.named[0].name = "cell.size".into();
    let cases = [
        ("S + time", 13.0),
        ("[S] + [if]", 6.0),
        (" if ", 3.0),
        ("if - 1 > or or 0", 1.0),
        ("if S > 1 { if } else { 0 }", 3.0),
        ("cell.size", 12.0),
    ];
    for (text, want) in cases {
        assert_eq!(observe(&definition, text), want, "{text}");
    }
}

#[test]
fn a_faulty_question_is_a_wrong_call() {
    let definition = gcm::parse("species Protein = 0;").unwrap();
    for text in ["", "Protien", "Protein; Protein", "Protein >", "[2]", "f(1)", "{}"] {
        assert_eq!(gcm::expression(&definition, text).unwrap_err().kind(), ErrorKind::Usage);
    }
}

#[test]
fn plain_names_hide_nothing() {
    assert!(["A", "_x1", "α", "species", "exp"].into_iter().all(gcm::is_plain_name));
    assert!(!["", "1a", "a b", "a·b", "if", "time", "nan"].into_iter().any(gcm::is_plain_name));
}
