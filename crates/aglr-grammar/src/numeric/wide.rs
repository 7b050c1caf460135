//! Floating-point numbers with an exponent that never runs out.

use std::f64::consts::LN_2;
use std::iter::{Product, Sum};
use std::ops::{Add, AddAssign, Div, Mul};

/// A number `mantissa · 2^exponent` that is not negative, and neither underflows nor overflows.
///
/// Logarithms would do as well, but adding two of them costs an `exp` and a `ln`. Zero times
/// infinity is zero, since a rule of weight 0 cancels whatever lies below it.
///
/// ```
/// use aglr_grammar::numeric::WideFloat;
///
/// let tiny = WideFloat::from_ln(-5000.0);
/// assert!(((tiny * tiny + tiny * tiny).ln() - (2f64.ln() - 10_000.0)).abs() < 1e-9);
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct WideFloat {
    /// At least 1 and below 2.
    mantissa: f64,
    /// A whole number, or infinite for zero and infinity. It is a float so that vector units can
    /// work on both fields alike.
    exponent: f64,
}

const BIAS: f64 = 1023.0;
const FRACTION_BITS: u32 = 52;

impl WideFloat {
    /// The number 0.
    pub const ZERO: WideFloat = WideFloat { mantissa: 1.0, exponent: f64::NEG_INFINITY };
    /// The number 1.
    pub const ONE: WideFloat = WideFloat { mantissa: 1.0, exponent: 0.0 };
    /// The value of a sum that diverges.
    pub const INFINITY: WideFloat = WideFloat { mantissa: 1.0, exponent: f64::INFINITY };

    /// The same number, or zero if it is negative or not a number.
    #[inline]
    pub fn new(number: f64) -> WideFloat {
        WideFloat::from_parts(number, 0.0)
    }

    /// The number `factor · 2^exponent`, for a whole `exponent`.
    #[inline]
    pub fn from_parts(factor: f64, exponent: f64) -> WideFloat {
        match factor {
            f64::INFINITY => WideFloat::INFINITY,
            f64::MIN_POSITIVE.. => WideFloat::normal(factor, exponent),
            // A subnormal number has no leading 1 for `normal` to find, until it is scaled up.
            _ if factor > 0.0 => WideFloat::normal(factor * power_of_two(64.0), exponent - 64.0),
            _ => WideFloat::ZERO,
        }
    }

    /// The number with this natural logarithm.
    pub fn from_ln(ln: f64) -> WideFloat {
        let exponent = (ln / LN_2).floor();
        // Of a vast logarithm, rounding leaves nothing for the mantissa.
        WideFloat::normal(larger(0.0, ln - exponent * LN_2).min(1.0).exp(), exponent)
    }

    /// The natural logarithm.
    pub fn ln(self) -> f64 {
        self.mantissa.ln() + self.exponent * LN_2
    }

    /// The nearest ordinary number, or 0 below their normal range.
    #[inline]
    pub fn to_f64(self) -> f64 {
        self.mantissa * power_of_two(self.exponent.min(BIAS + 1.0))
    }

    /// Whether it is 0.
    #[inline]
    pub fn is_zero(self) -> bool {
        self.exponent == f64::NEG_INFINITY
    }

    /// The logarithm to base 2, rounded down.
    #[inline(always)]
    pub fn exponent(self) -> f64 {
        self.exponent
    }

    /// The ordinary number `self · other / 2^shift`, which must be known not to overflow.
    ///
    /// It has no branch, so a loop that sums many products with one `shift` becomes vector code.
    #[inline(always)]
    pub fn shifted_product(self, other: WideFloat, shift: f64) -> f64 {
        self.mantissa * other.mantissa * power_of_two(self.exponent + other.exponent - shift)
    }

    /// The ordinary number `self · second · third`, which must be known not to overflow.
    #[inline]
    pub fn triple_product(self, second: WideFloat, third: WideFloat) -> f64 {
        let exponent = self.exponent + second.exponent + third.exponent;
        self.mantissa * second.mantissa * third.mantissa * power_of_two(exponent)
    }

