//! Moran's model in discrete time: does one new allele take over a population of a thousand?

use sabre::prelude::*;

reactions!(include "models/moran.gcm");

fn main() -> Result<(), sabre::Error> {
    let nothing_cut = Discrete::new().threshold(0.0);
    println!("  steps      lost      fixed  states  error");
    for snapshot in
        nothing_cut.snapshots(&Moran::default(), sabre::every_steps(200_000, 1_000_000)?)?
    {
        let now = snapshot?;
        let (lost, fixed) = (now.probability(|s| s.A1 == 0), now.probability(|s| s.A2 == 0));
        println!(
            "{:7}  {lost:.6}  {fixed:.7}  {:6}  {}",
            now.time(),
            now.state_count(),
            now.error()
        );
    }
    Ok(())
}
