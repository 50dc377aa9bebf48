//! Two proteins compete for one promoter. Their joint distribution has two lobes.

use sabre::prelude::*;

reactions!(include "models/exclusive_switch.gcm");

fn main() -> Result<(), sabre::Error> {
    let end = Fau::new().solve(&ExclusiveSwitch::default(), 10_000.0)?;
    println!("t = {}: {} states, error bound {:.3e}", end.time(), end.state_count(), end.error());
    println!(
        "N1 has the mean {:.4} and the sd {:.4}",
        end.mean(|s| s.N1 as f64),
        end.sd(|s| s.N1 as f64)
    );
    println!("P(N1 > N2) = {:.6}\n", end.probability(|s| s.N1 > s.N2));

    let joint = end.joint("N1", "N2")?;
    let peak = joint.iter().map(|(.., p)| p).fold(0.0, f64::max);
    let shade =
        |p: f64| ["  ", "··", "░░", "▒▒", "▓▓", "██"][((p / peak).sqrt() * 5.0).round() as usize];
    println!("N2");
    for n2 in (0..=20).rev() {
        println!(
            "{n2:2} │{}",
            (0..=20).map(|n1| shade(joint.probability(n1, n2))).collect::<String>()
        );
    }
    println!("    0         5         10        15        20  N1");
    Ok(())
}
