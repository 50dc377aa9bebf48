use approx::assert_relative_eq;
use sabre::{Cancel, Distribution, ErrorKind, Fau, Network, Sensitivity};

use crate::telegraph::Telegraph;
use crate::{BIRTH_DEATH, model};

fn by(free: &[&str]) -> Sensitivity {
    Sensitivity::new().tolerance(1e-11).free(free.iter().copied())
}

/// The central difference of `read` by the parameter `name`.
fn difference(
    engine: &Fau,
    model: &Network,
    name: &str,
    until: f64,
) -> impl Fn(&dyn Fn(&Distribution) -> f64) -> f64 + use<> {
    let value = model.get(name).unwrap();
    let step = 1e-4 * value;
    let solved = |value| engine.solve(&model.clone().with(name, value).unwrap(), until).unwrap();
    let (above, below) = (solved(value + step), solved(value - step));
    move |read| (read(&above) - read(&below)) / (2.0 * step)
}

/// Compares the derivatives of every marginal and of `expression` with finite differences.
fn check(text: &str, free: &[&str], until: f64, expression: &str) {
    let model = model(text);
    let end = by(free).solve(&model, until).unwrap();
    for &name in free {
        let expected = difference(&Fau::new().tolerance(1e-12), &model, name, until);
        let mean = expected(&|it| it.observe(expression).unwrap().mean());
        assert!(mean.abs() > 1e-3, "{name} has no effect to compare");
        assert_relative_eq!(end.observe(expression).unwrap()[name], mean, max_relative = 1e-5);
        for (species, _) in model.species() {
            for (count, p) in end.marginal(species).unwrap() {
                let slope = expected(&|it| it.marginal(species).unwrap().probability(count));
                assert_relative_eq!(p[name], slope, epsilon = 1e-6, max_relative = 1e-5);
            }
        }
    }
}

#[test]
fn poisson_has_its_closed_form_at_every_snapshot() {
    for snapshot in by(&["k", "g"]).snapshots(&model(BIRTH_DEATH), [0.0, 0.5, 3.0, 40.0]).unwrap() {
        let snapshot = snapshot.unwrap();
        let (t, k, g) = (snapshot.distribution().time(), 10.0, 0.5);
        let by_k = (1.0 - f64::exp(-g * t)) / g;
        let (mean, by_g) = (k * by_k, k * (t * f64::exp(-g * t) - by_k) / g);
        let found = snapshot.mean(|s| s["A"] as f64);
        assert_relative_eq!(found.value(), mean, epsilon = 1e-8);
        assert_relative_eq!(found.derivatives(), &[by_k, by_g][..], epsilon = 1e-7);
        let empty = snapshot.probability(|s| s["A"] == 0);
        assert_relative_eq!(empty["g"], -f64::exp(-mean) * by_g, epsilon = 1e-9);
        for (count, p) in snapshot.marginal("A").unwrap().into_iter().filter(|_| t > 0.0) {
            assert_relative_eq!(
                p["k"],
                p.value() * (count as f64 / mean - 1.0) * by_k,
                epsilon = 1e-9
            );
        }
    }
}

#[test]
fn a_compiled_model_agrees_with_finite_differences() {
    let gene = Telegraph::default().with_make(20.0);
    let end = by(&["on", "off", "make", "decay"]).solve(&gene, 3.0).unwrap();
    let (mean, silent) = (end.mean(|s| s.mRNA as f64), end.probability(|s| s.mRNA == 0));
    for name in end.parameters() {
        let expected = difference(&Fau::new().tolerance(1e-12), &gene.clone().into(), name, 3.0);
        assert_relative_eq!(
            mean[name],
            expected(&|it| it.mean(|s| s["mRNA"] as f64)),
            max_relative = 1e-6
        );
        assert_relative_eq!(
            silent[name],
            expected(&|it| it.probability(|s| s["mRNA"] == 0)),
            max_relative = 1e-5
        );
    }
    assert_eq!(end.unresolved().count(), 0);
}

#[test]
fn derived_parameters_move_along() {
    check(
        "species A = 0; param k = 4, g = k^2 / 20; 0 -> A @ k; A -> 0 @ g;",
        &["k", "g"],
        2.0,
        "A",
    );
}

#[test]
fn nonlinear_rates_are_differentiated() {
    let text =
        "species A = 3, B = 0; param n = 2.5, K = 4, c = 0.1; let hill = 1 / (1 + (B / K)^n);
                0 -> A @ 8 * hill; 2 A -> B @ c; B -> 0 @ 0.3;";
    check(text, &["n", "K", "c"], 3.0, "A * B");
}

#[test]
fn general_updates_are_differentiated() {
    let text =
        "species A = 0; param k = 6, split = 0.7; 0 -> A @ k; true |- split -> A := floor(A / 2);";
    check(text, &["k", "split"], 3.0, "A");
}

