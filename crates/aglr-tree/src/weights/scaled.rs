//! Floating-point numbers with an exponent that never runs out.
//!
//! Logarithms would do as well, but adding two of them costs an `exp` and a `ln`.

use std::f64::consts::LN_2;

use multiversion::multiversion;

use crate::fold::lanes::{larger, reduce};

/// The number `mantissa · 2^exponent`, which is not negative.
///
/// The mantissa is at least 1 and below 2. Zero and infinity have an infinite exponent, which is
/// otherwise a whole number. The exponent of their product is not a number, and counts as zero.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Scaled {
    mantissa: f64,
    exponent: f64,
}

const BIAS: f64 = 1023.0;
const FRACTION_BITS: u32 = 52;

impl Scaled {
    pub(crate) const ZERO: Scaled = Scaled { mantissa: 1.0, exponent: f64::NEG_INFINITY };
    pub(crate) const ONE: Scaled = Scaled { mantissa: 1.0, exponent: 0.0 };
    pub(crate) const INFINITY: Scaled = Scaled { mantissa: 1.0, exponent: f64::INFINITY };

    #[inline]
    pub(crate) fn new(number: f64) -> Scaled {
        match number {
            f64::INFINITY => Scaled::INFINITY,
            f64::MIN_POSITIVE.. => Scaled::normal(number, 0.0),
            _ if number > 0.0 => Scaled::normal(number * power_of_two(64.0), -64.0),
            _ => Scaled::ZERO,
        }
    }

    pub(crate) fn from_ln(ln: f64) -> Scaled {
        let exponent = (ln / LN_2).floor();
        // Of a vast logarithm, rounding leaves nothing for the mantissa.
        Scaled::normal(larger(0.0, ln - exponent * LN_2).min(1.0).exp(), exponent)
    }

    pub(crate) fn ln(self) -> f64 {
        self.mantissa.ln() + self.exponent * LN_2
    }

    /// The nearest ordinary number, or 0 below their normal range.
    #[inline]
    pub(crate) fn to_f64(self) -> f64 {
        self.mantissa * power_of_two(self.exponent.min(BIAS + 1.0))
    }

    #[inline]
    pub(crate) fn add(self, other: Scaled) -> Scaled {
        let top = larger(self.exponent, other.exponent);
        let scaled = |term: Scaled| term.mantissa * power_of_two(term.exponent - top);
        Scaled::normal(scaled(self) + scaled(other), top)
    }

    #[inline]
    pub(crate) fn mul(self, other: Scaled) -> Scaled {
        Scaled::normal(self.mantissa * other.mantissa, self.exponent + other.exponent)
    }

    /// The quotient, which is zero if both are zero or both infinite.
    #[inline]
    pub(crate) fn div(self, other: Scaled) -> Scaled {
        Scaled::normal(self.mantissa / other.mantissa, self.exponent - other.exponent)
    }

    /// The product of three numbers, which is known not to be too large for an ordinary one.
    #[inline]
    pub(crate) fn product(a: Scaled, b: Scaled, c: Scaled) -> f64 {
        a.mantissa * b.mantissa * c.mantissa * power_of_two(a.exponent + b.exponent + c.exponent)
    }

    /// The number `mantissa · 2^exponent`. If the exponent is finite, the mantissa is positive.
    #[inline]
    fn normal(mantissa: f64, exponent: f64) -> Scaled {
        if !exponent.is_finite() {
            return if exponent > 0.0 { Scaled::INFINITY } else { Scaled::ZERO };
        }
        let bits = mantissa.to_bits();
        Scaled {
            mantissa: f64::from_bits(bits & ((1 << FRACTION_BITS) - 1) | 1f64.to_bits()),
            exponent: exponent + (f64::from((bits >> FRACTION_BITS) as i32) - BIAS),
        }
    }
}

/// The sum of the products of two slices, with the widest vectors that the processor has.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
pub(crate) fn dot(left: &[Scaled], right: &[Scaled]) -> Scaled {
    portable_dot(left, right)
}

/// Finds the largest exponent first, so that the terms can be added as ordinary numbers.
#[inline(always)]
fn portable_dot(left: &[Scaled], right: &[Scaled]) -> Scaled {
    let top = reduce(left, right, f64::NEG_INFINITY, larger, |a, b| a.exponent + b.exponent);
    let term = |a: Scaled, b: Scaled| {
        a.mantissa * b.mantissa * power_of_two(a.exponent + b.exponent - top)
    };
    Scaled::normal(reduce(left, right, 0.0, |sum, term| sum + term, term), top)
}

/// Two to a whole power of at most 1024; 0 if that is too small, or the power is not a number.
#[inline(always)]
fn power_of_two(power: f64) -> f64 {
    // Adding 2⁵² leaves a whole number in the lowest bits, and vector units can do that.
    let biased = larger(-BIAS, power) + ((1u64 << FRACTION_BITS) as f64 + BIAS);
    f64::from_bits(biased.to_bits() << FRACTION_BITS)
}

#[cfg(test)]
mod tests {
    use aglr_testkit::Random;

    use super::*;

    #[test]
    fn numbers_survive_the_round_trip() {
        for number in [0.0, 1.0, 0.3, 7e300, 3e-300, f64::MAX, f64::INFINITY] {
            assert_eq!(Scaled::new(number).to_f64(), number);
        }
        assert!((Scaled::new(5e-324).ln() - 5e-324f64.ln()).abs() < 1e-9);
        for ln in [0.0, -0.1, 3.0, -1e6, 1e9, -1e300] {
            assert!((Scaled::from_ln(ln).ln() - ln).abs() <= 1e-14 * ln.abs());
        }
        assert_eq!(Scaled::from_ln(f64::NEG_INFINITY), Scaled::ZERO);
        assert_eq!(Scaled::ZERO.mul(Scaled::INFINITY), Scaled::ZERO);
        assert_eq!(Scaled::ONE.add(Scaled::INFINITY), Scaled::INFINITY);
    }

    #[test]
    fn the_vector_kernel_equals_the_portable_one_and_the_plain_sum() {
        let mut random = Random::new(1);
        for len in (0..70).cycle().take(700) {
            let spread = [1.0, 1e-3, 50.0][random.below(3)];
            let mut number = |_| match random.below(200) {
                0 => Scaled::INFINITY,
                1..30 => Scaled::ZERO,
                _ => Scaled::from_ln(-spread * random.below(5000) as f64),
            };
            let left: Vec<_> = (0..len).map(&mut number).collect();
            let right: Vec<_> = (0..len).map(&mut number).collect();
            let found = dot(&left, &right);
            assert_eq!(found, portable_dot(&left, &right));
            let plain =
                left.iter().zip(&right).fold(Scaled::ZERO, |sum, (a, b)| sum.add(a.mul(*b)));
            assert!(found == plain || (found.div(plain).to_f64() - 1.0).abs() < 1e-13);
        }
    }
}
