//! Files that are large or deep are read, or refused, on a small stack.

use sabre::Network;

use crate::support::*;

fn on_a_small_stack(test: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new().stack_size(2 << 20).spawn(test).unwrap().join().unwrap();
}

fn nested(open: &str, core: &str, close: &str, depth: usize) -> String {
    format!("{}{core}{}", open.repeat(depth), close.repeat(depth))
}

fn with_rate(law: &str, more: &[String]) -> String {
    file(&[&[amount("A", 1.0), amount("B", 1.0), reaction("r", "A <-> B", law)], more].concat())
}

#[test]
fn the_deepest_formula_is_read_and_written() {
    on_a_small_stack(|| {
        let law = nested("(times 2 (minus A ", "B", "))", 97);
        let network = Network::parse(&with_rate(&law, &[])).unwrap();
        let want = (0..97).fold(1.0, |inner, _| 2.0 * (1.0 - inner));
        assert_close(&[at_start(&network, "r")], &[want], 1e-12);
        assert!(network.to_sbml().unwrap().contains("kineticLaw"));
        assert!(network.scaled(2.0).is_ok());
    });
}

#[test]
fn deeper_nesting_is_refused() {
    on_a_small_stack(|| {
        for depth in [201, 9000, 100_000] {
            assert_refused(
                &with_rate(&nested("(abs ", "A", ")", depth), &[]),
                "nested",
                "<reaction",
            );
        }
        let notes = format!("<notes>{}</notes></model>", nested("<p>", "", "</p>", 9000));
        assert!(Network::parse(&with_rate("A", &[]).replace("</model>", &notes)).is_ok());

        let call = |i: usize| function(&format!("f{i}"), &format!("(lambda (@f{}))", i + 1));
        let chain: Vec<String> = (0..5000).map(call).collect();
        assert_refused(&with_rate("(@f0)", &chain), "nested", "<functionDefinition");
    });
}

#[test]
fn long_sums_and_tables_stay_shallow() {
    on_a_small_stack(|| {
        let sum = nested("(minus (plus ", "A", " 3) 1)", 2000);
        let pieces: String = (0..3000).map(|i| format!("(piece {i} (leq A {i}))")).collect();
        let network = model(&[
            amount("A", 1234.0),
            reaction("sum", "-> A", &sum),
            reaction("table", "-> A", &format!("(piecewise {pieces} (otherwise 0.5))")),
        ]);
        assert_eq!(propensities(&network, &[1234.0]), [5234.0, 1234.0]);
        assert_eq!(propensities(&network, &[3000.0]), [7000.0, 0.5]);
    });
}

#[test]
fn functions_cannot_expand_without_bound() {
    let square = [function("f", "(lambda (bvar x) (times x x))")];
    assert_refused(
        &with_rate(&nested("(@f ", "A", ")", 60), &square),
        "terms",
        "<functionDefinition",
    );
}

#[test]
fn rules_that_double_at_each_step_are_not_expanded() {
    on_a_small_stack(|| {
        let step = |i: usize| {
            let value = match i {
                0 => "(minus A B)".into(),
                _ => format!("(divide (plus p{0} p{0}) 2)", i - 1),
            };
            [parameter(&format!("p{i}"), 0.0), rule(&format!("p{i}"), &value)]
        };
        let rules: Vec<String> = (0..1000).flat_map(step).collect();
        let network = Network::parse(&with_rate("p999", &rules)).unwrap();
        assert_eq!(propensities(&network, &[5.0, 2.0]), [3.0, 0.0]);
        assert!(network.cautions().any(|caution| caution.contains("does not split")));
    });
}

#[test]
fn entities_are_never_expanded() {
    for declaration in [r#"<!ENTITY a "aaaa">"#, r#"<!ENTITY a SYSTEM "absent.txt">"#] {
        assert_refused(
            &format!("<!DOCTYPE sbml [{declaration}]>\n{}", file(&[])),
            "entities",
            "DOCTYPE",
        );
    }
}

#[test]
fn crowds_are_refused() {
    let many = |name: &str| (0..300).map(|i| format!(r#" {name}{i}="u""#)).collect::<String>();
    assert_refused(&format!("<sbml{}/>", many("a")), "attributes", "<sbml");
    assert_refused(&nested(r#"<a xmlns:p="u">"#, "", "</a>", 300), "namespace", "<a");
    let species: Vec<String> = (0..20_001).map(|i| amount(&format!("S{i}"), 0.0)).collect();
    assert_refused(&file(&species), "20000 species", "S20000");
    assert_refused(&file(&[amount(&"S".repeat(2000), 0.0)]), "longer", "<species");
}
