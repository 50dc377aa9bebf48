//! Where a gene that switches on and off settles, for switching from slow to fast.
//!
//! `cargo run --release --features sparse --example steady_state`

use sabre::prelude::*;

reactions! {
    model Telegraph;
    species On = 0, Off = 1, mRNA = 0;
    param speed = 1;

    Off <-> On @ speed, 3 * speed;
    On -> On + mRNA @ 40;
    mRNA -> 0 @ 1;
}

fn main() -> Result<(), sabre::Error> {
    println!("{:>8} {:>8} {:>8} {:>10} {:>10}", "speed", "mean", "Fano", "P(none)", "error");
    for speed in [1e-4, 1e-2, 1.0, 1e2, 1e4] {
        let stationary = Steady::new().solve(&Telegraph::default().with_speed(speed))?;
        let limit = stationary.distribution();
        let moments = limit.moments(|s| s.mRNA as f64);
        let (mean, fano) = (moments.mean(), moments.variance() / moments.mean());
        let none = limit.probability(|s| s.mRNA == 0);
        println!("{speed:>8.0e} {mean:>8.3} {fano:>8.3} {none:>10.3e} {:>10.1e}", limit.error());
    }
    Ok(())
}
