//! Smooth equations.

use sabre::{MeanField, every};

use crate::{assert_close, expect, model};

#[test]
fn a_pair_reacts_at_half_the_square() {
    expect("species A = 100, B = 0; 2 A -> B @ 0.01;", 1.0, &[("A", 50.0), ("B", 25.0)]);
}

#[test]
fn the_enzyme_reaches_the_published_product() {
    let enzyme = include_str!("../../models/enzyme.gcm");
    expect(enzyme, 70.0, &[("P", 99.90815252), ("C", 0.091755707)]);
}

#[test]
fn robertsons_stiff_system_is_followed_over_eleven_decades() {
    let robertson = model(
        "species A = 1, B = 0, C = 0;
         A -> B @ 0.04; 2 B -> B + C @ 6e7; B + C -> A + C @ 1e4;",
    );
    let end = MeanField::new().solve(&robertson, 1e11).unwrap();
    // The reference solution of the Bari test set for initial value problems.
    assert_close(end.amount("A").unwrap(), 0.2083340149701255e-7, 1e-6);
    assert_close(end.amount("B").unwrap(), 0.8333360770334713e-13, 1e-6);
}

#[test]
fn amounts_of_any_magnitude_keep_their_digits_side_by_side() {
    let text = "species a = 1e-20, b = 0, A = 1e20, B = 0;
                a -> b @ 3; b -> 0 @ 3; A -> B @ 0.01;";
    let decayed = (-6f64).exp();
    let big = 1e20 * (1.0 - (-0.02f64).exp());
    expect(text, 2.0, &[("a", 1e-20 * decayed), ("b", 6e-20 * decayed), ("B", big)]);
}

#[test]
fn a_population_recovers_from_next_to_nothing() {
    let text = "species X = 1; time < 23 |- X -> X := X - 1; time >= 23 |- X -> X := X + 1;";
    assert_close(MeanField::new().solve(&model(text), 46.0).unwrap().state()["X"], 1.0, 1e-6);
}

#[test]
fn a_derivative_that_is_only_rounding_does_not_stall_the_solver() {
    let text = "species A = 1, D = 0; A -> 0 @ 0.1; true |- A * 0.1 * 3 - A * 0.3 -> D := D + 1;";
    let end = MeanField::new().solve(&model(text), 10.0).unwrap();
    assert_close(end.state()["A"], (-1f64).exp(), 1e-7);
}

#[test]
fn snapshots_and_integrals_follow_the_closed_form() {
    let decay = model("species A = 8; A -> 0 @ 1;");
    for engine in [MeanField::new(), MeanField::new().rk4(), MeanField::new().step(0.007)] {
        let engine = engine.integrate("A").integrate("time > 1");
        let snapshots = engine.snapshots(&decay, every(0.001, 3.0).unwrap()).unwrap();
        let snapshots: Vec<_> = snapshots.map(Result::unwrap).collect();
        assert_eq!(snapshots.len(), 3001);
        for snapshot in snapshots {
            let (time, integrals) = (snapshot.time(), snapshot.integrals().collect::<Vec<_>>());
            assert_close(snapshot.state()["A"], 8.0 * (-time).exp(), 1e-7);
            assert_close(integrals[0].1, -8.0 * (-time).exp_m1(), 1e-7);
            assert!((integrals[1].1 - (time - 1.0).max(0.0)).abs() < 1e-9);
        }
    }
}

#[test]
fn a_fixed_step_converges_with_order_four() {
    let growth = model("species X = 1; X -> 2 X @ 1;");
    let error =
        |step| 1f64.exp() - MeanField::new().step(step).solve(&growth, 1.0).unwrap().state()[0];
    assert_close(error(0.02) / error(0.01), 16.0, 0.02);
}

#[test]
fn values_that_never_move_may_be_anything() {
    let still = model("species A = 2; param lost = 0 / 0, far = 1 / 0; at 1: A := 3;");
    let end = MeanField::new().solve(&still, 5.0).unwrap();
    assert_eq!(end.amounts().collect::<Vec<_>>(), [("A", 3.0)]);
    assert!(end.observe("lost").unwrap().is_nan());
    assert_eq!(end.observe("far + time").unwrap(), f64::INFINITY);
}

#[test]
fn a_vanished_species_beside_a_large_one_does_not_stall_the_solver() {
    let text = "species Germ = 1e-8, Cell = 1e6; Germ -> 2 Germ @ 2000; Germ + Cell -> 0 @ 1;
                0 -> Cell @ 1e6 + 1e5 * sin(time); Cell -> 0 @ 1;";
    let end = MeanField::new().solve(&model(text), 1e3).unwrap();
    assert_close(end.state()["Cell"], 1e6 + 5e4 * (1e3f64.sin() - 1e3f64.cos()), 1e-7);
    assert!(end.state()["Germ"] < 1e-20);
}
