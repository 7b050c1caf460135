//! Counting in machine words until they overflow, then in numbers of many words.

use std::sync::OnceLock;

use aglr_forest::Forest;
use aglr_grammar::{Budget, LimitError, Rule};
use num_bigint::BigUint;
use smallvec::{SmallVec, smallvec};

use crate::{Error, Semiring, evaluate};

pub(super) fn count(forest: &Forest<'_>, budget: &Budget) -> Result<BigUint, Error> {
    // No node has more trees than the root, so the root shows whether any overflowed.
    let small = evaluate(forest, &Saturating, budget)?;
    if small < u64::MAX {
        return Ok(small.into());
    }
    let exact = Exact { budget, stopped: OnceLock::new() };
    let limbs = evaluate(forest, &exact, budget)?;
    if let Some(&limit) = exact.stopped.get() {
        return Err(limit.into());
    }
    Ok(BigUint::new(limbs.iter().flat_map(|&limb| [limb as u32, (limb >> 32) as u32]).collect()))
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
struct Exact<'b> {
    /// A few rules can square the count again and again, so one product may outlast the budget.
    budget: &'b Budget,
    /// Once this is set, the values mean nothing.
    stopped: OnceLock<LimitError>,
}

/// A product looks at the budget once for this many digits of its shorter factor.
const DIGITS_UNCHECKED: usize = 256;

/// A number in base 2⁶⁴, the lowest digit first, with no zero at the top.
type Limbs = SmallVec<[u64; 2]>;

impl Semiring for Exact<'_> {
    type Value = Limbs;

    fn zero(&self) -> Limbs {
        Limbs::new()
    }

    fn one(&self) -> Limbs {
        smallvec![1]
    }

    fn add(&self, sum: &mut Limbs, term: &Limbs) {
        add_product(sum, &[1], term, || true);
    }

    fn mul(&self, left: &Limbs, right: &Limbs) -> Limbs {
        let mut product = Limbs::new();
        self.add_product(&mut product, left, right);
        product
    }

    fn rule(&self, _: Rule<'_>) -> Limbs {
        self.one()
    }

    #[inline]
    fn add_product(&self, sum: &mut Limbs, left: &Limbs, right: &Limbs) {
        let go_on = || self.budget.check(0).map_err(|limit| self.stopped.set(limit)).is_ok();
        add_product(sum, left, right, go_on);
    }

    fn heap_bytes(&self, value: &Limbs) -> usize {
        if value.spilled() { value.capacity() * size_of::<u64>() } else { 0 }
    }
}

/// Adds `a * b` to `sum` by long multiplication. If `go_on` says no, `sum` is left meaningless.
#[inline]
fn add_product(sum: &mut Limbs, a: &[u64], b: &[u64], go_on: impl Fn() -> bool) {
    let (short, long) = if a.len() <= b.len() { (a, b) } else { (b, a) };
    if short.is_empty() {
        return;
    }
    if sum.is_empty() && short == [1] {
        return sum.extend_from_slice(long);
    }
    let least = short.len() + long.len() - 1;
    if sum.len() < least {
        sum.resize(least, 0);
    }
    for (shift, &factor) in short.iter().enumerate() {
        if shift % DIGITS_UNCHECKED == DIGITS_UNCHECKED - 1 && !go_on() {
            return sum.clear();
        }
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
