//! When does a bursty gene first make 40 transcripts, and how long is it on until then?

use sabre::prelude::*;

reactions! {
    model Telegraph;
    species On = 0, Off = 1, M = 0;
    Off <-> On @ 1, 3;
    On -> On + M @ 40;
    M -> 0 @ 1;
}

fn main() -> Result<(), sabre::Error> {
    let engine = Fau::new().stop_when("M >= 40").integrate("M < 40").integrate("On and M < 40");
    for snapshot in engine.snapshots(&Telegraph::default(), [1.0, 10.0, 100.0, 3000.0])? {
        let now = snapshot?;
        if let Some(chance) = now.stopped() {
            println!(
                "by t = {:4}: from {:.10} to {:.10}",
                now.time(),
                chance.start(),
                chance.end()
            );
        }
        for (condition, time) in now.integrals() {
            println!("    expected time with {condition}: {time:.5}");
        }
    }
    Ok(())
}
