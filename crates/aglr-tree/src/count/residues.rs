//! Counting modulo several numbers, whose product is known to exceed the count.
//!
//! Where nodes have many splits, long multiplication is quadratic in the length of the numbers and
//! reads them from all over the heap. A residue is one word, and the Chinese remainder theorem is
//! needed only at the root.

use std::f64::consts::LN_2;

use aglr_forest::Forest;
use aglr_grammar::{Budget, Rule};
use num_bigint::BigUint;

use crate::weights::log_count;
use crate::{Error, Semiring, evaluate};

/// The moduli lie just below `2^BITS`, so that 128 bits hold a residue and [`RUN`] products.
const BITS: u32 = 60;
const RUN: usize = 255;

/// The number of moduli in one pass over the forest.
const WIDTH: usize = 2;

pub(super) fn count(forest: &Forest<'_>, budget: &Budget) -> Result<BigUint, Error> {
    // The estimate is good to many digits, so two more bits are ample.
    let bits = (log_count(forest, budget)? / LN_2).ceil() as u64 + 2;
    let mut count = BigUint::ZERO;
    let mut product = BigUint::from(1u8);
    let mut candidates = (1..1u64 << BITS).rev();
    while product.bits() <= bits {
        let moduli: [_; WIDTH] = std::array::from_fn(|_| {
            let coprime = |modulus: u64| Some((modulus, product.modinv(&modulus.into())?));
            let (modulus, inverse) = candidates.find_map(coprime).expect("primes abound");
            let earlier = product.clone();
            product *= modulus;
            Modulus { modulus, earlier, inverse }
        });
        let residues =
            evaluate(forest, &Residues(moduli.each_ref().map(|next| next.modulus)), budget)?;
        for (Modulus { modulus, earlier, inverse }, residue) in moduli.into_iter().zip(residues) {
            // Adding a multiple of `earlier` keeps the residues so far, and this one gives the new.
            let missing = residue + modulus - &count % modulus;
            count += earlier * (missing * inverse % modulus);
        }
    }
    Ok(count)
}

/// One step of the Chinese remainder theorem.
struct Modulus {
    modulus: u64,
    /// The product of the moduli before this one.
    earlier: BigUint,
    /// The inverse of that product, modulo this one.
    inverse: BigUint,
}

/// Counts modulo each of these moduli.
struct Residues([u64; WIDTH]);

impl Residues {
    /// The residue of a number. Most products are by 1 and need no division.
    #[inline]
    fn reduce(&self, lane: usize, number: u128) -> u64 {
        let modulus = u128::from(self.0[lane]);
        (if number < modulus { number } else { number % modulus }) as u64
    }
}

impl Semiring for Residues {
    type Value = [u64; WIDTH];

    fn zero(&self) -> Self::Value {
        [0; WIDTH]
    }

    fn one(&self) -> Self::Value {
        [1; WIDTH]
    }

    #[inline]
    fn add(&self, sum: &mut Self::Value, term: &Self::Value) {
        for ((sum, term), modulus) in sum.iter_mut().zip(term).zip(self.0) {
            *sum = (*sum + term).checked_sub(modulus).unwrap_or(*sum + term);
        }
    }

    #[inline]
    fn mul(&self, left: &Self::Value, right: &Self::Value) -> Self::Value {
        std::array::from_fn(|i| self.reduce(i, u128::from(left[i]) * u128::from(right[i])))
    }

    fn rule(&self, _: Rule<'_>) -> Self::Value {
        self.one()
    }

    #[inline]
    fn dot(&self, left: &[Self::Value], right: &[Self::Value]) -> Self::Value {
        left.chunks(RUN).zip(right.chunks(RUN)).fold(self.zero(), |so_far, (left, right)| {
            let mut sums = so_far.map(u128::from);
            for (left, right) in left.iter().zip(right) {
                for lane in 0..WIDTH {
                    sums[lane] += u128::from(left[lane]) * u128::from(right[lane]);
                }
            }
            std::array::from_fn(|lane| self.reduce(lane, sums[lane]))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_largest_residues_do_not_overflow() {
        let moduli: [u64; WIDTH] = std::array::from_fn(|lane| (1 << BITS) - 1 - lane as u64);
        let minus_ones = [moduli.map(|modulus| modulus - 1); 1000];
        assert_eq!(Residues(moduli).dot(&minus_ones, &minus_ones), [1000; WIDTH]);
    }
}
