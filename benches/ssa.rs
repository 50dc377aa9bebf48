//! Exact simulation on one thread, beside the rebop crate's `define_system!` on the same models.
//!
//! Both take their constants at run time. rebop counts ordered pairs, so its constants for `2 A`
//! are half of ours. Before timing, the two must agree on a mean.
#![allow(missing_docs, reason = "the generated items have none")]
#![allow(clippy::too_many_arguments, reason = "rebop generates one for each parameter")]

use std::hint::black_box;

use criterion::{Criterion, SamplingMode, criterion_group, criterion_main};
use rebop::define_system;
use sabre::{Model, Network, Ssa, reactions};

reactions! {
    model Queue;
    species X = 0;
    param arrive = 10, leave = 1;
    0 -> X @ arrive;
    X -> 0 @ leave;
}
define_system! {
    k_arrive k_leave;
    PeerQueue { X }
    arrive: => X @ k_arrive
    leave: X => @ k_leave
}

reactions! {
    model Epidemic;
    species S = 990, I = 10, R = 0;
    param infect = 1e-4, heal = 0.01;
    S + I -> 2 I @ infect;
    I -> R @ heal;
}
define_system! {
    k_infect k_heal;
    PeerEpidemic { S, I, R }
    infect: S + I => 2 I @ k_infect
    heal: I => R @ k_heal
}

reactions! {
    model Dimers;
    species Gene = 1, RNA = 0, P = 0, D = 0;
    param tx = 25, tl = 1000, pair = 0.002, drna = 0.1, dp = 1;
    Gene -> Gene + RNA @ tx;
    RNA -> RNA + P @ tl;
    2 P -> D @ pair;
    RNA -> 0 @ drna;
    P -> 0 @ dp;
}
define_system! {
    k_tx k_tl k_pair k_drna k_dp;
    PeerDimers { Gene, RNA, P, D }
    tx: Gene => Gene + RNA @ k_tx
    tl: RNA => RNA + P @ k_tl
    pair: 2 P => D @ k_pair
    drna: RNA => @ k_drna
    dp: P => @ k_dp
}

// The circadian oscillator of Vilar, Kueh, Barkai and Leibler (2002).
reactions! {
    model Oscillator;
    species Da = 1, Dr = 1, Dpa = 0, Dpr = 0, Ma = 0, Mr = 0, A = 0, R = 0, C = 0;
    param aa = 50, apa = 500, ar = 0.01, apr = 50, ba = 50, br = 5, dma = 10, dmr = 0.5,
          da = 1, dr = 0.2, ga = 1, gr = 1, gc = 2, ta = 50, tr = 100;
    Da + A <-> Dpa @ ga, ta;
    Dr + A <-> Dpr @ gr, tr;
    Da -> Da + Ma @ aa;
    Dr -> Dr + Mr @ ar;
    Dpa -> Dpa + Ma @ apa;
    Dpr -> Dpr + Mr @ apr;
    Ma -> Ma + A @ ba;
    Mr -> Mr + R @ br;
    A + R -> C @ gc;
    C -> R @ da;
    Ma -> 0 @ dma;
    Mr -> 0 @ dmr;
    A -> 0 @ da;
    R -> 0 @ dr;
}
define_system! {
    aa apa ar apr ba br dma dmr da dr ga gr gc ta tr;
    PeerOscillator { Da, Dr, Dpa, Dpr, Ma, Mr, A, R, C }
    bind_a: Da + A => Dpa @ ga
    free_a: Dpa => Da + A @ ta
    bind_r: Dr + A => Dpr @ gr
    free_r: Dpr => Dr + A @ tr
    slow_a: Da => Da + Ma @ aa
    slow_r: Dr => Dr + Mr @ ar
    fast_a: Dpa => Dpa + Ma @ apa
    fast_r: Dpr => Dpr + Mr @ apr
    make_a: Ma => Ma + A @ ba
    make_r: Mr => Mr + R @ br
    pair: A + R => C @ gc
    split: C => R @ da
    lose_ma: Ma => @ dma
    lose_mr: Mr => @ dmr
    lose_a: A => @ da
    lose_r: R => @ dr
}

/// Times `runs` paths of `model` and of its peer, which gives the count of `species` at the end.
fn race(
    c: &mut Criterion,
    model: &Network,
    species: &str,
    (runs, until): (u64, f64),
    mut peer: impl FnMut(f64) -> isize,
) {
    let ours =
        || Ssa::new().runs(runs).threads(1).solve(model, until).unwrap().marginal(species).unwrap();
    let mut theirs = || (0..runs).map(|_| peer(until) as f64).sum::<f64>() / runs as f64;
    let sample = ours();
    let allowed = 5.0 * sample.sd() * (2.0 / runs as f64).sqrt();
    assert!((sample.mean() - theirs()).abs() <= allowed, "the two simulate different models");

    let mut group = c.benchmark_group(format!("ssa/{}", model.name()));
    group.sampling_mode(SamplingMode::Flat).sample_size(20);
    group.bench_function("sabre", |bench| bench.iter(ours));
    group.bench_function("rebop", |bench| bench.iter(&mut theirs));
    group.finish();
}

/// A function that runs a rebop system from the given counts, on one stream of random numbers.
macro_rules! peer {
    ($system:expr, $observed:ident, $($species:ident = $count:expr),*) => {{
        let mut system = black_box($system);
        system.seed(1);
        move |until| {
            system.t = 0.0;
            $(system.$species = $count;)*
            system.advance_until(until);
            system.$observed
        }
    }};
}

fn simulation(c: &mut Criterion) {
    let peer = peer!(PeerQueue::with_parameters(10.0, 1.0), X, X = 0);
    race(c, Queue::default().network(), "X", (1000, 100.0), peer);

    let peer = peer!(PeerEpidemic::with_parameters(1e-4, 0.01), R, S = 990, I = 10, R = 0);
    race(c, Epidemic::default().network(), "R", (1000, 250.0), peer);

    let system = PeerDimers::with_parameters(25.0, 1000.0, 0.001, 0.1, 1.0);
    let peer = peer!(system, D, Gene = 1, RNA = 0, P = 0, D = 0);
    race(c, Dimers::default().network(), "D", (256, 1.0), peer);

    let system = PeerOscillator::with_parameters(
        50.0, 500.0, 0.01, 50.0, 50.0, 5.0, 10.0, 0.5, 1.0, 0.2, 1.0, 1.0, 2.0, 50.0, 100.0,
    );
    let peer =
        peer!(system, R, Da = 1, Dr = 1, Dpa = 0, Dpr = 0, Ma = 0, Mr = 0, A = 0, R = 0, C = 0);
    race(c, Oscillator::default().network(), "R", (64, 15.0), peer);
}

criterion_group!(benches, simulation);
criterion_main!(benches);
