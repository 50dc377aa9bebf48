//! What a distribution tells, on a model whose answers are known.

use approx::assert_abs_diff_eq;
use sabre::prelude::*;

use crate::poisson;

reactions! {
    /// `Both` and `Only` are independent Poisson counts, and `Sum` is their sum.
    model Shared;
    species Both = 0, Only = 0, Sum = 0;
    0 -> Both + Sum @ 2;
    0 -> Only + Sum @ 3;
}

fn solved() -> Distribution<SharedState> {
    Fau::new().tolerance(1e-12).solve(&Shared::default(), 1.0).unwrap()
}

#[test]
fn moments_and_covariances() {
    let end = solved();
    assert_abs_diff_eq!(end.mean(|s| s.Sum as f64), 5.0, epsilon = 1e-9);
    assert_abs_diff_eq!(end.sd(|s| s.Only as f64), 3f64.sqrt(), epsilon = 1e-9);
    assert_abs_diff_eq!(end.covariance(|s| s.Both as f64, |s| s.Sum as f64), 2.0, epsilon = 1e-9);
    assert_abs_diff_eq!(end.covariance(|s| s.Both as f64, |s| s.Only as f64), 0.0, epsilon = 1e-9);
    assert_abs_diff_eq!(end.observe("2 * Both + time").unwrap().variance(), 8.0, epsilon = 1e-8);
    assert_eq!(end.observe("Sum").unwrap().confidence_interval(), None);
}

#[test]
fn quantiles() {
    let end = solved();
    // Poisson(5) has 0.040, 0.440, 0.616 and 0.968 of its mass at or below 1, 4, 5 and 9.
    for (level, count) in [(0.04, 1), (0.05, 2), (0.5, 5), (0.95, 9), (0.97, 10)] {
        assert_eq!(end.marginal("Sum").unwrap().quantile(level), Some(count));
        assert_eq!(end.quantile(|s| (s.Both + s.Only) as f64, level), count as f64);
    }
}

#[test]
fn the_joint_distribution_is_the_product() {
    let joint = solved().joint("Both", "Only").unwrap();
    for ((a, pa), (b, pb)) in (0..).zip(poisson(2.0)).take(6).zip((2..).zip(poisson(3.0).skip(2))) {
        assert_abs_diff_eq!(joint.probability(a, b), pa * pb, epsilon = 1e-12);
    }
    assert_abs_diff_eq!(joint.iter().map(|(.., p)| p).sum::<f64>(), 1.0, epsilon = 1e-11);
}

#[test]
fn states_and_probabilities() {
    let end = solved();
    assert!(end.iter().all(|(s, p)| s.Sum == s.Both + s.Only && p > 0.0));
    assert_eq!(end.iter().len(), end.state_count());
    assert_abs_diff_eq!(end.mass() + end.error(), 1.0, epsilon = 1e-13);
    assert!(end.probability_bounds(|s| s.Sum < 3).contains(&poisson(5.0).take(3).sum()));
    assert_eq!(end.untyped().probability(|s| s["Sum"] < 3), end.probability(|s| s.Sum < 3));
    assert!(end.marginal("Sun").unwrap_err().to_string().contains("did you mean `Sum`"));
}
