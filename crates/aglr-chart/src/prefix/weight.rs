//! Numbers that neither underflow nor overflow, and sparse vectors of them.
//!
//! Scaling each position of a chart is not enough: a reading that is 10^400 times less likely than
//! another may be the only one to survive the next word. Logarithms would make every sum slow.

use std::iter::{Product, Sum};
use std::ops::{Add, AddAssign, Mul};

/// `mantissa × UNIT^scale`, which is not negative. Nearly all sums are of equal scales.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Weight {
    /// Between `1 / LIMIT` and `LIMIT`, or 0.
    mantissa: f64,
    /// A whole number; minus infinity for 0.
    scale: f64,
}

/// 2^256, and its square.
const LIMIT: f64 = f64::from_bits((1023 + 256) << 52);
const UNIT: f64 = LIMIT * LIMIT;
const LN_UNIT: f64 = 512.0 * std::f64::consts::LN_2;

impl Weight {
    pub(super) const ZERO: Weight = Weight { mantissa: 0.0, scale: f64::NEG_INFINITY };
    pub(super) const ONE: Weight = Weight { mantissa: 1.0, scale: 0.0 };

    /// The weight of a finite number, or 0 if that is negative.
    pub(super) fn new(value: f64) -> Weight {
        Weight::ONE.with_mantissa(value)
    }

    /// The weight with this natural logarithm, or 0 if that is not finite.
    pub(super) fn from_ln(ln: f64) -> Weight {
        if !ln.is_finite() {
            return Weight::ZERO;
        }
        let rest = ln % LN_UNIT;
        Weight::balanced(rest.exp(), ((ln - rest) / LN_UNIT).round())
    }

    pub(super) fn ln(self) -> f64 {
        self.mantissa.ln() + self.scale * LN_UNIT
    }

    #[inline]
    pub(super) fn is_zero(self) -> bool {
        self.mantissa == 0.0
    }

    /// The quotient as a plain number. That of two zeros is 0.
    pub(super) fn ratio(self, other: Weight) -> f64 {
        if self.is_zero() {
            return 0.0;
        }
        self.mantissa / other.mantissa * UNIT.powi((self.scale - other.scale) as i32)
    }

    /// The logarithm of the quotient, which is exact even if both logarithms are huge.
    pub(super) fn ln_ratio(self, other: Weight) -> f64 {
        if self.is_zero() {
            return f64::NEG_INFINITY;
        }
        Weight { mantissa: self.mantissa / other.mantissa, scale: self.scale - other.scale }.ln()
    }

    /// The difference, or 0 if `other` is greater.
    pub(super) fn excess_over(self, other: Weight) -> Weight {
        self.with_mantissa(self.mantissa * (1.0 - other.ratio(self)))
    }

    fn with_mantissa(self, mantissa: f64) -> Weight {
        if mantissa > 0.0 {
            let once = Weight::balanced(mantissa, self.scale);
            Weight::balanced(once.mantissa, once.scale)
        } else {
            Weight::ZERO
        }
    }

    #[inline]
    fn balanced(mantissa: f64, scale: f64) -> Weight {
        if mantissa < 1.0 / LIMIT {
            Weight { mantissa: mantissa * UNIT, scale: scale - 1.0 }
        } else if mantissa >= LIMIT {
            Weight { mantissa: mantissa / UNIT, scale: scale + 1.0 }
        } else {
            Weight { mantissa, scale }
        }
    }
}

impl Mul for Weight {
    type Output = Weight;

    #[inline]
    fn mul(self, other: Weight) -> Weight {
        Weight::balanced(self.mantissa * other.mantissa, self.scale + other.scale)
    }
}

impl Add for Weight {
    type Output = Weight;

    #[inline]
    fn add(self, other: Weight) -> Weight {
        if self.scale == other.scale {
            return Weight::balanced(self.mantissa + other.mantissa, self.scale);
        }
        let (large, small) = if self.scale > other.scale { (self, other) } else { (other, self) };
        if large.scale - small.scale > 1.0 {
            return large;
        }
        Weight::balanced(large.mantissa + small.mantissa / UNIT, large.scale)
    }
}

impl AddAssign for Weight {
    #[inline]
    fn add_assign(&mut self, other: Weight) {
        *self = *self + other;
    }
}

impl Sum for Weight {
    fn sum<I: Iterator<Item = Weight>>(weights: I) -> Weight {
        weights.fold(Weight::ZERO, Add::add)
    }
}

impl Product for Weight {
    fn product<I: Iterator<Item = Weight>>(weights: I) -> Weight {
        weights.fold(Weight::ONE, Mul::mul)
    }
}

/// A vector of weights, mostly 0, whose others can be taken out from either end.
#[derive(Clone, Debug)]
pub(super) struct Sparse {
    weights: Vec<Weight>,
    used: Vec<u64>,
    /// No word of `used` outside this range has a bit.
    low: usize,
    high: usize,
}

impl Sparse {
    pub(super) fn new(len: usize) -> Self {
        let (weights, used) = (vec![Weight::ZERO; len], vec![0; len.div_ceil(64)]);
        Sparse { weights, used, low: usize::MAX, high: 0 }
    }

    #[inline]
    pub(super) fn add(&mut self, index: usize, weight: Weight) {
        if !weight.is_zero() {
            self.weights[index] += weight;
            self.used[index / 64] |= 1 << (index % 64);
            (self.low, self.high) = (self.low.min(index / 64), self.high.max(index / 64 + 1));
        }
    }

    #[inline]
    pub(super) fn pop_first(&mut self) -> Option<(usize, Weight)> {
        while self.low < self.high {
            match self.used[self.low] {
                0 => self.low += 1,
                word => return Some(self.take(self.low * 64 + word.trailing_zeros() as usize)),
            }
        }
        (self.low, self.high) = (usize::MAX, 0);
        None
    }

    #[inline]
    pub(super) fn pop_last(&mut self) -> Option<(usize, Weight)> {
        while self.low < self.high {
            match self.used[self.high - 1] {
                0 => self.high -= 1,
                word => return Some(self.take((self.high - 1) * 64 + word.ilog2() as usize)),
            }
        }
        (self.low, self.high) = (usize::MAX, 0);
        None
    }

    /// Takes out everything, in ascending order.
    pub(super) fn drain(&mut self) -> impl Iterator<Item = (usize, Weight)> {
        std::iter::from_fn(|| self.pop_first())
    }

    #[inline]
    fn take(&mut self, index: usize) -> (usize, Weight) {
        self.used[index / 64] &= !(1 << (index % 64));
        (index, std::mem::replace(&mut self.weights[index], Weight::ZERO))
    }
}
