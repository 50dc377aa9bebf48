//! The time to fit three parameters of the telegraph model to 2000 cells.

// `criterion_group!` makes a public function without docs.
#![allow(missing_docs)]

#[path = "../tests/study/telegraph.rs"]
mod telegraph;

use criterion::{Criterion, criterion_group, criterion_main};
use sabre::Fit;
use telegraph::{Telegraph, simulated_cells};

fn fit(criterion: &mut Criterion) {
    let cells = simulated_cells(2000, 1);
    let guess = Telegraph::default().with_on(2.0).with_off(0.5).with_make(10.0);
    let fit = Fit::new().free(["on", "off", "make"]).threads(1);
    criterion.bench_function("fit/telegraph", |bencher| {
        bencher.iter(|| assert!(fit.solve(&guess, &cells).is_ok_and(|it| it.has_converged())));
    });
}

criterion_group!(benches, fit);
criterion_main!(benches);
