//! Events at a time, and on a condition.

use sabre::MeanField;

use crate::{assert_close, expect, model};

#[test]
fn a_snapshot_at_an_event_shows_the_state_after_it() {
    let dosed = model("species X = 1; X -> 0 @ 1; at 0: X := 2; at 0.37: X := X + 5;");
    let before = 2.0 * (-0.37f64).exp();
    for engine in [MeanField::new(), MeanField::new().rk4(), MeanField::new().step(0.01)] {
        let times = [0.0, 0.37f64.next_down(), 0.37, 0.37, 1.37];
        let wanted = [2.0, before, before + 5.0, before + 5.0, (before + 5.0) / 1f64.exp()];
        for (got, want) in engine.snapshots(&dosed, times).unwrap().zip(wanted) {
            assert_close(got.unwrap().state()["X"], want, 1e-7);
        }
        assert_close(engine.solve(&dosed, 0.37).unwrap().state()["X"], before + 5.0, 1e-7);
    }
}

#[test]
fn a_condition_is_located_each_time_it_turns_true() {
    let text = "species X = 1, Divisions = 0; X -> 2 X @ 1;
                when X >= 2: X := X / 2; Divisions := Divisions + 1;";
    expect(text, 10.0, &[("Divisions", 14.0), ("X", (10.0 - 14.0 * 2f64.ln()).exp())]);
}

#[test]
fn a_condition_that_holds_only_briefly_is_seen() {
    let window = "species X = 0, At = 0; 0 -> X @ 1; when X > 70 and X < 70.000001: At := time;";
    expect(window, 1e3, &[("At", 70.0)]);
    let crests = "species X = 0, N = 0; 0 -> X @ 1; when sin(X) > 0.9999: N := N + 1;";
    expect(crests, 1e4, &[("N", 1592.0)]);
    let peak =
        "species X = 0, N = 0; true |- 2 - 2 * time -> X := X + 1; when X > 0.999999: N := 1;";
    expect(peak, 1.9, &[("N", 1.0)]);
}

#[test]
fn an_event_can_move_the_time_of_the_next() {
    let text = "species Due = 1, N = 0; when time >= Due: Due := 2 * Due; N := N + 1;";
    expect(text, 1024.0, &[("N", 11.0)]);
}
