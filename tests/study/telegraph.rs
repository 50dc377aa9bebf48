//! The telegraph model, and cells from a simulation of it that shares no code with the solver.

use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};
use sabre::Cells;

sabre::reactions! {
    pub model Telegraph;
    species Off = 1, On = 0, mRNA = 0;
    param on = 0.6, off = 1.2, make = 30, decay = 1;
    Off <-> On @ on, off;
    On -> On + mRNA @ make;
    mRNA -> 0 @ decay;
}

/// `count` cells of the default model, spread evenly over four times.
pub fn simulated_cells(count: usize, seed: u64) -> Cells {
    let (mut random, mut cells) = (SmallRng::seed_from_u64(seed), Cells::new(["mRNA"]));
    for time in [1.0, 2.0, 4.0, 8.0].into_iter().cycle().take(count) {
        cells.push(time, &[simulated_count(time, &mut random)]).unwrap();
    }
    cells
}

fn simulated_count(until: f64, random: &mut SmallRng) -> i64 {
    let gene = Telegraph::default();
    let (mut time, mut is_on, mut count) = (0.0, false, 0);
    loop {
        let (switch, make) = if is_on { (gene.off(), gene.make()) } else { (gene.on(), 0.0) };
        let total = switch + make + gene.decay() * count as f64;
        time -= (1.0 - random.random::<f64>()).ln() / total;
        match random.random::<f64>() * total {
            _ if time > until => return count,
            pick if pick < switch => is_on = !is_on,
            pick if pick < switch + make => count += 1,
            _ => count -= 1,
        }
    }
}
