//! One pass of the kernel. An element is one state and one reaction.

use std::hint::black_box;
use std::time::Duration;

use criterion::{Criterion, Throughput};
use sabre_core::model::dynamics::Question;
use sabre_core::network::{Lanes, Network};
use sabre_core::space::kernel::{InstructionSet, Pass, Sweeper};
use sabre_core::space::{Resources, Space, Step, Vector};

/// The states of `network` once it has spread to `states` of them, or has taken `steps` steps.
fn spread(network: &Network, threshold: f64, steps: usize, states: usize) -> (Space, Vector) {
    let (mut space, p) = Space::new(network, Question::default(), &Resources::default()).unwrap();
    let (next, mut rate) = (space.add_vector(), space.max_exit(p));
    for _ in 0..steps {
        let tally = space.step(Step { threshold, ..Step::uniformized(p, next, 1.05 * rate) });
        rate = tally.max_exit.max(space.admit().unwrap());
        space.swap(p, next);
        if space.live_states() >= states {
            break;
        }
        space.tidy(&[p], f64::INFINITY).unwrap();
    }
    space.compact(&[p]).unwrap();
    (space, p)
}

/// Times each of `sets` on one thread, the fastest on all, and the limit that memory sets.
fn bench_passes(
    criterion: &mut Criterion,
    name: &str,
    (space, p): (Space, Vector),
    sets: &[InstructionSet],
) {
    let (matrix, input, states) = (space.matrix(), space.values(p), space.count_states(p));
    let mut output = vec![Lanes::ZERO; input.len()];
    let pass =
        Pass { keep: 1.0, gain: 0.9 / space.max_exit(p), threshold: 1e-15, ..Pass::default() };
    println!(
        "{name}: {states} states in {} tiles, at most {} bytes a state",
        input.len(),
        space.bytes() / states as u64
    );

    let mut group = criterion.benchmark_group(name);
    group
        .sample_size(10)
        .warm_up_time(Duration::from_millis(200))
        .measurement_time(Duration::from_millis(600));
    group.throughput(Throughput::Elements(
        (states * space.dynamics().network().reaction_count()) as u64,
    ));
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let alone = sets.iter().map(|&set| (set.name(), Sweeper::new(set, 1)));
    for (id, mut sweeper) in alone.chain([("all threads", Sweeper::new(sets[0], cores))]) {
        group
            .bench_function(id, |b| b.iter(|| sweeper.run(matrix, pass, input, &mut output, None)));
    }

    // As many bytes as a pass reads and writes, in order and with no arithmetic to speak of.
    let matrix_bytes = vec![1u64; input.len() * matrix.bytes_per_tile() / size_of::<u64>()];
    group.bench_function("streaming", |b| {
        b.iter(|| {
            black_box(&mut output).copy_from_slice(input);
            black_box(&matrix_bytes).iter().fold(0, |all, word| all ^ word)
        });
    });
}

fn models(criterion: &mut Criterion) {
    for (name, steps) in
        [("exclusive_switch", 2000), ("toggle", 10_000), ("goutsias", 4000), ("cascade", 200)]
    {
        let space = spread(&sabre::models::get(name).unwrap(), 1e-15, steps, usize::MAX);
        bench_passes(criterion, &format!("kernel/{name}"), space, &InstructionSet::available());
    }
}

fn scaling(criterion: &mut Criterion) {
    let text = "species A = 1000, B = 1000, C = 1000; 0 <-> A @ 1000, 1; 0 <-> B @ 1000, 1; 0 <-> C @ 1000, 1;";
    for power in 5..=7 {
        let space = spread(&Network::parse(text).unwrap(), 1e-60, usize::MAX, 10usize.pow(power));
        bench_passes(
            criterion,
            &format!("scaling/1e{power}"),
            space,
            &InstructionSet::available()[..1],
        );
    }
}

fn main() {
    let mut criterion = Criterion::default().configure_from_args();
    for bench in [models, scaling] {
        bench(&mut criterion);
    }
    criterion.final_summary();
}
