//! What the two methods refuse, and how they stop.

use sabre::ErrorKind::{Cancelled, Limit, Model, Usage};
use sabre::{Cancel, Implicit, Steady};

use super::*;

#[test]
fn chains_that_run_off_have_no_stationary_distribution() {
    let texts = [
        "species X = 0; 0 -> X @ 1;",
        "species X = 0; 0 -> X @ 2; X > 0 |- 1 -> X := X - 1;",
        "species X = 0; 0 -> X @ 1; X > 0 |- 1 -> X := X - 1;",
        "species X = 2; 2 X -> 3 X @ 1;",
        "species X = 1; X -> 2 X @ 2; X -> 0 @ 1;",
        "species X = 0, On = 1, Off = 0; On <-> Off @ 1e9, 1e9; 0 -> X @ 1e-9;",
        "species X = 0, M = 0; 0 <-> M @ 1, 1; M -> M + X @ 1;",
        // Stable for an age, and then explosive.
        "species X = 0; 0 <-> X @ 5, 1; 2 X -> 3 X @ 0.002;",
    ];
    for text in texts {
        let result = Steady::new().max_memory(1 << 30).solve(&model(text));
        assert_refused(result, Limit, "appears to have no stationary distribution");
    }
}

#[test]
fn a_limit_that_is_merely_far_is_not_denied() {
    let far = model("species X = 0; 0 <-> X @ 1e5, 1;");
    assert_near(mean(Steady::new().solve(&far).unwrap().distribution(), "X"), 1e5, 1e-6);
    let result = Steady::new().max_memory(4 << 20).solve(&far);
    assert_refused(result, Limit, "no stationary distribution was found within the limits");
}

#[test]
fn a_model_that_reads_the_time_has_no_steady_state() {
    for rest in ["feed: 0 -> X @ 1 + sin(time);", "0 -> X @ time < 3;", "at 5: X := 9;"] {
        let network = model(&format!("species X = 0; X -> 0 @ 1; {rest}"));
        assert_refused(Steady::new().solve(&network), Model, "depends on the time");
    }
}

#[test]
fn a_fault_counts_where_mass_gets_to() {
    let network = model("species X = 0; feed: true |- 60.5 - X -> X := X + 1;");
    assert_refused(Steady::new().solve(&network), Model, "`feed` has a negative rate");
    assert_refused(Implicit::new().solve(&network, 9.0), Model, "`feed` has a negative rate");
    let early = Implicit::new().solve(&network, 0.1).unwrap();
    assert_near(mean(&early, "X"), -60.5 * (-0.1f64).exp_m1(), 1e-6);
    let late = model("species X = 0; feed: 0 -> X @ 2 - time;");
    assert_refused(Implicit::new().solve(&late, 3.0), Model, "`feed` has a negative rate");
}

#[test]
fn an_explosion_is_named() {
    let network = model("species X = 3; 3 X -> 4 X @ 1;");
    assert_refused(Implicit::new().solve(&network, 10.0), Limit, "explodes");
}

#[test]
fn the_factors_stay_within_the_memory_limit() {
    let result = Implicit::new().max_memory(16 << 20).solve(&bundled("cascade"), 50.0);
    assert_refused(result, Limit, "too low to factorize");
}

#[test]
fn what_rounding_or_overflow_would_spoil_is_refused() {
    let network = model("species X = 1; X -> 0 @ 1;");
    assert_refused(Implicit::new().tolerance(1e-20).solve(&network, 1.0), Limit, "rounding");
    assert_refused(Implicit::new().solve(&network, 1e200), Usage, "at most");
    let instant = model("species X = 1, Y = 0; X <-> Y @ 1e200, 1e200; Y -> 0 @ 1;");
    assert_refused(Implicit::new().solve(&instant, 1.0), Limit, "too fast");
}

#[test]
fn a_run_is_cancelled_while_it_works() {
    let (network, cancel) = (bundled("cascade"), Cancel::new());
    let flag = cancel.clone();
    let engine = Implicit::new().cancel_on(&cancel).on_progress(move |progress| {
        if progress.time > 0.0 {
            flag.cancel();
        }
    });
    assert_refused(engine.solve(&network, 50.0), Cancelled, "cancelled");
    assert_refused(Steady::new().cancel_on(&cancel).solve(&network), Cancelled, "cancelled");
}
