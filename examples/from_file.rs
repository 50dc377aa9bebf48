//! Any GCM or SBML file, loaded at run time: `cargo run --example from_file -- FILE UNTIL`.

use sabre::prelude::*;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut arguments = std::env::args().skip(1);
    let model = sabre::load(arguments.next().unwrap_or("models/gene_expression.gcm".into()))?;
    let until = arguments.next().map_or(Ok(1000.0), |text| text.parse())?;

    let end = Fau::new().solve(&model, until)?;
    println!("{} at t = {until}, with an error of {:.1e}", model.name(), end.error());
    for (species, _) in model.species() {
        let marginal = end.marginal(species)?;
        let [low, high] = [0.05, 0.95].map(|level| marginal.quantile(level).unwrap_or(0));
        println!("{species}: mean {:.4}, 90% from {low} to {high}", marginal.mean());
    }
    Ok(())
}
