//! The functions that `reactions!` generates, in a form that engines can hold without generics.

use super::{LANES, Lanes};

/// A model of `S` species and `C` commands, as Rust code. Both functions must compute what the
/// model's [`Definition`](super::Definition) says.
pub trait Kinetics<const S: usize, const C: usize>: 'static {
    /// Every command's [`propensity`](super::Command::propensity) in the state `counts`.
    fn rates(params: &[f64], time: f64, counts: &[f64; S]) -> [f64; C];

    /// Applies the updates of command number `command` to `counts`.
    fn update(command: usize, params: &[f64], time: f64, counts: &mut [f64; S]);
}

/// The loops into which a model's [`Kinetics`] are inlined.
#[derive(Clone, Copy, Debug)]
pub struct Compiled {
    /// From the parameters, the time and each species' counts, each command's rates on one tile.
    pub tile_rates: fn(&[f64], f64, &[Lanes], &mut [Lanes]),
}

impl Compiled {
    /// Instantiates the loops for `K`.
    pub fn of<K: Kinetics<S, C>, const S: usize, const C: usize>() -> Self {
        Self { tile_rates: tile_rates::<K, S, C> }
    }
}

fn tile_rates<K: Kinetics<S, C>, const S: usize, const C: usize>(
    params: &[f64],
    time: f64,
    counts: &[Lanes],
    rates: &mut [Lanes],
) {
    let (counts, rates) = (&counts[..S], &mut rates[..C]);
    for lane in 0..LANES {
        let in_lane = K::rates(params, time, &std::array::from_fn(|s| counts[s].0[lane]));
        for (tile, rate) in rates.iter_mut().zip(in_lane) {
            tile.0[lane] = rate;
        }
    }
}
