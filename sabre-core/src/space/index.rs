//! From a tile's base to its number, and back.

use hashbrown::HashTable;

use super::kernel::reserve;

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
fn hash(base: impl Iterator<Item = i32>) -> u64 {
    mix(base.fold(0, |hash: u64, count| {
        hash.wrapping_mul(0xd134_2543_de82_ef95).wrapping_add(u64::from(count as u32))
    }))
}

fn hasher(bases: &[i32], width: usize) -> impl Fn(&u32) -> u64 {
    move |&tile| hash(bases[tile as usize * width..][..width].iter().copied())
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

    pub fn width(&self) -> usize {
        self.width
    }

    #[inline]
    pub fn find(&self, base: &[i32]) -> Option<usize> {
        self.search(base.iter().copied())
    }

    /// The tile whose base is `base + offset`. A good `guess` saves the search and its cache misses.
    #[inline]
    pub fn find_moved(&self, base: &[i32], offset: &[i32], guess: usize) -> Option<usize> {
        let moved = base.iter().zip(offset).map(|(base, by)| base.wrapping_add(*by));
        if (1..self.len()).contains(&guess) && self.has_base(guess, moved.clone()) {
            Some(guess)
        } else {
            self.search(moved)
        }
    }

    #[inline]
    fn has_base(&self, tile: usize, base: impl Iterator<Item = i32>) -> bool {
        self.base(tile).iter().zip(base).all(|(a, b)| *a == b)
    }

    #[inline]
    fn search(&self, base: impl Iterator<Item = i32> + Clone) -> Option<usize> {
        let found =
            self.table.find(hash(base.clone()), |&tile| self.has_base(tile as usize, base.clone()));
        found.map(|&tile| tile as usize)
    }

    /// Adds a tile that is not yet there, and returns its number.
    #[inline]
    pub fn insert(&mut self, base: &[i32]) -> usize {
        let tile = self.len();
        self.bases.extend_from_slice(base);
        let hasher = hasher(&self.bases, self.width);
        self.table.insert_unique(hash(base.iter().copied()), tile as u32, hasher);
        tile
    }

    /// Makes room for `tiles` tiles in all, and says whether the system had it.
    pub fn reserve(&mut self, tiles: usize) -> bool {
        let more = tiles.saturating_sub(self.len());
        self.table.try_reserve(more, hasher(&self.bases, self.width)).is_ok()
            && reserve(&mut self.bases, tiles * self.width).is_ok()
    }

    pub fn bytes_per_tile(&self) -> usize {
        // The table is at least three eighths full, at five bytes a bucket.
        self.width * size_of::<i32>() + 14
    }
}
