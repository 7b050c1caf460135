//! The exact number of trees.

use std::fmt;

use aglr_forest::Forest;
use aglr_grammar::{Budget, LimitError, Rule};
use num_bigint::BigUint;
use smallvec::{SmallVec, smallvec};

use crate::{Error, Semiring, evaluate};

/// A number of trees. It displays in decimal, or as `infinite`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Count {
    /// Exactly so many.
    Finite(BigUint),
    /// Infinitely many, because a nonterminal derives itself over the same words.
    Infinite,
}

/// Counts the trees without making them.
pub fn count(forest: &Forest<'_>, budget: &Budget) -> Result<Count, LimitError> {
    if forest.is_single() {
        return Ok(1.into());
    } else if !forest.graph(budget)?.cycles().is_empty() {
        return Ok(Count::Infinite);
    }
    let limit = |error| match error {
        Error::Limit(limit) => limit,
        other => unreachable!("a forest without cycles has a count: {other}"),
    };
    // No node has more trees than the root, so the root shows whether any overflowed.
    let small = evaluate(forest, &Saturating, budget).map_err(limit)?;
    if small < u64::MAX {
        return Ok(small.into());
    }
    let limbs = evaluate(forest, &Exact, budget).map_err(limit)?;
    let halves = limbs.iter().flat_map(|&limb| [limb as u32, (limb >> 32) as u32]);
    Ok(Count::Finite(BigUint::new(halves.collect())))
}

impl Count {
    /// The number, unless it is infinite.
    pub fn finite(&self) -> Option<&BigUint> {
        match self {
            Count::Finite(number) => Some(number),
            Count::Infinite => None,
        }
    }

    /// The number, if it fits.
    pub fn to_u64(&self) -> Option<u64> {
        self.finite()?.try_into().ok()
    }

    /// The number, if it fits.
    pub fn to_u128(&self) -> Option<u128> {
        self.finite()?.try_into().ok()
    }

    /// Whether there is more than one tree.
    pub fn is_ambiguous(&self) -> bool {
        self.to_u64().is_none_or(|count| count > 1)
    }
}

impl From<u64> for Count {
    fn from(number: u64) -> Self {
        Count::Finite(number.into())
    }
}

impl From<BigUint> for Count {
    fn from(number: BigUint) -> Self {
        Count::Finite(number)
    }
}

impl PartialEq<u64> for Count {
    fn eq(&self, number: &u64) -> bool {
        self.to_u64() == Some(*number)
    }
}

impl fmt::Display for Count {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Count::Finite(number) => fmt::Display::fmt(number, f),
            Count::Infinite => f.pad("infinite"),
        }
    }
}

/// Counts in one machine word, and sticks at its greatest value.
struct Saturating;

impl Semiring for Saturating {
    type Value = u64;

    fn zero(&self) -> u64 {
        0
    }

    fn one(&self) -> u64 {
        1
    }

    fn add(&self, sum: &mut u64, term: &u64) {
        *sum = sum.saturating_add(*term);
    }

    fn mul(&self, left: &u64, right: &u64) -> u64 {
        left.saturating_mul(*right)
    }

    fn rule(&self, _: Rule<'_>) -> u64 {
        1
    }

    fn dot(&self, left: &[u64], right: &[u64]) -> u64 {
        let add =
            |sum: u64, (left, right): (&u64, &u64)| sum.checked_add(left.checked_mul(*right)?);
        left.iter().zip(right).try_fold(0, add).unwrap_or(u64::MAX)
    }
}

/// Counts without bound. `BigUint` would allocate for the product of every split, as it cannot add
/// a product in place.
struct Exact;

/// A number in base 2⁶⁴, the lowest digit first, with no zero at the top.
type Limbs = SmallVec<[u64; 2]>;

impl Semiring for Exact {
    type Value = Limbs;

    fn zero(&self) -> Limbs {
        Limbs::new()
    }

    fn one(&self) -> Limbs {
        smallvec![1]
    }

    fn add(&self, sum: &mut Limbs, term: &Limbs) {
        add_product(sum, &[1], term);
    }

    fn mul(&self, left: &Limbs, right: &Limbs) -> Limbs {
        let mut product = Limbs::new();
        add_product(&mut product, left, right);
        product
    }

    fn rule(&self, _: Rule<'_>) -> Limbs {
        self.one()
    }

    #[inline]
    fn add_product(&self, sum: &mut Limbs, left: &Limbs, right: &Limbs) {
        add_product(sum, left, right);
    }

    fn heap_bytes(&self, value: &Limbs) -> usize {
        if value.spilled() { value.capacity() * size_of::<u64>() } else { 0 }
    }
}

#[inline]
fn add_product(sum: &mut Limbs, a: &[u64], b: &[u64]) {
    let (short, long) = if a.len() <= b.len() { (a, b) } else { (b, a) };
    if short.is_empty() {
        return;
    }
    let least = short.len() + long.len() - 1;
    if sum.len() < least {
        sum.resize(least, 0);
    }
    for (shift, &factor) in short.iter().enumerate() {
        let (low, high) = sum[shift..].split_at_mut(long.len());
        let mut carry = 0;
        for (digit, &other) in low.iter_mut().zip(long) {
            (*digit, carry) = factor.carrying_mul_add(other, *digit, carry);
        }
        for digit in high {
            let overflow;
            (*digit, overflow) = digit.overflowing_add(carry);
            carry = u64::from(overflow);
            if !overflow {
                break;
            }
        }
        if carry != 0 {
            sum.push(carry);
        }
    }
}
