//! What ends a run.

use sabre::{Cancel, ErrorKind, Ssa};

use crate::model;

/// Checks the message both with and without an integral, which changes how paths are simulated.
#[track_caller]
fn refused(text: &str, words: &str) {
    for engine in [Ssa::new(), Ssa::new().integrate("1")] {
        let message = engine.runs(20).solve(&model(text), 100.0).unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn faults_name_the_reaction_and_the_state() {
    refused(
        "species X = 0; up: 0 -> X @ 2.5 - X;",
        "`up` has a negative rate, -0.5, in the state X = 3",
    );
    refused(
        "species X = 0; up: 0 -> X @ 1 / (2 - X);",
        "`up` has an infinite rate in the state X = 2",
    );
    refused("species X = 0; up: 0 -> X @ sqrt(1.5 - X);", "`up` has an undefined (NaN) rate");
    refused("species X = 0; up: 0 -> X @ 1e-9 * sin(time);", "`up` has a negative rate");
    refused("species X = 3; cut: true |- 1 -> X := X / 2;", "`cut` sets `X` to 1.5");
    refused("species X = 0; up: true |- 1e5 -> X := X + 10000;", "`up` sets `X` to 2147490000");
    refused("species X = 0.5;", "not a whole number");
}

#[test]
fn a_fault_in_a_state_that_is_never_reached_is_nothing() {
    let capped = model("species X = 0; 0 -> X @ 3 - X;");
    assert_eq!(
        Ssa::new().runs(99).solve(&capped, 100.0).unwrap().observe("X").unwrap().mean(),
        3.0
    );
}

#[test]
fn an_explosion_ends_with_a_message() {
    refused("species X = 1; true |- X^2 -> X := X + 1;", "the chain explodes");
}

#[test]
fn a_rate_without_a_bound_is_refused() {
    sabre::reactions! { model Lit; species X = 0; lamp: 0 -> X @ f64::exp2(time); }
    let error = Ssa::new().solve(&Lit::default(), 1.0).unwrap_err();
    assert!(error.message().contains("`lamp` has no bound"), "{error}");
}

#[test]
fn options_are_checked() {
    let kind = |engine: Ssa| engine.solve(&model("species X = 0;"), 1.0).unwrap_err().kind();
    assert_eq!(kind(Ssa::new().runs(0)), ErrorKind::Usage);
    assert_eq!(kind(Ssa::new().threads(0)), ErrorKind::Usage);
    assert_eq!(kind(Ssa::new().runs(u64::MAX)), ErrorKind::Limit);
    assert_eq!(kind(Ssa::new().max_memory(1000)), ErrorKind::Limit);
}

#[test]
fn a_long_path_is_cancelled_midway() {
    for engine in [Ssa::new(), Ssa::new().integrate("X")] {
        let (cancel, reports) = (Cancel::new(), std::sync::atomic::AtomicU32::new(0));
        let engine = engine.runs(1).cancel_on(&cancel).on_progress(move |_| {
            if reports.fetch_add(1, std::sync::atomic::Ordering::Relaxed) == 1 {
                cancel.cancel();
            }
        });
        let error = engine.solve(&model("species X = 0; 0 <-> X @ 1, 1;"), 1e11).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Cancelled);
    }
}
