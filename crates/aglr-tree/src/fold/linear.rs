//! Linear equations over a [`Semiring`], which are handed to the solvers of `aglr-grammar`:
//! elimination where that stays sparse, and else a sum of the paths by their length.

use aglr_grammar::Budget;
use aglr_grammar::numeric::{Closure, ClosureError, Edge, Elimination, Series, StarSemiring};

use super::semiring::Semiring;
use crate::error::Error;

/// Up to this many unknowns, looking for a good order of elimination costs more than it saves.
const FEW_UNKNOWNS: usize = 32;

/// Up to this many unknowns, even cubic time is little.
const MANY_UNKNOWNS: usize = 200;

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
    let explain = |error| match error {
        ClosureError::Limit(limit) => limit.into(),
        ClosureError::Diverges(_) => Error::Diverges,
    };
    if unknowns > MANY_UNKNOWNS {
        let sparse = Closure::if_sparse(&starred, unknowns, terms, 0, budget).map_err(explain)?;
        if let Some(closure) = sparse {
            return Ok(closure.solve(constants));
        }
        let check =
            |sums: &[S::Value]| budget.check(sums.iter().map(|sum| semiring.heap_bytes(sum)).sum());
        if let Some(sums) =
            Series::new(&starred, unknowns, terms).solve(constants.clone(), check)?
        {
            return Ok(sums);
        }
    }
    Ok(Closure::new(&starred, unknowns, terms, order, budget).map_err(explain)?.solve(constants))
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
