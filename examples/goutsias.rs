//! Goutsias' model of transcription: the distribution of monomers, printed as it is computed.

use sabre::prelude::*;

reactions!(include "models/goutsias.gcm");

const BARS: [char; 8] = ['▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'];

fn main() -> Result<(), sabre::Error> {
    println!("time  states    mean  P(M = 0), P(M = 1), …");
    for snapshot in Fau::new().snapshots(&Goutsias::default(), sabre::every(10.0, 100.0)?)? {
        let now = snapshot?;
        let monomers = now.marginal("M")?;
        let bar = |count| BARS[(monomers.probability(count) * 32.0).min(7.0) as usize];
        let bars: String = (0..=20).map(bar).collect();
        println!("{:4}  {:6}  {:6.3}  {bars}", now.time(), now.state_count(), monomers.mean());
    }
    Ok(())
}
