//! The numbers that elimination works in.

use std::ops::{Add, AddAssign, Div, Mul};

use faer::{Accum, MatMut, MatRef, Par};

/// Below this, a probability is taken for zero, so that no product of two is subnormal and slow.
const NEGLIGIBLE: f64 = 1e-150;

/// Arithmetic without subtraction.
pub trait Number:
    Copy + PartialOrd + Add<Output = Self> + Mul<Output = Self> + Div<Output = Self> + AddAssign
{
    const ZERO: Self;

    fn of(value: f64) -> Self;

    /// The nearest `f64`.
    fn plain(self) -> f64;

    fn ln(self) -> f64;

    /// Zero in place of what is about to underflow.
    fn flushed(self) -> Self;

    /// Whether a time of this length leaves whatever was flushed negligible.
    fn is_safe(self) -> bool;

    /// `sum += left · right`.
    fn add_product(mut sum: MatMut<'_, Self>, left: MatRef<'_, Self>, right: MatRef<'_, Self>) {
        for j in 0..sum.ncols() {
            for k in 0..left.ncols() {
                let factor = right[(k, j)];
                (0..sum.nrows()).for_each(|i| sum[(i, j)] += left[(i, k)] * factor);
            }
        }
    }
}

impl Number for f64 {
    const ZERO: Self = 0.0;

    #[inline]
    fn of(value: f64) -> Self {
        value
    }

    #[inline]
    fn plain(self) -> f64 {
        self
    }

    fn ln(self) -> f64 {
        self.ln()
    }

    #[inline]
    fn flushed(self) -> Self {
        if self.abs() < NEGLIGIBLE { 0.0 } else { self }
    }

    #[inline]
    fn is_safe(self) -> bool {
        self < 1e100
    }

    fn add_product(sum: MatMut<'_, Self>, left: MatRef<'_, Self>, right: MatRef<'_, Self>) {
        faer::linalg::matmul::matmul(sum, Accum::Add, left, right, 1.0, Par::Seq);
    }
}

/// A number that is not negative, with the precision of an `f64` and no practical limit on its
/// range: `digits · RADIX^power`, with `digits` from 1 to below `RADIX`.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Wide {
    power: i64,
    digits: f64,
}

/// 2²⁵⁶.
const RADIX: f64 = f64::from_bits((1023 + 256) << 52);

impl Wide {
    /// `digits` may be out of range by one power.
    #[inline]
    fn new(digits: f64, power: i64) -> Self {
        match digits {
            RADIX.. => Self { power: power + 1, digits: digits * (1.0 / RADIX) },
            1.0.. => Self { power, digits },
            0.0 => Self::ZERO,
            _ => Self { power: power - 1, digits: digits * RADIX },
        }
    }
}

impl Number for Wide {
    const ZERO: Self = Self { power: i64::MIN / 4, digits: 0.0 };

    fn of(value: f64) -> Self {
        let first = Self::new(value, 0);
        if (1.0..RADIX).contains(&first.digits) {
            return first;
        }
        (0..4).fold(first, |wide, _| Self::new(wide.digits, wide.power))
    }

    fn plain(self) -> f64 {
        let factor = if self.power < 0 { 1.0 / RADIX } else { RADIX };
        (0..self.power.abs().min(6)).fold(self.digits, |value, _| value * factor)
    }

    fn ln(self) -> f64 {
        self.digits.ln() + self.power as f64 * RADIX.ln()
    }

    #[inline]
    fn flushed(self) -> Self {
        self
    }

    #[inline]
    fn is_safe(self) -> bool {
        true
    }
}

impl Add for Wide {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        let (large, small) = if self.power < other.power { (other, self) } else { (self, other) };
        match large.power - small.power {
            0 => Self::new(large.digits + small.digits, large.power),
            1 => Self::new(large.digits + small.digits * (1.0 / RADIX), large.power),
            _ => large,
        }
    }
}

impl AddAssign for Wide {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Mul for Wide {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        Self::new(self.digits * other.digits, self.power + other.power)
    }
}

impl Div for Wide {
    type Output = Self;

    #[inline]
    fn div(self, other: Self) -> Self {
        Self::new(self.digits / other.digits, self.power - other.power)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wide_numbers_round_as_plain_ones_and_go_further() {
        let values = [0.0, 5e-324, 1e-140, 0.3, 1.0, RADIX.next_down(), RADIX, 7e140, f64::MAX];
        for a in values {
            assert_eq!(Wide::of(a).plain(), a);
            for b in values {
                let (x, y) = (Wide::of(a), Wide::of(b));
                assert_eq!(((x + y).plain(), x < y), (a + b, a < b));
                assert!(!(a * b).is_normal() || (x * y).plain() == a * b);
                assert!(!(a / b).is_normal() || (x / y).plain() == a / b);
            }
        }
        let tiny = (0..100).fold(Wide::of(1.0), |product, _| product * Wide::of(1e-100));
        assert!((tiny.ln() / 10f64.ln() + 1e4).abs() < 1e-9);
        assert_eq!((tiny.plain(), (tiny / (tiny + tiny)).plain()), (0.0, 0.5));
    }
}
