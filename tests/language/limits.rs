//! Models at and past the limits.

use sabre::Network;
use sabre_core::network::limits;
use sabre_core::network::{Command, Program};

use crate::{parse, refusal};

fn repeated(times: usize, item: impl Fn(usize) -> String) -> String {
    (0..times).map(item).collect()
}

/// Reads a model with this rate and update, and evaluates it, on the stack of a plain thread.
fn rate_of(expression: String) -> Result<f64, sabre::Error> {
    let evaluate = move || {
        let text = format!("species A = 1; true |- {expression} -> A := {expression};");
        let network = Network::parse(&text)?;
        let rates: Vec<_> = network.definition().commands.iter().map(Command::propensity).collect();
        let mut program = Program::<f64>::new(network.definition(), &rates);
        program.bind(&[]);
        program.run(0.0, &[1.0]);
        Ok(program.output(0))
    };
    std::thread::Builder::new().stack_size(2 << 20).spawn(evaluate).unwrap().join().unwrap()
}

#[test]
fn nesting_of_every_kind_works_up_to_the_limit_and_is_refused_past_it() {
    let kinds = [
        ("(", ")"),
        ("+", ""),
        ("not ", ""),
        ("abs(", ")"),
        ("A^", ""),
        ("", "/A"),
        ("if A { ", " } else { 0 }"),
        ("if ", " { 1 } else { 0 }"),
    ];
    for (open, close) in kinds {
        let nested = |depth: usize| format!("{}A{}", open.repeat(depth), close.repeat(depth));
        assert_eq!(rate_of(nested(limits::DEPTH - 2)).unwrap(), 1.0, "{open}{close}");
        for depth in [limits::DEPTH, 20_000] {
            assert!(rate_of(nested(depth)).unwrap_err().message().contains("nesting"));
        }
    }
    let cases = |count: usize| format!("{}{{ 1 }}", "if false { 0 } else ".repeat(count));
    assert_eq!(rate_of(cases(limits::DEPTH - 2)).unwrap(), 1.0);
    assert!(rate_of(cases(20_000)).unwrap_err().message().contains("nesting"));
}

#[test]
fn runs_of_operators_count_towards_the_depth() {
    let nested = format!("{}A{}", "(".repeat(100), format!("{})", "+A".repeat(20)).repeat(100));
    assert!(rate_of(nested).unwrap_err().message().contains("nesting"));
}

#[test]
fn long_lists_are_not_deep() {
    assert_eq!(rate_of(format!("A{}", " + A".repeat(99_999))).unwrap(), 100_000.0);
    assert_eq!(rate_of(format!("max({}2)", "A, ".repeat(100_000))).unwrap(), 2.0);
}

#[test]
fn names_are_never_expanded() {
    let chain = repeated(50_000, |i| format!("let x{i} = (x{0} + x{0}) / 2;", i + 1));
    assert_eq!(parse(&format!("param k = x0; {chain} let x50000 = 3;")).get("k").unwrap(), 3.0);
}

#[test]
fn too_many_of_anything_is_refused_with_the_limit() {
    let cases = [
        (repeated(limits::SPECIES, |i| format!("species s{i}=0;")), limits::SPECIES),
        (repeated(limits::VALUES + 1, |i| format!("param p{i}=0;")), limits::VALUES),
        ("A<->0@1,1;".repeat(limits::REACTIONS / 2 + 1), limits::REACTIONS),
        ("at 1:A:=0;".repeat(limits::EVENTS + 1), limits::EVENTS),
        (";".repeat(limits::TOKENS), limits::TOKENS),
        ("x".repeat(limits::NAME_BYTES + 1), limits::NAME_BYTES),
        ("60 A + 41 A -> 0 @ 1;".into(), limits::ORDER as usize),
        ("0 -> 99999999999999999999 A @ 1;".into(), limits::STOICHIOMETRY as usize),
        ("0 -> 2147483647 A + A @ 1;".into(), limits::STOICHIOMETRY as usize),
    ];
    for (text, limit) in cases {
        let error = refusal(&format!("species A = 0; {text}"));
        assert!(error.message().ends_with(&format!("the limit is {limit}")), "{error}");
    }
}

#[test]
fn an_endless_input_is_refused() {
    let error = Network::from_reader(std::io::repeat(b' ')).unwrap_err();
    assert!(error.message().contains("64 MiB"));
    #[cfg(unix)]
    assert!(sabre::load("/dev/zero").unwrap_err().message().contains("64 MiB"));
}
