//! The kinds of number that expressions are evaluated on.

use super::{Binary, Unary};

/// How many states a tile holds.
pub const LANES: usize = 8;

/// One value for each state of a tile, on a cache line of its own.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(C, align(64))]
pub struct Lanes(pub [f64; LANES]);

impl Lanes {
    /// Zero in every lane.
    pub const ZERO: Self = Self([0.0; LANES]);

    /// The lanes whose value passes `test`, one bit each.
    #[inline]
    pub fn mask(&self, test: impl Fn(f64) -> bool) -> u8 {
        (0..LANES).fold(0, |mask, lane| mask | (u8::from(test(self.0[lane])) << lane))
    }

    /// These values in the lanes of `mask`, and zero in the others.
    #[inline]
    #[must_use]
    pub fn only(&self, mask: u8) -> Self {
        // A table, because without AVX-512 the bits would be tested one by one.
        static NIBBLES: [[u64; 4]; 16] = {
            let (mut table, mut i) = ([[0; 4]; 16], 0);
            while i < 64 {
                table[i / 4][i % 4] = if (i / 4) & (1 << (i % 4)) != 0 { u64::MAX } else { 0 };
                i += 1;
            }
            table
        };
        let halves = [&NIBBLES[usize::from(mask & 15)], &NIBBLES[usize::from(mask >> 4)]];
        Self(std::array::from_fn(|lane| {
            f64::from_bits(self.0[lane].to_bits() & halves[lane / 4][lane % 4])
        }))
    }

    /// Whether all bits are the same.
    #[inline]
    pub fn is_identical(&self, other: &Self) -> bool {
        (0..LANES)
            .fold(0, |differ, lane| differ | (self.0[lane].to_bits() ^ other.0[lane].to_bits()))
            == 0
    }

    /// The lanes of `mask`, from the lowest up.
    #[inline]
    pub fn indices(mask: u8) -> impl Iterator<Item = usize> {
        (0..LANES).filter(move |lane| mask & (1 << lane) != 0)
    }

    #[inline(always)]
    fn zip(self, other: Self, op: impl Fn(f64, f64) -> f64) -> Self {
        Self(std::array::from_fn(|lane| op(self.0[lane], other.0[lane])))
    }
}

impl std::ops::Add for Lanes {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        self.zip(other, |a, b| a + b)
    }
}

/// A number type that a [`Program`](super::Program) can run on.
#[allow(missing_docs)]
pub trait Value: Copy {
    fn constant(number: f64) -> Self;
    fn unary(op: Unary, x: Self) -> Self;
    fn binary(op: Binary, a: Self, b: Self) -> Self;
    fn choose(condition: Self, then: Self, otherwise: Self) -> Self;
    /// Calls a Rust function, but only where `wanted` holds: a guard may be what keeps it from
    /// panicking. Elsewhere the value is not used.
    fn call(function: fn(&[f64]) -> f64, arguments: &[Self], wanted: Self) -> Self;
}

impl Value for f64 {
    #[inline]
    fn constant(number: f64) -> Self {
        number
    }

    #[inline]
    fn unary(op: Unary, x: Self) -> Self {
        op.apply(x)
    }

    #[inline]
    fn binary(op: Binary, a: Self, b: Self) -> Self {
        op.apply(a, b)
    }

    #[inline]
    fn choose(condition: Self, then: Self, otherwise: Self) -> Self {
        if condition == 0.0 { otherwise } else { then }
    }

    fn call(function: fn(&[f64]) -> f64, arguments: &[Self], wanted: Self) -> Self {
        if wanted == 0.0 { 0.0 } else { function(arguments) }
    }
}

impl Value for Lanes {
    #[inline]
    fn constant(number: f64) -> Self {
        Self([number; LANES])
    }

    #[inline]
    fn unary(op: Unary, x: Self) -> Self {
        match op {
            Unary::Not => Self(x.0.map(|x| Unary::Not.apply(x))),
            _ => Self(x.0.map(|x| op.apply(x))),
        }
    }

    #[inline]
    fn binary(op: Binary, a: Self, b: Self) -> Self {
        // Deciding on the operator outside the loop lets the common ones vectorise.
        macro_rules! hoist {
            ($($common:ident)*) => {
                match op {
                    $(Binary::$common => a.zip(b, |a, b| Binary::$common.apply(a, b)),)*
                    _ => a.zip(b, |a, b| op.apply(a, b)),
                }
            };
        }
        hoist!(Add Sub Mul Div Pow Lt Le Gt Ge Eq And)
    }

    #[inline]
    fn choose(condition: Self, then: Self, otherwise: Self) -> Self {
        Self(std::array::from_fn(|i| f64::choose(condition.0[i], then.0[i], otherwise.0[i])))
    }

    fn call(function: fn(&[f64]) -> f64, arguments: &[Self], wanted: Self) -> Self {
        Self(std::array::from_fn(|lane| {
            let in_lane: smallvec::SmallVec<[f64; 8]> =
                arguments.iter().map(|argument| argument.0[lane]).collect();
            f64::call(function, &in_lane, wanted.0[lane])
        }))
    }
}
