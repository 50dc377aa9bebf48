//! Generated code raises no warning. `cargo clippy --tests` checks the lints of Clippy.

#![deny(warnings, missing_debug_implementations, unreachable_pub, unused_qualifications)]
#![deny(clippy::pedantic, clippy::nursery)]

fn hill(x: f64, n: f64) -> f64 {
    1.0 / (1.0 + x.powf(n))
}

sabre::reactions! {
    model Tidy;
    species mRNA = { 3 }, mRNA_bound = 0, tidy_state = 0, _spare = 0;
    param K_d = { 0.5 }, is_on = 1, to_rate = 1_234_567.891_234_5, new = 3.14159, len = 0;
    let same = mRNA == mRNA, unused = 1, lazy = hill(mRNA, 2);
    same and not not is_on |- K_d * 1 + 0 * lazy - --mRNA / 1 -> mRNA := mRNA + 1;
    mRNA != nan |- if same { exp(1) } else { exp(1) } -> mRNA := 0; mRNA_bound := mRNA;
}

sabre::reactions! { model Still; species A = 0; }
sabre::reactions! { #[deprecated] model lower_case; species A = 0; A -> 0 @ 1; }
sabre::reactions!(include "tests/macro/operators.gcm");

#[test]
fn a_model_with_lint_bait_works() {
    let rates = crate::agreement::compiled_rates(&Tidy::default(), 0.0, &[0.0; 4]);
    assert_eq!(rates, [0.5, std::f64::consts::E]);
}
