//! A bistable switch, written in Rust source: how likely is it to have settled on one side?

use sabre::prelude::*;

reactions! {
    /// Two proteins that repress each other.
    model Toggle;
    species A = 133, B = 133;
    param strength = 3000, leak = 11000, decay = 0.001;

    true |- strength / (leak + B^2) -> A := A + 1;
    true |- strength / (leak + A^2) -> B := B + 1;
    A -> 0 @ decay;
    B -> 0 @ decay;
}

fn main() -> Result<(), sabre::Error> {
    println!("strength  P(settled)  correlation  error");
    for strength in [2000.0, 2500.0, 3000.0] {
        let end = Fau::new().solve(&Toggle::default().with_strength(strength), 10_000.0)?;
        let settled = end.probability(|s| (s.A - s.B).abs() > 100);
        let (a, b) = (|s: &ToggleState| s.A as f64, |s: &ToggleState| s.B as f64);
        let correlation = end.covariance(a, b) / (end.sd(a) * end.sd(b));
        println!("{strength:8}  {settled:10.6}  {correlation:11.4}  {:.1e}", end.error());
    }
    Ok(())
}