#[test]
fn rates_may_vary_in_time() {
    let text = "species A = 0; param k = 3, w = 2; 0 -> A @ k * (1 + sin(w * time)); A -> 0 @ 0.5;";
    check(text, &["k", "w"], 2.0, "A");
    check("species A = 0; param k = 3; 0 -> A @ if time < 1 { k } else { k^2 };", &["k"], 2.0, "A");
}

#[test]
fn events_carry_the_derivatives() {
    check(&format!("{BIRTH_DEATH} at 1: A := floor(A / 2);"), &["k", "g"], 2.0, "A");
    check(&format!("{BIRTH_DEATH} when A > 8: A := 0;"), &["k", "g"], 2.0, "A");
    check(&format!("{BIRTH_DEATH} when A > 8: g := 2;"), &["k"], 2.0, "A * g * k");
}

#[test]
fn an_expression_may_mention_the_parameter() {
    let text = "species A = 0; param k = 3, twice = 2 * k; let load = twice * A; 0 -> A @ k;";
    let end = by(&["k"]).solve(&model(text), 2.0).unwrap();
    assert_relative_eq!(end.observe("load").unwrap()["k"], 24.0, max_relative = 1e-8);
    assert_relative_eq!(end.observe("A / k").unwrap()["k"], 0.0, epsilon = 1e-8);
    assert_relative_eq!(end.observe("k^2").unwrap()["k"], 6.0, max_relative = 1e-12);
}

#[test]
fn first_passage_has_its_closed_form() {
    let births = model("species A = 0; param k = 1.5; 0 -> A @ k;");
    let reached = by(&["k"]).stop_when("A == 2").solve(&births, 2.0).unwrap().stopped().unwrap();
    assert_relative_eq!(reached.value(), 1.0 - 4.0 * f64::exp(-3.0), max_relative = 1e-9);
    assert_relative_eq!(reached["k"], 6.0 * f64::exp(-3.0), max_relative = 1e-8);
}

#[test]
fn a_rate_of_zero_has_a_derivative() {
    let cases = [
        ("0 -> A @ k;", 2.0),
        ("0 -> A @ k; A -> 0 @ 1;", 1.0 - f64::exp(-2.0)),
        ("0 -> A @ k; A -> 0 @ 1; 0 -> B @ 5;", 1.0 - f64::exp(-2.0)),
        ("0 -> A @ k * (1 + cos(9 * time));", 2.0 + f64::sin(18.0) / 9.0),
        ("true |- k -> A := 2 * A + 3; at 1: B := 1;", 6.0),
    ];
    for (reactions, expected) in cases {
        let model = model(&format!("species A = 0, B = 0; param k = 0; {reactions}"));
        let end = by(&["k"]).solve(&model, 2.0).unwrap();
        let found = end.observe("A").unwrap()["k"];
        assert!((found - expected).abs() < 1e-7, "{found} is not {expected} for {reactions}");
        assert!(end.distribution().iter().all(|(state, p)| state["A"] == 0 && p > 0.0));
    }
}

#[test]
fn an_effect_below_the_tolerance_is_flagged() {
    let model = model(&format!("{BIRTH_DEATH} param leak = 1e-15; 0 -> 100 A @ leak;"));
    let rough = by(&["k", "leak"]).solve(&model, 2.0).unwrap();
    assert_eq!(rough.unresolved().collect::<Vec<_>>(), ["leak"]);
    let fine = by(&["leak"]).tolerance(1e-25).solve(&model, 2.0).unwrap();
    assert_eq!(fine.unresolved().count(), 0);
    assert_relative_eq!(
        fine.observe("A").unwrap()["leak"],
        200.0 * (1.0 - f64::exp(-1.0)),
        max_relative = 1e-6
    );
}

#[test]
fn what_has_no_derivative_is_refused() {
    let text = "species A = n; param n = 3, size = 2, at_time = 1, edge = 1, k = 1;
                true |- k * (time > edge) -> A := A + size; at at_time: A := 0;";
    let cases: [(&[&str], &str); 8] = [
        (&["n"], "an initial count"),
        (&["size"], "the size of an update"),
        (&["at_time"], "an event"),
        (&["edge"], "the time of a step"),
        (&["A"], "is a species"),
        (&["k", "k"], "twice"),
        (&["q"], "no parameter"),
        (&[], "no parameter is free"),
    ];
    for (free, cause) in cases {
        let error = by(free).solve(&model(text), 2.0).unwrap_err();
        assert!(error.kind() == ErrorKind::Usage && error.message().contains(cause), "{error}");
    }
}

#[test]
fn progress_can_cancel() {
    let cancel = Cancel::new();
    let study = by(&["k"]).cancel_on(&cancel).on_progress(move |_| cancel.cancel());
    assert_eq!(study.solve(&model(BIRTH_DEATH), 1.0).unwrap_err().kind(), ErrorKind::Cancelled);
}
