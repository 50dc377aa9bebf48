//! One harness: every engine on the same models, compiled and loaded, on any number of threads.

use std::collections::HashMap;

use sabre::prelude::*;

reactions!(include "models/exclusive_switch.gcm");
reactions!(include "models/gene_expression.gcm");
reactions!(include "models/goutsias.gcm");
reactions!(include "models/enzyme.gcm");
reactions!(include "models/repressilator.gcm");
reactions!(include "models/cascade.gcm");

/// Each model compiled and loaded, with a horizon that every engine reaches quickly.
fn models() -> Vec<([Network; 2], f64)> {
    let both = |compiled: &Network, name: &str| {
        [compiled.clone(), sabre::load(format!("models/{name}.gcm")).unwrap()]
    };
    vec![
        (both(ExclusiveSwitch::default().network(), "exclusive_switch"), 150.0),
        (both(GeneExpression::default().network(), "gene_expression"), 300.0),
        (both(Goutsias::default().network(), "goutsias"), 2.0),
        (both(Enzyme::default().network(), "enzyme"), 0.02),
        (both(Repressilator::default().network(), "repressilator"), 0.1),
        (both(Cascade::default().network(), "cascade"), 0.5),
    ]
}

fn solve_by_every_engine(network: &Network, until: f64) -> Vec<(&'static str, Distribution)> {
    let results = [
        ("fau", Fau::new().solve(network, until)),
        ("fau with a threshold", Fau::new().threshold(1e-13).solve(network, until)),
        ("uniformization", Uniformization::new().solve(network, until)),
        #[cfg(feature = "sparse")]
        ("implicit", Implicit::new().tolerance(1e-6).solve(network, until)),
        ("rk4", Rk4::new().tolerance(1e-6).solve(network, until)),
    ];
    results.into_iter().map(|(name, result)| (name, result.unwrap())).collect()
}

fn by_state(distribution: &Distribution) -> HashMap<Vec<i64>, f64> {
    distribution.iter().map(|(state, p)| (state.values().to_vec(), p)).collect()
}

fn distance(a: &Distribution, b: &Distribution) -> f64 {
    let mut differences = by_state(a);
    by_state(b).into_iter().for_each(|(state, p)| *differences.entry(state).or_default() -= p);
    differences.values().map(|difference| difference.abs()).sum()
}

#[test]
fn all_engines_agree_within_their_errors() {
    for ([compiled, loaded], until) in models() {
        assert!(compiled.is_compiled() && !loaded.is_compiled());
        let reference = Fau::new().tolerance(1e-13).solve(&loaded, until).unwrap();
        for (engine, got) in
            [compiled, loaded].iter().flat_map(|network| solve_by_every_engine(network, until))
        {
            let (distance, allowed) =
                (distance(&got, &reference), got.error() + reference.error() + 1e-12);
            assert!(distance <= allowed, "{engine} on {got:?} is {distance:e} away");
        }
    }
}

#[test]
fn simulation_agrees_within_its_sampling_error() {
    const RUNS: u64 = 4000;
    for (networks, until) in models() {
        let reference = Fau::new().solve(&networks[0], until).unwrap();
        for network in &networks {
            let sampled = Ssa::new().runs(RUNS).seed(1).solve(network, until).unwrap();
            for (species, _) in network.species() {
                let [got, want] = [&sampled, &reference].map(|end| end.marginal(species).unwrap());
                // One path that does something rare moves a mean by 1 / RUNS.
                let allowed = 5.0 * want.sd() / (RUNS as f64).sqrt() + 1.0 / RUNS as f64;
                assert!((got.mean() - want.mean()).abs() <= allowed, "{species} in {sampled:?}");
            }
        }
    }
}

#[cfg(feature = "mean-field")]
#[test]
fn the_mean_field_is_the_mean_where_rates_are_linear() {
    let is_linear = |([network, _], _): &([Network; 2], f64)| {
        ["GeneExpression", "Cascade"].contains(&network.name())
    };
    for ([compiled, loaded], until) in models().into_iter().filter(is_linear) {
        let reference = Fau::new().tolerance(1e-12).solve(&compiled, until).unwrap();
        for end in
            [MeanField::new().solve(&compiled, until), MeanField::new().rk4().solve(&loaded, until)]
        {
            for (species, amount) in end.unwrap().amounts() {
                let mean = reference.marginal(species).unwrap().mean();
                approx::assert_relative_eq!(amount, mean, epsilon = 1e-9, max_relative = 1e-7);
            }
        }
    }
}

#[test]
fn threads_do_not_change_a_bit() {
    let cases = [
        (Goutsias::default().network().clone(), 25.0),
        (Cascade::default().network().clone(), 2.0),
    ];
    for (network, until) in cases {
        let solve = |threads| {
            let end = Fau::new().threads(threads).solve(&network, until).unwrap();
            assert!(end.state_count() > 8000, "{end:?} is too small to be shared");
            (
                end.error(),
                end.iter().map(|(state, p)| (state.values().to_vec(), p)).collect::<Vec<_>>(),
            )
        };
        let alone = solve(1);
        assert!([2, 5].into_iter().all(|threads| solve(threads) == alone));
    }
}

#[test]
fn every_stage_of_the_cascade_is_poisson() {
    let until = 2.5;
    let end = Fau::new().solve(&Cascade::default(), until).unwrap();
    let mut beyond = 1.0;
    for (stage, exactly) in (1..=6).zip(crate::poisson(until)) {
        beyond -= exactly;
        crate::assert_poisson(&end, &format!("X{stage}"), beyond);
    }
}
