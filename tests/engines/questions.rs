//! First passage, time integrals and rare events.

use approx::{assert_abs_diff_eq, assert_relative_eq};
use sabre::prelude::*;

use crate::{mean, model, poisson};

#[test]
fn stopping_gives_the_chance_that_a_condition_has_ever_held() {
    let network = model("species X = 0; 0 -> X @ 2; X -> 0 @ 1;");
    // The states 0 and 1 form a chain with the eigenvalues −1 and −4.
    let exact = |t: f64| 1.0 - (4.0 * (-t).exp() - (-4.0 * t).exp()) / 3.0;
    for snapshot in Fau::new().stop_when("X >= 2").snapshots(&network, [0.25, 1.0, 5.0]).unwrap() {
        let snapshot = snapshot.unwrap();
        let bounds = snapshot.stopped().unwrap();
        assert!(
            bounds.contains(&exact(snapshot.time())) && bounds.end() - bounds.start() <= 1e-8,
            "{bounds:?}"
        );
        assert_eq!(mean(&snapshot, "X > 2"), 0.0);
    }
    assert_eq!(Fau::new().solve(&network, 1.0).unwrap().stopped(), None);
}

#[test]
fn a_stopped_state_is_not_moved_by_events_and_has_no_faults() {
    let network = model("species X = 0; true |- 1.5 - 2 * X -> X := X + 1; at 1: X := 0;");
    let end = Fau::new().stop_when("X == 1").solve(&network, 2.0).unwrap();
    assert_abs_diff_eq!(mean(&end, "X"), 1.0 - (-3.0f64).exp(), epsilon = 1e-8);
}

#[test]
fn a_rare_event_comes_with_a_bound_to_match() {
    let network = model("species X = 0; 0 -> X @ 1;");
    for (least, tolerance) in [(32, 1e-45), (60, 1e-100)] {
        let end = Fau::new().tolerance(tolerance).solve(&network, 1.0).unwrap();
        let exact: f64 = poisson(1.0).skip(least).take(50).sum();
        assert!(end.error() <= tolerance);
        assert_relative_eq!(
            end.probability(|s| s["X"] >= least as i64),
            exact,
            epsilon = tolerance,
            max_relative = 1e-12
        );
    }
}

#[test]
fn a_rare_event_survives_many_intervals_and_changing_rates() {
    let network = model("species X = 0; 0 -> X @ 5; X -> 0 @ 1;");
    let end = Fau::new()
        .tolerance(1e-100)
        .snapshots(&network, [3.0, 200.0])
        .unwrap()
        .last()
        .unwrap()
        .unwrap();
    let exact: f64 = poisson(5.0).skip(90).take(50).sum();
    assert!(exact < 1e-70 && end.error() <= 1e-100);
    assert_relative_eq!(
        end.probability(|s| s["X"] >= 90),
        exact,
        epsilon = 0.0,
        max_relative = 1e-10
    );
}

#[test]
fn time_integrals_match_their_closed_form() {
    let network = model("species X = 0; 0 -> X @ 10; X -> 0 @ 1;");
    let times = [0.0, 2.0, 400.0];
    let runs = [
        Fau::new().integrate("X").integrate("1").snapshots(&network, times),
        Uniformization::new().integrate("X").integrate("1").snapshots(&network, times),
        Rk4::new().integrate("X").integrate("1").snapshots(&network, times),
    ];
    for snapshot in runs.into_iter().flat_map(Result::unwrap).map(Result::unwrap) {
        let (t, integrals) =
            (snapshot.time(), snapshot.integrals().map(|(_, value)| value).collect::<Vec<_>>());
        assert_relative_eq!(integrals[0], 10.0 * (t - 1.0 + (-t).exp()), max_relative = 1e-7);
        assert_relative_eq!(integrals[1], t, max_relative = 1e-7);
    }
}

#[test]
fn the_mean_time_to_extinction_is_an_integral() {
    let end = Fau::new()
        .integrate("X > 0")
        .integrate("X == 0")
        .solve(&model("species X = 4; X -> 0 @ 1;"), 1e9)
        .unwrap();
    let integrals: Vec<f64> = end.integrals().map(|(_, value)| value).collect();
    assert_relative_eq!(integrals[0], 25.0 / 12.0, max_relative = 1e-8);
    assert_relative_eq!(integrals[1], 1e9 - 25.0 / 12.0, max_relative = 1e-12);
}

#[test]
fn time_is_integrated_however_slow_the_rates() {
    let network = model("species A = 1, B = 0; A -> B @ 1; B -> 0 @ 1e-200;");
    for until in [1e-30, 3.0, 1e4] {
        let end = Fau::new().integrate("A + B").solve(&network, until).unwrap();
        assert_relative_eq!(
            end.integrals().next().unwrap().1,
            until,
            epsilon = 0.0,
            max_relative = 1e-8
        );
    }
}

#[test]
fn a_short_stretch_does_not_set_the_pace_of_the_rest() {
    let network = model("species X = 0; 0 -> X @ 1 + (time > 0);");
    let end = Uniformization::new().integrate("X").solve(&network, 3.0).unwrap();
    assert_abs_diff_eq!(end.integrals().next().unwrap().1, 9.0, epsilon = 1e-6);
}

#[test]
fn an_integral_may_start_at_zero_or_stay_there() {
    let balanced = model("species A = 5, B = 5; A <-> B @ 1, 1;");
    let end = Rk4::new().integrate("A - B").solve(&balanced, 6.0).unwrap();
    assert_abs_diff_eq!(end.integrals().next().unwrap().1, 0.0, epsilon = 1e-8);

    let end =
        Rk4::new().integrate("X > 5").solve(&model("species X = 0; 0 -> X @ 1;"), 3.0).unwrap();
    let exact: f64 = (0..60).zip(poisson(3.0)).map(|(n, p)| f64::from(n - 6).max(0.0) * p).sum();
    assert_abs_diff_eq!(end.integrals().next().unwrap().1, exact, epsilon = 1e-7);
}

#[test]
fn an_integrand_may_follow_the_clock() {
    let network = model("species X = 0; 0 -> X @ 1;");
    for (integrand, exact) in
        [("X * time", 9.0), ("X * (time > 1)", 4.0), ("sin(20 * time)", (1.0 - 60f64.cos()) / 20.0)]
    {
        let end = Fau::new().integrate(integrand).solve(&network, 3.0).unwrap();
        assert_abs_diff_eq!(end.integrals().next().unwrap().1, exact, epsilon = 1e-6);
    }
}
