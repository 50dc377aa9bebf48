//! Estimates the rates of a bursting gene from counts of its mRNA in 600 simulated cells.

use sabre::{Cells, Fit, reactions};

reactions!(include "examples/data/telegraph.gcm");

fn main() -> Result<(), sabre::Error> {
    let guess = Telegraph::default().with_on(1.0).with_off(1.0).with_make(10.0);
    let cells =
        Cells::load(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/data/cells.csv"), &guess)?;
    let fitted = Fit::new().free(["on", "off", "make"]).solve(&guess, &cells)?;

    for estimate in fitted.estimates() {
        let error = estimate.standard_error().unwrap_or(f64::NAN);
        println!("{:4} = {:.3} ± {error:.3}", estimate.name(), estimate.value());
    }
    fitted.cautions().for_each(|caution| println!("caution: {caution}"));
    Ok(())
}
