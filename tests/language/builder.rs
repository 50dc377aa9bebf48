//! Models built in code.

use sabre::{Network, NetworkBuilder};
use sabre_core::model::load::places;

use crate::parse;

fn start() -> NetworkBuilder {
    Network::builder("Built").species("A", 5).species("B", "2 * k").param("k", 1.5)
}

#[test]
fn a_built_model_equals_the_written_one() {
    let built = start()
        .named("free", "1 - B // what is left")
        .reaction(0, "A + B", "k")
        .reversible("2 A", "B", 1e-7, "free")
        .label("pair")
        .command("A > 0 or B > 0", "max(A, 1)", [("A", "A - 1"), ("B", "A")])
        .at("k", [("A", 50)])
        .label("dose")
        .when("B > 3", vec![(String::from("k"), -1.0)]);
    let written = parse(
        "model Built; species A = 5, B = 2 * k; param k = 1.5; let free = 1 - B;
         0 -> A + B @ k; pair: 2 A <-> B @ 1e-7, free;
         A > 0 or B > 0 |- max(A, 1) -> A := A - 1; B := A;
         dose: at k: A := 50; when B > 3: k := -1;",
    );
    let unplaced = |network: Network| {
        let mut definition = network.to_definition();
        places(&mut definition).for_each(|place| *place = None);
        format!("{definition:?}")
    };
    assert_eq!(unplaced(built.build().unwrap()), unplaced(written));
}

#[test]
fn no_string_can_add_to_the_model() {
    let attempts = [
        start().param("p", "1; A -> 0 @ 1"),
        start().param("p", "1, q = 2"),
        start().param("p = 1, q", 2),
        start().param("p", "1 /*").param("q", "*/ + 2"),
        start().reaction("hidden: A", "B", 1),
        start().reaction("A", "B @ 1; B -> A", 1),
        start().reversible("A", "B", "max(1", "2), 3"),
        start().command("true", 1, [("A", "1; B := 2")]),
        start().at("1: A := 0; at 2", [("A", 1)]),
        start().reaction("A", "B", 1).label("A -> 0 @ 1; r"),
    ];
    for (index, attempt) in attempts.into_iter().enumerate() {
        assert!(attempt.build().is_err(), "attempt {index}");
    }
}

#[test]
fn faults_are_those_of_a_file() {
    let error = start().reaction("A", "C", "k").build().unwrap_err().to_string();
    assert!(error.contains("unknown species `C`") && error.contains("A -> C @ k;"), "{error}");
    assert!(start().label("early").build().unwrap_err().message().contains("`early`"));
    assert!(start().command("true", 1, [("A", 0); 0]).build().is_err());
}
