//! Random small networks, against uniformization.

use std::fmt::Write;

use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};
use sabre::{Fau, Implicit, Steady};

use super::*;

/// Conversions and bindings, which never add molecules, between a source and a decay of each species.
fn network(seed: u64, decays: bool) -> String {
    let mut random = SmallRng::seed_from_u64(seed);
    let names = &["A", "B", "C"][..random.random_range(1..=3)];
    let mut text = String::new();
    for name in names {
        write!(text, "species {name} = {};", random.random_range(0..9)).unwrap();
        if decays || random.random() {
            write!(text, "{name} -> 0 @ {};", random.random_range(0.7..2.0)).unwrap();
        }
    }
    write!(text, "0 -> {} A @ {};", random.random_range(1..=2), random.random_range(0.1..2.0))
        .unwrap();
    for _ in 0..random.random_range(1..6) {
        let [a, b, c] = [(); 3].map(|()| names[random.random_range(0..names.len())]);
        let rate = 10f64.powf(random.random_range(-2.0..1.5));
        match random.random_range(0..3) {
            0 => write!(text, "{a} -> {b} @ {rate};"),
            1 => write!(text, "{a} + {b} -> {c} @ {rate};"),
            _ => write!(text, "{a} + {b} -> {a} + {c} @ {rate};"),
        }
        .unwrap();
    }
    text
}

#[test]
fn implicit_steps_agree_within_the_errors() {
    for seed in 0..40 {
        let text = network(seed, false);
        let (network, times) = (model(&text), [0.01, 1.0, 6.0]);
        let tolerance = [1e-4, 1e-7, 1e-10][seed as usize % 3];
        let implicit = Implicit::new().tolerance(tolerance).snapshots(&network, times).unwrap();
        let fau = Fau::new().tolerance(1e-13).snapshots(&network, times).unwrap();
        for (implicit, fau) in implicit.zip(fau) {
            assert_agree(&implicit.unwrap(), &fau.unwrap(), &text);
        }
    }
}

#[test]
fn the_stationary_distribution_is_where_a_long_run_ends() {
    for seed in 100..120 {
        let text = network(seed, true);
        let limit = Steady::new().solve(&model(&text)).unwrap();
        let late = Fau::new().tolerance(1e-12).solve(&model(&text), 50.0).unwrap();
        assert_agree(limit.distribution(), &late, &text);
    }
}

#[test]
fn threads_change_no_bit() {
    let network = bundled("exclusive_switch");
    let bits = |result: &Distribution| result.iter().map(|(_, p)| p.to_bits()).collect::<Vec<_>>();
    let [one, three] = [1, 3].map(|threads| {
        let end = Implicit::new().threads(threads).solve(&network, 300.0).unwrap();
        (bits(&end), bits(Steady::new().threads(threads).solve(&network).unwrap().distribution()))
    });
    assert!(one == three);
}
