//! Coarse joint distributions of every pair of some species, so that the page can show any of
//! them without solving again.

use sabre::plot::Bins;
use sabre::{Distribution, Error, Network};
use serde::Serialize;

/// The most species whose pairs are sent.
const MOST_SPECIES: usize = 8;
const MOST_BINS: i64 = 112;
/// Counts with less probability than this lie outside a map.
const FAINTEST: f64 = 1e-10;

/// A grid with the first species along its rows.
#[derive(Serialize)]
pub struct Map {
    species: [String; 2],
    first: [i64; 2],
    width: [i64; 2],
    /// Each cell's probability `p` as the whole number nearest to `-100·log10 p`, which is short.
    rows: Vec<Vec<Option<u16>>>,
}

/// Finds mistakes in a list of species to map.
pub fn check(model: &Network, species: &[String]) -> Result<(), Error> {
    if species.len() > MOST_SPECIES {
        return Err(Error::usage(format!("`maps` may name at most {MOST_SPECIES} species")));
    }
    species.iter().try_for_each(|name| model.species_index(name).map(drop))
}

/// A map for each pair of `species`.
pub fn of(distribution: &Distribution, species: &[String]) -> Result<Vec<Map>, Error> {
    let mut probabilities = Vec::with_capacity(distribution.state_count());
    let mut sides = Vec::new();
    for name in species {
        let marginal = distribution.marginal(name)?;
        let visible: Vec<_> =
            marginal.iter().filter(|&(_, p)| p >= FAINTEST).map(|(n, _)| n).collect();
        let bins = Bins::covering(visible.into_iter(), MOST_BINS);
        sides.push(Side {
            name,
            index: distribution.network().species_index(name)?,
            bins,
            counts: Vec::new(),
        });
    }
    for (state, p) in distribution.iter() {
        probabilities.push(p);
        sides.iter_mut().for_each(|side| side.counts.push(state[side.index] as i32));
    }
    let pairs =
        sides.iter().enumerate().flat_map(|(i, x)| sides[i + 1..].iter().map(move |y| (x, y)));
    Ok(pairs.map(|(x, y)| Map::new(x, y, &probabilities)).collect())
}

struct Side<'a> {
    name: &'a str,
    index: usize,
    bins: Bins,
    counts: Vec<i32>,
}

impl Map {
    fn new(x: &Side, y: &Side, probabilities: &[f64]) -> Self {
        let states = x.counts.iter().zip(&y.counts).zip(probabilities);
        let grid = x.bins.grid(&y.bins, states.map(|((&x, &y), &p)| (x.into(), y.into(), p)));
        let depth = |p: f64| (p > 0.0).then(|| (-100.0 * p.log10()).round() as u16);
        Self {
            species: [x, y].map(|side| side.name.into()),
            first: [x, y].map(|side| side.bins.low),
            width: [x, y].map(|side| side.bins.width),
            rows: grid.into_iter().map(|row| row.into_iter().map(depth).collect()).collect(),
        }
    }
}
