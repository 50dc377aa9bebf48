//! Telling a chain that reaches infinity in finite time from one that is merely fast.

use super::run::Run;
use crate::Error;
use crate::space::{Step, Vector};

/// No run of this many steps will ever end.
const ENDLESS_STEPS: f64 = 1e13;
/// The rate must double this often, each time sooner, before the chain is said to explode.
const LEAST_DOUBLINGS: u32 = 8;
/// Exponential growth doubles at a steady pace; an explosion needs at most this share of the time
/// that the doubling before last took.
const QUICKENING: f64 = 0.85;

/// Follows the states of `vector` above `threshold` for as long as the exit rate doubles ever
/// sooner, and fails if that takes it out of reach within the run's time. `patience` is the number
/// of steps to wait for the first doubling. Overwrites both vectors, and may clear the others.
pub fn probe(
    run: &mut Run,
    [vector, scratch]: [Vector; 2],
    threshold: f64,
    patience: u64,
) -> Result<(), Error> {
    let time_left = run.end - run.time;
    let mut rate = run.space.max_exit(vector);
    let (mut time, mut steps) = (0.0, 0);
    let (first_rate, mut goal, mut deadline) = (rate, 2.0 * rate, patience);
    // The times at which the rate doubled.
    let mut doubled = vec![0.0];
    while rate > 0.0 && time < time_left && steps < deadline {
        let tally = run.space.step(Step { threshold, ..Step::uniformized(vector, scratch, rate) });
        (time, steps) = (time + 1.0 / rate, steps + 1);
        rate = tally.max_exit.max(run.space.admit()?);
        run.space.swap(vector, scratch);
        run.space.tidy(&[vector])?;
        if steps % 64 == 0 {
            run.poll_now(run.time)?;
        }
        if rate < goal {
            continue;
        }
        (goal, deadline) = (2.0 * rate, 4 * steps + patience);
        doubled.push(time);
        match doubled[..] {
            [.., a, b, _, c] if c - doubled[doubled.len() - 2] > QUICKENING * (b - a) => break,
            _ if doubled.len() > LEAST_DOUBLINGS as usize && rate * time_left > ENDLESS_STEPS => {
                let cause = format!(
                    "the chain explodes near time {:.3e}: its exit rate doubles ever sooner, from {first_rate:.1e} to {rate:.1e} within {steps} steps",
                    run.time + time
                );
                let help = "counts that reach infinity in finite time have no distribution: end the run sooner, or stop them with --stop-when";
                return Err(Error::limit(cause).with_help(help));
            }
            _ => {}
        }
    }
    Ok(())
}
