//! The semantics and methods of the SABRE paper, and its stochastic case studies.

use approx::assert_abs_diff_eq;
use sabre::prelude::*;
use sabre::{ErrorKind, every, every_steps};

use crate::{assert_poisson, mean, model};

reactions!(include "models/exclusive_switch.gcm");
reactions!(include "models/moran.gcm");
reactions! {
    model Immigration;
    species X = 0;
    0 -> X @ 10;
    X -> 0 @ 1;
}

fn immigration_mean(time: f64) -> f64 {
    10.0 * (1.0 - (-time).exp())
}

#[test]
fn the_exclusive_switch_needs_about_three_thousand_states() {
    let end = Fau::new().threshold(1e-15).solve(&ExclusiveSwitch::default(), 10_000.0).unwrap();
    assert!((2500..3500).contains(&end.state_count()), "{end:?}");
    assert!(end.error() < 9e-8);
    assert_abs_diff_eq!(end.mean(|s| s.N1 as f64), 5.159_568_04, epsilon = 1e-7);
}

#[test]
fn moran_fixes_with_nothing_cut() {
    let end = Discrete::new().threshold(0.0).solve(&Moran::default(), 1_000_000).unwrap();
    assert_eq!((end.state_count(), end.error()), (1001, 0.0));
    // Every step changes the count by one, so only one parity holds mass, beside the two ends.
    assert_eq!(end.iter().len(), 502);
    assert_abs_diff_eq!(end.probability(|s| s.A1 == 1000), 0.000_492_597_681, epsilon = 1e-12);
}

#[test]
fn moran_fixes_within_the_tolerance() {
    let end = Discrete::new().solve(&sabre::load("models/moran.gcm").unwrap(), 1_000_000).unwrap();
    assert!(end.probability_bounds(|s| s["A1"] == 1000).contains(&0.000_492_597_680_8));
    assert!(end.error() <= 1e-8);
}

#[test]
fn standard_uniformization_needs_no_estimate_and_survives_a_wrong_one() {
    let engine = Uniformization::new();
    for engine in [engine.clone(), engine.clone().max_rate(0.01), engine.max_rate(5000.0)] {
        for snapshot in engine.snapshots(&Immigration::default(), every(0.5, 1.0).unwrap()).unwrap()
        {
            let snapshot = snapshot.unwrap();
            assert_poisson(&snapshot, "X", immigration_mean(snapshot.time()));
        }
    }
}

#[test]
fn runge_kutta_picks_its_own_step() {
    for snapshot in Rk4::new().snapshots(&Immigration::default(), [0.0, 1.0, 30.0]).unwrap() {
        let snapshot = snapshot.unwrap();
        assert!(snapshot.error() <= 1e-8);
        assert_poisson(&snapshot, "X", immigration_mean(snapshot.time()));
    }
}

#[test]
fn a_fixed_step_converges_at_fourth_order_and_knows_its_error() {
    let error = |step| {
        let end =
            Rk4::new().step(step).tolerance(1e-12).solve(&Immigration::default(), 1.0).unwrap();
        assert_poisson(&end, "X", immigration_mean(1.0));
        end.error()
    };
    let ratio = error(0.02) / error(0.01);
    assert!((13.0..20.0).contains(&ratio), "{ratio}");
}

#[test]
fn an_unstable_step_is_reported() {
    let error = Rk4::new().step(0.2).solve(&Immigration::default(), 5.0).unwrap_err();
    assert!(error.kind() == ErrorKind::Limit && error.message().contains("unstable"), "{error}");
}

reactions! {
    model Lazy;
    species X = 0;
    true |- 3 -> X := X + 1;
    true |- 1 -> X := X;
}

#[test]
fn rates_become_probabilities_and_an_idle_command_takes_its_share() {
    let loaded = model("species X = 0; true |- 3 -> X := X + 1; true |- 1 -> X := X;");
    for network in [Lazy::default().network(), &loaded] {
        for snapshot in Discrete::new().snapshots(network, every_steps(4, 8).unwrap()).unwrap() {
            let snapshot = snapshot.unwrap();
            let (x, steps) = (snapshot.marginal("X").unwrap(), snapshot.time());
            assert_abs_diff_eq!(x.mean(), 0.75 * steps, epsilon = 1e-14);
            assert_abs_diff_eq!(x.sd(), (steps * 3.0 / 16.0).sqrt(), epsilon = 1e-14);
            assert_eq!(snapshot.error(), 0.0);
        }
    }
}

#[test]
fn a_state_with_no_enabled_command_keeps_its_mass() {
    let network = model("species X = 2; X -> 0 @ 1;");
    let end = Discrete::new().integrate("X == 0").solve(&network, 1_000_000_000_000).unwrap();
    assert_eq!((mean(&end, "X == 0"), end.mass(), end.error()), (1.0, 1.0, 0.0));
    assert_eq!(end.integrals().next(), Some(("X == 0", 1e12 - 2.0)));
}

#[test]
fn time_counts_the_steps() {
    let network = model("species X = 0; true |- 1 -> X := X + 1; true |- time -> X := X;");
    let harmonic: f64 = (1..=20).map(|k| 1.0 / f64::from(k)).sum();
    let end = Discrete::new().threshold(0.0).solve(&network, 20).unwrap();
    assert_abs_diff_eq!(mean(&end, "X"), harmonic, epsilon = 1e-13);
}
