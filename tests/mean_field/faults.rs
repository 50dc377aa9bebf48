//! What ends a run.

use sabre::{Cancel, ErrorKind, MeanField};

use crate::model;

#[track_caller]
fn refused(text: &str, until: f64, words: &[&str]) {
    for engine in [MeanField::new(), MeanField::new().rk4()] {
        let message = engine.solve(&model(text), until).unwrap_err().to_string();
        assert!(words.iter().all(|word| message.contains(word)), "{message}");
    }
}

#[test]
fn an_explosion_is_named_with_its_time() {
    refused("species X = 1; true |- X^2 / 1.25 -> X := X + 1;", 2.0, &["`X`", "at time 1.2"]);
    refused("species X = 1; X -> 2 X @ 1;", 1e4, &["`X` grows without bound", "at time 667"]);
}

#[test]
fn a_rate_that_turns_nan_is_named_with_its_time() {
    let text = "species X = 0; feed: 0 -> X @ sqrt(5.5 - time);";
    refused(text, 9.0, &["reaction `feed` is NaN", "at time 5.5"]);
}

#[test]
fn snapshots_before_a_fault_are_handed_out() {
    let doomed = model("species X = 0; 0 -> X @ sqrt(2.5 - time);");
    let snapshots = MeanField::new().snapshots(&doomed, [1.0, 2.0, 3.0, 4.0]).unwrap();
    assert_eq!(snapshots.map(|snapshot| snapshot.is_ok()).collect::<Vec<_>>(), [true, true, false]);
}

#[test]
fn events_that_never_let_time_pass_end_the_run() {
    refused("species X = 2; X -> 0 @ 1; when X < 1: X := 1;", 5.0, &["no headway at time 0.69"]);
}

#[test]
fn an_unstable_step_is_never_a_result() {
    let texts = [
        include_str!("../../models/enzyme.gcm"),
        "species A = 1; A -> 0 @ 29;",
        "species A = 0; 0 -> A @ 1; A -> 0 @ 30;",
        "species A = 1, B = 1; A <-> B @ 2 * time, 1;",
    ];
    for text in texts {
        let error = MeanField::new().step(0.1).solve(&model(text), 14.0).unwrap_err();
        assert!(error.message().contains("unstable"), "{error}");
    }
}

#[test]
fn senseless_options_are_refused() {
    let engine = MeanField::new;
    for engine in [engine().tolerance(0.0), engine().step(f64::NAN), engine().integrate("Y")] {
        assert!(engine.solve(&model("species X = 1;"), 1.0).is_err());
    }
}

#[test]
fn a_run_can_be_cancelled_from_its_progress() {
    let cancel = Cancel::new();
    let engine = MeanField::new().cancel_on(&cancel).on_progress(move |_| cancel.cancel());
    let error = engine.solve(&model("species X = 1; X -> 0 @ 1;"), 1.0).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Cancelled);
}
