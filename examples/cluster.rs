//! A sweep on MPI. Given a file, it writes there, and goes on if it was stopped before.
//!
//! ```text
//! cargo build --release --features mpi --example cluster
//! mpirun target/release/examples/cluster noise.csv
//! ```

use sabre::{Cluster, Sweep, reactions};

reactions!(include "examples/data/telegraph.gcm");

fn main() -> Result<(), sabre::Error> {
    let rates = || (1..=10).map(|i| f64::from(i) / 2.0);
    let mut sweep = Sweep::new().vary("on", rates()).vary("off", rates()).settings("until 20");
    if let Some(path) = std::env::args_os().nth(1) {
        sweep = sweep.output(path);
    }

    let cluster = Cluster::join()?;
    let table = sweep.solve_on(&cluster, &Telegraph::default(), ["mean", "fano"], |point| {
        let count = point.fau().solve(point, 20.0)?.moments(|s| s.mRNA as f64);
        Ok(vec![[count.mean(), count.variance() / count.mean()]])
    })?;
    if let Some(table) = table {
        println!("{} points on {} ranks", table.point_count(), cluster.size());
    }
    Ok(())
}
