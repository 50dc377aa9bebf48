//! The same answers for models that the macro compiled.

use sabre::{DiscreteMeanField, MeanField, reactions};

use crate::assert_close;

#[test]
fn a_pair_reacts_at_half_the_square() {
    reactions! { model Dimer; species A = 100, B = 0; param c = 1; 2 A -> B @ c; }
    let end = MeanField::new().solve(&Dimer::default().with_c(0.01), 1.0).unwrap();
    assert_close(end.state().A, 50.0, 1e-7);
    assert_close(end.state().B, 25.0, 1e-7);
}

#[test]
fn guards_let_amounts_fall_below_one() {
    reactions! {
        model Decay;
        species A = 0.3, B = 5;
        A > 0 |- A -> A := A - 1;
        B >= 1 |- B -> B := B - 1;
    }
    let end = MeanField::new().rk4().solve(&Decay::default(), 5.0).unwrap();
    assert_close(end.state().A, 0.3 * (-5f64).exp(), 1e-7);
    assert_close(end.state().B, 5.0 * (-5f64).exp(), 1e-7);
}

#[test]
fn the_mean_of_an_urn_is_exact() {
    reactions! { model Urn; species L = 10, R = 0; L <-> R @ 1, 1; }
    assert_close(
        DiscreteMeanField::new().solve(&Urn::default(), 6).unwrap().state().L,
        6.31072,
        1e-14,
    );
}

#[test]
fn the_enzyme_reaches_the_published_product() {
    reactions!(include "models/enzyme.gcm");
    assert_close(
        MeanField::new().rk4().solve(&Enzyme::default(), 70.0).unwrap().state().P,
        99.90815252,
        1e-8,
    );
}

#[test]
fn a_rate_may_call_rust() {
    fn square(x: f64) -> f64 {
        x * x
    }
    reactions! { model Calls; species A = 1; true |- square(A) * square(time) -> A := A - 1; }
    assert_close(MeanField::new().solve(&Calls::default(), 3.0).unwrap().state().A, 0.1, 1e-7);
}
