//! From a tile's base to its number, and back.

use hashbrown::HashTable;

/// The bases of all tiles. Tile 0 is the empty tile, and has none.
#[derive(Clone, Debug)]
pub struct TileIndex {
    width: usize,
    bases: Vec<i32>,
    table: HashTable<u32>,
}

/// Spreads a running hash over all bits, by folding a wide product.
#[inline]
pub fn mix(hash: u64) -> u64 {
    let product = u128::from(hash) * 0x9e37_79b9_7f4a_7c15;
    (product >> 64) as u64 ^ product as u64
}

#[inline]
fn hash(base: &[i32]) -> u64 {
    mix(base.iter().fold(0, |hash: u64, &count| {
        hash.wrapping_mul(0xd134_2543_de82_ef95).wrapping_add(u64::from(count as u32))
    }))
}

/// Rows are a few numbers long, for which this beats a call to `memcmp`.
#[inline]
fn same(a: &[i32], b: &[i32]) -> bool {
    a.iter().zip(b).all(|(a, b)| a == b)
}

impl TileIndex {
    pub fn new(width: usize) -> Self {
        Self { width, bases: vec![0; width], table: HashTable::new() }
    }

    /// The number of tiles, counting the empty one.
    #[inline]
    pub fn len(&self) -> usize {
        self.table.len() + 1
    }

    pub fn clear(&mut self) {
        self.bases.truncate(self.width);
        self.table.clear();
    }

    #[inline]
    pub fn base(&self, tile: usize) -> &[i32] {
        &self.bases[tile * self.width..][..self.width]
    }

    #[inline]
    pub fn find(&self, base: &[i32]) -> Option<usize> {
        self.table
            .find(hash(base), |&tile| same(self.base(tile as usize), base))
            .map(|&tile| tile as usize)
    }

    /// Adds a tile that is not yet there, and returns its number.
    #[inline]
    pub fn insert(&mut self, base: &[i32]) -> usize {
        let (tile, width) = (self.len(), self.width);
        self.bases.extend_from_slice(base);
        let bases = &self.bases;
        self.table.insert_unique(hash(base), tile as u32, |&t| {
            hash(&bases[t as usize * width..][..width])
        });
        tile
    }

    /// Makes room for `tiles` tiles in all, and says whether the system had it.
    pub fn reserve(&mut self, tiles: usize) -> bool {
        let (more, width, bases) = (tiles.saturating_sub(self.len()), self.width, &self.bases);
        self.table.try_reserve(more, |&tile| hash(&bases[tile as usize * width..][..width])).is_ok()
            && self.bases.try_reserve_exact(more * width).is_ok()
    }

    pub fn bytes_per_tile(&self) -> usize {
        // The table is at least three eighths full, at five bytes a bucket.
        self.width * size_of::<i32>() + 14
    }
}
