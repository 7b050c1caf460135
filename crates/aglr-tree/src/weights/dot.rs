//! The dot product of wide floats: the innermost loop of a sum over a forest.

use aglr_grammar::numeric::WideFloat;

use crate::fold::lanes::{larger, reduce};

/// The sum of the products of two slices, with the widest vectors that the processor has.
#[cfg_attr(
    feature = "simd",
    multiversion::multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))
)]
pub(crate) fn dot(left: &[WideFloat], right: &[WideFloat]) -> WideFloat {
    portable_dot(left, right)
}

/// Finds the largest exponent first, so that the terms can be added as ordinary numbers.
#[inline(always)]
fn portable_dot(left: &[WideFloat], right: &[WideFloat]) -> WideFloat {
    let top = reduce(left, right, f64::NEG_INFINITY, larger, |a, b| a.exponent() + b.exponent());
    if top == f64::INFINITY {
        return WideFloat::INFINITY;
    }
    let sum = reduce(left, right, 0.0, |sum, term| sum + term, |a, b| a.shifted_product(b, top));
    WideFloat::from_parts(sum, top)
}

#[cfg(test)]
mod tests {
    use aglr_testkit::Random;

    use super::*;

    #[test]

    fn the_vector_kernel_equals_the_portable_one_and_the_plain_sum() {
        let mut random = Random::new(1);
        for len in (0..70).cycle().take(700) {
            let spread = [1.0, 1e-3, 50.0][random.below(3)];
            let mut number = |_| match random.below(200) {
                0 => WideFloat::INFINITY,
                1..30 => WideFloat::ZERO,
                _ => WideFloat::from_ln(-spread * random.below(5000) as f64),
            };
            let left: Vec<_> = (0..len).map(&mut number).collect();
            let right: Vec<_> = (0..len).map(&mut number).collect();
            let found = dot(&left, &right);
            assert_eq!(found, portable_dot(&left, &right));
            let plain = left.iter().zip(&right).map(|(&a, &b)| a * b).sum::<WideFloat>();
            assert!(found == plain || ((found / plain).to_f64() - 1.0).abs() < 1e-13);
        }
    }
}
