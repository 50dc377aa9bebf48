//! Grouping counts, where there are more of them than a picture can show.

use super::axis::Axis;

/// The share of the mass that a linear scale leaves out on either side.
const TAIL: f64 = 1e-4;

/// Equal bins of whole counts.
#[derive(Clone, Copy, Debug)]
pub struct Bins {
    /// The least count of the first bin.
    pub low: i64,
    /// The counts in a bin.
    pub width: i64,
    /// The number of bins.
    pub len: usize,
}

impl Bins {
    /// At most `most` bins that cover `counts`.
    pub fn covering(counts: impl Iterator<Item = i64> + Clone, most: i64) -> Self {
        let (low, high) = (counts.clone().min().unwrap_or(0), counts.max().unwrap_or(0));
        let width = (high - low) / most + 1;
        Self { low, width, len: ((high - low) / width + 1) as usize }
    }

    /// The bin that holds `count`.
    fn of(&self, count: i64) -> Option<usize> {
        let bin = usize::try_from((count - self.low).div_euclid(self.width)).ok();
        bin.filter(|&bin| bin < self.len)
    }

    /// The greatest count of the last bin.
    pub fn high(&self) -> i64 {
        self.low + self.len as i64 * self.width - 1
    }

    /// The total of `entries` in each bin.
    pub fn sums(&self, entries: impl Iterator<Item = (i64, f64)>) -> Vec<f64> {
        let mut sums = vec![0.0; self.len];
        for (count, p) in entries {
            self.of(count).inspect(|&bin| sums[bin] += p);
        }
        sums
    }

    /// The total of `entries` in each cell of a grid, with a row for each bin of `up`.
    pub fn grid(&self, up: &Self, entries: impl Iterator<Item = (i64, i64, f64)>) -> Vec<Vec<f64>> {
        let mut rows = vec![vec![0.0; self.len]; up.len];
        for (x, y, p) in entries {
            self.of(x).zip(up.of(y)).inspect(|&(column, row)| rows[row][column] += p);
        }
        rows
    }

    /// Where bin number `bin` starts on the axis.
    pub(super) fn edge(&self, bin: usize) -> f64 {
        (self.low + bin as i64 * self.width) as f64 - 0.5
    }

    pub(super) fn axis(&self) -> Axis {
        Axis::counts(self.low, self.high())
    }
}

/// The least and the greatest count once the far tails are left out.
pub fn bulk(entries: impl Iterator<Item = (i64, f64)>) -> impl Iterator<Item = i64> + Clone {
    let mut entries: Vec<_> = entries.collect();
    entries.sort_unstable_by_key(|&(count, _)| count);
    let tail = TAIL * entries.iter().map(|(_, p)| p).sum::<f64>();
    let past_tail = || {
        let mut passed = 0.0;
        move |&&(_, p): &&(i64, f64)| {
            passed += p;
            passed >= tail
        }
    };
    let ends = [entries.iter().find(past_tail()), entries.iter().rev().find(past_tail())];
    ends.map(|end| end.map(|&(count, _)| count)).into_iter().flatten()
}
