//! A probability that no simulation would ever see, with a bound to match.

use sabre::prelude::*;

reactions! {
    model Arrivals;
    species X = 0;
    0 -> X @ 1;
}

fn main() -> Result<(), sabre::Error> {
    let end = Fau::new().tolerance(1e-45).solve(&Arrivals::default(), 1.0)?;
    let bounds = end.probability_bounds(|s| s.X >= 32);
    println!("P(X ≥ 32) is from {:.11e} to {:.11e}", bounds.start(), bounds.end());
    Ok(())
}
