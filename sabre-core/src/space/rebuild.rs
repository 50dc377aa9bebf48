//! Taking the mass out of a space and putting it back: the one way in which tiles are dropped,
//! reordered, laid along another axis, restored, or moved by events.

use super::layout::{Axis, Layout};
use super::store::Layer;
use super::{Space, Vector};
use crate::Error;
use crate::model::dynamics::Dynamics;
use crate::network::Lanes;

/// A copy of some vectors, with their tiles, that outlives changes to the space.
#[derive(Debug)]
pub struct Frozen {
    axis: Axis,
    vectors: Vec<Vector>,
    bases: Vec<i32>,
    /// By vector, then plane.
    layers: Vec<Layer>,
}

impl Space {
    /// A copy of `vectors`.
    pub fn freeze(&self, vectors: &[Vector]) -> Frozen {
        let live = |&tile: &usize| self.store.live_lanes(vectors, tile) != 0;
        self.freeze_tiles(vectors, &(1..self.store.index.len()).filter(live).collect::<Vec<_>>())
    }

    pub(super) fn freeze_tiles(&self, vectors: &[Vector], tiles: &[usize]) -> Frozen {
        let store = &self.store;
        let layers = vectors.iter().flat_map(|vector| &store.vectors[vector.0]);
        let mut bases = Vec::with_capacity(tiles.len() * self.dynamics.width());
        tiles.iter().for_each(|&tile| bases.extend_from_slice(store.index.base(tile)));
        Frozen {
            axis: store.layout.axis.clone(),
            vectors: vectors.to_vec(),
            bases,
            layers: layers.map(|layer| tiles.iter().map(|&tile| layer[tile]).collect()).collect(),
        }
    }

    /// Makes the space what `frozen` holds, tile for tile. Other vectors become zero.
    pub fn restore(&mut self, frozen: &Frozen) -> Result<(), Error> {
        self.store.reset(Layout::new(frozen.axis.clone(), self.dynamics.moves()));
        for base in frozen.bases.chunks(self.dynamics.width()) {
            self.store.add_tile(base)?;
        }
        self.store.fit_vectors();
        for ((vector, plane), layer) in
            self.planes_of(&frozen.vectors).into_iter().zip(&frozen.layers)
        {
            self.store.layer_mut(vector, plane)[1..=layer.len()].copy_from_slice(layer);
        }
        self.upkeep.rebuilt(self.store.index.len());
        self.admit_all(&frozen.vectors)
    }

    /// Carries `vector` across `time`, at which rates jump or events fire. Other vectors become
    /// zero. Returns the parameter values after the events, unless every state has stopped.
    pub fn cross(&mut self, vector: Vector, time: f64) -> Result<Option<Vec<f64>>, Error> {
        self.dynamics.set_time(time);
        let frozen = self.freeze(&[vector]);
        if self.dynamics.network().event_count() == 0 {
            return self.restore(&frozen).map(|()| None);
        }
        self.wiring.forget_model();
        let mut params = None;
        self.refill(&frozen, frozen.axis.clone(), |dynamics, row| {
            if dynamics.cross(row, time)? && params.is_none() {
                params = Some(dynamics.params(row).to_vec());
            }
            Ok(())
        })?;
        Ok(params)
    }

    /// Makes the space what `frozen` holds, state by state, along `axis`. `relocate` may move each.
    pub(super) fn refill(
        &mut self,
        frozen: &Frozen,
        axis: Axis,
        mut relocate: impl FnMut(&mut Dynamics, &mut [i32]) -> Result<(), Error>,
    ) -> Result<(), Error> {
        self.store.reset(Layout::new(axis, self.dynamics.moves()));
        let planes = self.planes_of(&frozen.vectors);
        let mut row = vec![0; self.dynamics.width()];
        for (i, base) in frozen.bases.chunks(row.len()).enumerate() {
            let live = frozen
                .layers
                .iter()
                .fold(0, |live, layer| live | layer[i].mask(|value| value != 0.0));
            for old_lane in Lanes::indices(live) {
                row.copy_from_slice(base);
                frozen.axis.advance(&mut row, old_lane as i32);
                relocate(&mut self.dynamics, &mut row)?;
                let (tile, lane) = self.store.locate(&mut row)?;
                self.store.fit_vectors();
                for (&(vector, plane), layer) in planes.iter().zip(&frozen.layers) {
                    self.store.layer_mut(vector, plane)[tile].0[lane] += layer[i].0[old_lane];
                }
            }
        }
        self.store.fit_vectors();
        self.upkeep.rebuilt(0);
        self.admit_all(&frozen.vectors)
    }

    fn planes_of(&self, vectors: &[Vector]) -> Vec<(Vector, usize)> {
        let planes = self.dynamics.planes();
        vectors.iter().flat_map(|&vector| (0..planes).map(move |plane| (vector, plane))).collect()
    }
}
