//! Linear equations over a [`Semiring`], which are handed to the solver of `aglr-forest`.

use aglr_forest::numeric::{Closure, ClosureError, Edge, Elimination, StarSemiring};
use aglr_grammar::Budget;

use super::semiring::Semiring;
use crate::error::Error;

/// Up to this many unknowns, looking for a good order of elimination costs more than it saves.
const FEW_UNKNOWNS: usize = 32;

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
    match Closure::new(&Starred(semiring), unknowns, terms, order, budget) {
        Ok(closure) => Ok(closure.solve(constants)),
        Err(ClosureError::Limit(limit)) => Err(limit.into()),
        Err(_) => Err(Error::Diverges),
    }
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
