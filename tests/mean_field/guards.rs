//! Guards, and the thresholds that they make.

use sabre::MeanField;

use crate::{assert_close, expect, model};

#[test]
fn asking_for_what_is_consumed_does_not_freeze_an_amount() {
    for guard in ["A > 0", "A >= 1", "1 <= A", "not (A < 1)", "A - 1 >= 0", "enough", "A >= one"] {
        let text = format!(
            "species A = 5; param one = 1; let enough = A >= 1; {guard} |- A -> A := A - 1;"
        );
        expect(&text, 5.0, &[("A", 5.0 * (-5f64).exp())]);
    }
    expect("species A = 0.3; A > 0 |- A -> A := A - 1;", 1.0, &[("A", 0.3 / 1f64.exp())]);
    expect(
        "species A = 3; param n = 2; A >= n |- A -> A := A - n;",
        1.0,
        &[("A", 3.0 * (-2f64).exp())],
    );
}

#[test]
fn any_other_threshold_holds_as_written() {
    expect("species A = 5; A >= 2 |- A -> A := A - 1;", 5.0, &[("A", 2.0)]);
    expect("species A = 0.5, B = 0; A >= 1 |- 1 -> B := B + 1;", 5.0, &[("B", 0.0)]);
}

#[test]
fn a_constant_rate_stops_when_its_supply_ends() {
    let text = "species A = 7, B = 0; true |- 2 -> A := A - 1; B := B + 1;";
    expect(text, 100.0, &[("A", 0.0), ("B", 7.0)]);
    expect("species A = 4; true |- sqrt(A) -> A := A - 1;", 10.0, &[("A", 0.0)]);
}

#[test]
fn an_empty_pool_passes_on_what_it_gets() {
    let text = "species A = 3, B = 0, C = 0; 0 -> A @ 2;
                true |- 5 -> A := A - 1; B := B + 1;
                true |- 4 -> B := B - 1; C := C + 1;";
    expect(text, 10.0, &[("A", 0.0), ("B", 0.0), ("C", 23.0)]);
    let fixed = MeanField::new().step(0.013).solve(&model(text), 10.0).unwrap();
    assert_close(fixed.state()["C"], 23.0, 1e-9);
}

#[test]
fn the_scarcer_of_two_supplies_sets_the_pace() {
    let text = "species A = 0, B = 0, C = 0; 0 -> A @ 2; 0 -> B @ 1;
                true |- 5 -> A := A - 1; B := B - 1; C := C + 1;";
    expect(text, 10.0, &[("A", 10.0), ("B", 0.0), ("C", 10.0)]);
}

#[test]
fn a_pool_fills_again_once_its_inflow_is_the_greater() {
    let text = "species A = 0; 0 -> A @ time; true |- 3 -> A := A - 1;";
    expect(text, 7.0, &[("A", 8.0)]);
}

#[test]
fn a_full_store_takes_in_what_leaves_it() {
    let text =
        "species A = 0, Made = 0; A < 10 |- 5 -> A := A + 1; Made := Made + 1; A -> 0 @ 0.1;";
    let full = -10.0 * 0.8f64.ln();
    expect(text, 50.0, &[("A", 10.0), ("Made", 5.0 * full + 50.0 - full)]);
}

#[test]
fn a_threshold_that_moves_is_followed() {
    let text = "species A = 0; true |- if A < sin(time) + 2 { 9 } else { -9 } -> A := A + 1;";
    expect(text, 20.0, &[("A", 20f64.sin() + 2.0)]);
}

#[test]
fn a_rate_that_a_threshold_turns_on_starts_on_time() {
    let text = "species A = 1000, B = 0; 0 -> A @ 0.001; A > 1000.5 |- 1 -> B := B + 1;";
    expect(text, 1000.0, &[("B", 500.0)]);
    expect("species A = 0, B = 0; 0 -> A @ 1; 0 -> B @ floor(A);", 10.0, &[("B", 45.0)]);
}

#[test]
fn nothing_is_consumed_from_a_negative_amount() {
    let text = "species A = 1; 0 -> A @ -1; A -> 0 @ 1;";
    expect(text, 3.0, &[("A", 2f64.ln() - 3.0)]);
}