    /// The difference, or 0 if `other` is greater.
    #[must_use]
    pub fn saturating_sub(self, other: WideFloat) -> WideFloat {
        self * WideFloat::new(1.0 - (other / self).to_f64())
    }

    /// Moves the mantissa's own exponent into `exponent`. If that is finite, the mantissa must be
    /// a positive normal number. An exponent that is not a number, from zero times infinity,
    /// gives zero.
    #[inline]
    fn normal(mantissa: f64, exponent: f64) -> WideFloat {
        if !exponent.is_finite() {
            return if exponent > 0.0 { WideFloat::INFINITY } else { WideFloat::ZERO };
        }
        let bits = mantissa.to_bits();
        WideFloat {
            mantissa: f64::from_bits(bits & ((1 << FRACTION_BITS) - 1) | 1f64.to_bits()),
            exponent: exponent + (f64::from((bits >> FRACTION_BITS) as i32) - BIAS),
        }
    }
}

impl Add for WideFloat {
    type Output = WideFloat;

    #[expect(clippy::suspicious_arithmetic_impl, reason = "the terms are scaled to one exponent")]
    #[inline]
    fn add(self, other: WideFloat) -> WideFloat {
        let top = larger(self.exponent, other.exponent);
        let aligned = |term: WideFloat| term.mantissa * power_of_two(term.exponent - top);
        WideFloat::normal(aligned(self) + aligned(other), top)
    }
}

impl AddAssign for WideFloat {
    #[inline]
    fn add_assign(&mut self, other: WideFloat) {
        *self = *self + other;
    }
}

impl Mul for WideFloat {
    type Output = WideFloat;

    #[inline]
    fn mul(self, other: WideFloat) -> WideFloat {
        WideFloat::normal(self.mantissa * other.mantissa, self.exponent + other.exponent)
    }
}

/// The quotient is zero if both are zero or both are infinite.
impl Div for WideFloat {
    type Output = WideFloat;

    #[inline]
    fn div(self, other: WideFloat) -> WideFloat {
        WideFloat::normal(self.mantissa / other.mantissa, self.exponent - other.exponent)
    }
}

impl Sum for WideFloat {
    fn sum<I: Iterator<Item = WideFloat>>(terms: I) -> WideFloat {
        terms.fold(WideFloat::ZERO, Add::add)
    }
}

impl Product for WideFloat {
    fn product<I: Iterator<Item = WideFloat>>(factors: I) -> WideFloat {
        factors.fold(WideFloat::ONE, Mul::mul)
    }
}

/// Two to a whole power of at most 1024; 0 if that is too small, or the power is not a number.
#[inline(always)]
fn power_of_two(power: f64) -> f64 {
    // Adding 2⁵² leaves a whole number in the lowest bits, and vector units can do that.
    let biased = larger(-BIAS, power) + ((1u64 << FRACTION_BITS) as f64 + BIAS);
    f64::from_bits(biased.to_bits() << FRACTION_BITS)
}

/// The first number if the second is not one. Unlike `f64::max`, this is one instruction.
#[inline(always)]
fn larger(first: f64, second: f64) -> f64 {
    if second > first { second } else { first }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_survive_the_round_trip() {
        for number in [0.0, 1.0, 0.3, 7e300, 3e-300, f64::MAX, f64::INFINITY] {
            assert_eq!(WideFloat::new(number).to_f64(), number);
        }
        assert!((WideFloat::new(5e-324).ln() - 5e-324f64.ln()).abs() < 1e-9);
        for ln in [0.0, -0.1, 3.0, -1e6, 1e9, -1e300] {
            assert!((WideFloat::from_ln(ln).ln() - ln).abs() <= 1e-14 * ln.abs());
        }
        assert_eq!(WideFloat::from_ln(f64::NEG_INFINITY), WideFloat::ZERO);
        assert_eq!(WideFloat::ZERO * WideFloat::INFINITY, WideFloat::ZERO);
        assert_eq!(WideFloat::ONE + WideFloat::INFINITY, WideFloat::INFINITY);
        assert_eq!(WideFloat::ONE.saturating_sub(WideFloat::new(3.0)), WideFloat::ZERO);
    }
}
