//! Which rate decides how many cells have no mRNA?

use sabre::{Sensitivity, reactions};

reactions!(include "examples/data/telegraph.gcm");

fn main() -> Result<(), sabre::Error> {
    let gene = Telegraph::default();
    let end = Sensitivity::new().free(["on", "off", "make", "decay"]).solve(&gene, 10.0)?;
    let (mean, empty) = (end.mean(|s| s.mRNA as f64), end.probability(|s| s.mRNA == 0));

    println!("mean mRNA {:.3}, cells without any {:.4}", mean.value(), empty.value());
    for name in end.parameters() {
        // d ln y / d ln k: the per cent by which y moves for one per cent of k.
        let value = end.distribution().network().get(name)?;
        let [mean, empty] = [&mean, &empty].map(|y| y[name] * value / y.value());
        println!("1% more {name:5}  mean {mean:+.2}%  without any {empty:+.2}%");
    }
    Ok(())
}
