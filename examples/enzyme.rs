//! An enzyme converts a substrate: the mean field beside the master equation.

use sabre::prelude::*;

reactions!(include "models/enzyme.gcm");

fn main() -> Result<(), sabre::Error> {
    let (model, times) = (Enzyme::default(), sabre::every(10.0, 70.0)?);
    let field = MeanField::new().snapshots(&model, times.clone())?;
    let master = Fau::new().snapshots(&model, times)?;

    println!("time  mean field  mean of P      sd  P(all converted)");
    for (field, master) in field.zip(master) {
        let (field, master) = (field?, master?);
        let product = master.moments(|s| s.P as f64);
        let done = master.probability(|s| s.P == 100);
        let (time, amount) = (master.time(), field.state().P);
        println!(
            "{time:4}  {amount:10.5}  {:9.5}  {:6.4}  {done:.6}",
            product.mean(),
            product.sd()
        );
    }
    Ok(())
}
