//! Linear equations over a [`Semiring`], which are handed to the solver of `aglr-forest`.
//!
//! Elimination is exact, and takes linear time on a ring or a star. But where thousands of unknowns
//! are linked at random, it fills the matrix in and takes cubic time. There the paths are summed by
//! their length instead, until longer ones add nothing.

use aglr_grammar::digraph::Lists;
use aglr_grammar::numeric::{Closure, ClosureError, Edge, Elimination, StarSemiring};
use aglr_grammar::{Budget, Limit, Limits};

use super::semiring::Semiring;
use crate::error::Error;

/// Up to this many unknowns, looking for a good order of elimination costs more than it saves.
const FEW_UNKNOWNS: usize = 32;

/// Up to this many unknowns, even cubic time is little.
const MANY_UNKNOWNS: usize = 200;

/// The first try at elimination may keep this many entries for each term and unknown.
const MOST_FILL: usize = 4;

/// Summing by length is given up after this many rounds, since the cycles weigh nearly 1 or more.
const MOST_ROUNDS: usize = 4000;

/// The least solution of the equations `x[to] = constants[to] + Σ weight · x[from]`.
pub(crate) fn solve<S: Semiring>(
    semiring: &S,
    terms: &[Edge<S::Value>],
    constants: Vec<S::Value>,
    budget: &Budget,
) -> Result<Vec<S::Value>, Error> {
    let unknowns = constants.len();
    let order =
        if unknowns <= FEW_UNKNOWNS { Elimination::AsNumbered } else { Elimination::Sparsest };
    let starred = Starred(semiring);
    if unknowns > MANY_UNKNOWNS {
        let room = MOST_FILL * (terms.len() + unknowns) * size_of::<(u32, S::Value)>();
        let sparse = Limits::default().with(Limit::Memory, room as u64).start();
        match Closure::new(&starred, unknowns, terms, order, &sparse) {
            Ok(closure) => return Ok(closure.solve(constants)),
            Err(ClosureError::Diverges(_)) => return Err(Error::Diverges),
            Err(ClosureError::Limit(_)) => {}
        }
        if let Some(sums) = sum_by_length(semiring, terms, constants.clone(), budget)? {
            return Ok(sums);
        }
    }
    match Closure::new(&starred, unknowns, terms, order, budget) {
        Ok(closure) => Ok(closure.solve(constants)),
        Err(ClosureError::Limit(limit)) => Err(limit.into()),
        Err(ClosureError::Diverges(_)) => Err(Error::Diverges),
    }
}

/// The solution, if it settles within [`MOST_ROUNDS`]. Invariant: the solution is `sums` plus what
/// the `pending` values give along all paths. One that no longer changes its sum is dropped.
fn sum_by_length<S: Semiring>(
    semiring: &S,
    terms: &[Edge<S::Value>],
    mut pending: Vec<S::Value>,
    budget: &Budget,
) -> Result<Option<Vec<S::Value>>, Error> {
    let leaving = Lists::group(pending.len(), terms.iter().map(|term| (term.from, term)));
    let mut sums = vec![semiring.zero(); pending.len()];
    for _ in 0..MOST_ROUNDS {
        budget.check(sums.iter().map(|sum| semiring.heap_bytes(sum)).sum())?;
        let mut has_changed = false;
        for (unknown, sum) in sums.iter_mut().enumerate() {
            let value = std::mem::replace(&mut pending[unknown], semiring.zero());
            let before = sum.clone();
            semiring.add(sum, &value);
            if *sum != before {
                has_changed = true;
                for term in leaving.get(unknown) {
                    semiring.add_product(&mut pending[term.to], &term.weight, &value);
                }
            }
        }
        if !has_changed {
            return Ok(Some(sums));
        }
    }
    Ok(None)
}

/// The part of a semiring that the solver needs.
struct Starred<'a, S>(&'a S);

impl<S: Semiring> StarSemiring for &Starred<'_, S> {
    type Value = S::Value;

    fn zero(&self) -> S::Value {
        self.0.zero()
    }

    fn add(&self, sum: &mut S::Value, term: &S::Value) {
        self.0.add(sum, term);
    }

    fn mul(&self, left: &S::Value, right: &S::Value) -> S::Value {
        self.0.mul(left, right)
    }

    fn star(&self, a: &S::Value) -> Option<S::Value> {
        self.0.star(a)
    }
}
