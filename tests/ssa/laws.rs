//! Sampled states follow the right law.

use sabre::{Fau, Ssa, every, reactions};

use crate::{assert_mean, model};

#[test]
fn immigration_and_death_give_a_poisson_law_at_every_snapshot() {
    reactions! { model Queue; species X = 0; 0 -> X @ 10; X -> 0 @ 1; }
    let engine = Ssa::new().runs(100_000).seed(1);
    for snapshot in engine.snapshots(&Queue::default(), every(0.25, 1.0).unwrap()).unwrap() {
        let snapshot = snapshot.unwrap();
        let mean = -10.0 * (-snapshot.time()).exp_m1();
        assert_mean(&snapshot, "X", mean);
        assert_mean(&snapshot, "X * (X - 1)", mean * mean);
        assert_eq!(snapshot.mean(|state| state.X as f64), snapshot.observe("X").unwrap().mean());
    }
}

#[test]
fn the_distance_from_the_master_equation_is_the_stated_error() {
    let texts = [
        "species A = 9, B = 0; 2 A <-> B @ 0.3, 1; 0 -> A @ 1;",
        "species A = 0; param n = 3; 0 -> A @ 4; true |- 1 -> A := A - n;",
        "species A = 0; 0 -> A @ 5; true |- 0.5 -> A := floor(A / 2);",
        "species A = 0, B = 0; 0 -> A @ 6; when A >= 4: A := 0; B := B + 1;",
        "species A = 3; 0 -> A @ if time < 0.7 { 8 } else { 1 }; A -> 0 @ 1; at 1.2: A := 2 * A;",
        "species A = 2; 0 -> A @ 3 + 3 * sin(5 * time); A -> 0 @ time;",
        "species A = 0; param k = 1; 0 -> A @ k; when A >= 2: k := 5;",
        "species A = 0, B = 0; 0 -> A @ 2; when A > 1 and time > 1: B := A;",
    ];
    for text in texts {
        let exact = Fau::new().tolerance(1e-6).solve(&model(text), 2.0).unwrap();
        let sample = Ssa::new().runs(50_000).solve(&model(text), 2.0).unwrap();
        // The distance is twice the mass that the sample has in excess.
        let excess = |(state, p): (sabre::State, f64)| {
            (p - exact.probability(|other| other.values() == state.values())).max(0.0)
        };
        let distance = 2.0 * sample.iter().map(excess).sum::<f64>();
        let ratio = distance / sample.error();
        assert!((0.3..1.8).contains(&ratio), "{text}: {distance} against {}", sample.error());
    }
}

#[test]
fn no_pulse_is_missed() {
    let smooth = model("species X = 0; 0 -> X @ 300 * exp(-(time - 50)^2 / 1e-4);");
    let mean = 3.0 * std::f64::consts::PI.sqrt();
    assert_mean(&Ssa::new().runs(5_000).solve(&smooth, 1e4).unwrap(), "X", mean);
    let square = model("species X = 0; time > 50 and time < 50.000001 |- 2e6 -> X := X + 1;");
    assert_mean(&Ssa::new().solve(&square, 1e4).unwrap(), "X", 2.0);
}

#[test]
fn a_snapshot_at_an_event_shows_the_state_after_it() {
    let dosed = model("species X = 0; param k = 0; at 0: X := 1; at 0.37: X := 5; k := X;");
    let snapshots = Ssa::new().runs(3).snapshots(&dosed, [0.0, 0.37f64.next_down(), 0.37]).unwrap();
    let seen = snapshots.map(|snapshot| snapshot.unwrap().observe("X + k").unwrap().mean());
    assert_eq!(seen.collect::<Vec<_>>(), [1.0, 1.0, 6.0]);
}

#[test]
fn stopped_paths_stay_where_they_are() {
    let counter = model("species X = 0; 0 -> X @ 1; at 1.5: X := 0;");
    let end = Ssa::new().runs(50_000).stop_when("X >= 1").solve(&counter, 2.0).unwrap();
    assert_mean(&end, "X", 1.0 - (-2f64).exp());
    assert!(end.stopped().unwrap().contains(&(1.0 - (-2f64).exp())));
}

#[test]
fn integrals_match_their_closed_forms() {
    let engine =
        Ssa::new().runs(50_000).integrate("X").integrate("X * time").integrate("time > 1.5");
    let end = engine.solve(&model("species X = 0; 0 -> X @ 3;"), 2.0).unwrap();
    let integrals: Vec<f64> = end.integrals().map(|(_, value)| value).collect();
    // One path's integrals have standard deviations of 2.8 and 3.6.
    for (got, (want, allowed)) in integrals.into_iter().zip([(6.0, 0.05), (8.0, 0.07), (0.5, 1e-9)])
    {
        assert!((got - want).abs() < allowed, "{got} is not {want}");
    }
}
