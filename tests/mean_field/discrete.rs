//! Discrete time.

use sabre::DiscreteMeanField;

use crate::{assert_close, model};

#[test]
fn the_mean_of_an_urn_is_exact() {
    let urn = model("species L = 10, R = 0; L <-> R @ 1, 1;");
    for snapshot in DiscreteMeanField::new().snapshots(&urn, [0, 1, 6]).unwrap() {
        let snapshot = snapshot.unwrap();
        assert_close(snapshot.state()["L"], 5.0 + 5.0 * 0.8f64.powf(snapshot.time()), 1e-14);
    }
}

#[test]
fn an_idle_command_takes_its_share_and_a_dead_end_stays() {
    let idle = model("species X = 0; time < 8 |- 1 -> X := X + 1; time < 8 |- 3 -> X := X;");
    let end = DiscreteMeanField::new().integrate("X").solve(&idle, 10).unwrap();
    assert_eq!(end.state()["X"], 2.0);
    assert_eq!(end.integrals().collect::<Vec<_>>(), [("X", 11.0)]);
}

#[test]
fn events_and_negative_rates_are_refused() {
    let fault = |text| DiscreteMeanField::new().solve(&model(text), 9).unwrap_err().to_string();
    assert!(fault("species X = 0; at 1: X := 1;").contains("event 1 has no meaning"));
    assert!(fault("species X = 0; up: 0 -> X @ 2.5 - X;").contains("`up` is -0.5 after 3 steps"));
}
