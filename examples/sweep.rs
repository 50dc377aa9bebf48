//! The noise of a bursting gene, over a grid of its switching rates.

use sabre::{Sweep, reactions};

reactions!(include "examples/data/telegraph.gcm");

fn main() -> Result<(), sabre::Error> {
    let sweep = Sweep::new().vary("on", [0.1, 1.0, 10.0]).vary("off", [0.1, 1.0, 10.0]);
    let table = sweep.solve(&Telegraph::default(), ["mean", "fano"], |point| {
        let count = point.fau().solve(point, 20.0)?.moments(|s| s.mRNA as f64);
        Ok(vec![[count.mean(), count.variance() / count.mean()]])
    })?;

    for row in table.rows() {
        println!(
            "on {:4}  off {:4}  mean {:6.3}  Fano factor {:6.3}",
            row["on"], row["off"], row["mean"], row["fano"]
        );
    }
    Ok(())
}
