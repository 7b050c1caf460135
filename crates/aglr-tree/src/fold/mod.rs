//! One sum over all trees, for any semiring: Goodman, "Semiring Parsing".
//!
//! A node's *inside value* is the sum, over its families, of the product of the family's rule and
//! its children's inside values. Because products distribute over sums, that is also the sum over
//! all trees below the node, and the root's value is the answer. Each node is computed once.
//!
//! With `S -> S S | 'a'` on `a a a`, and every rule worth 1, the three one-word nodes and the two
//! two-word nodes are each worth 1. The root has two families, so it is worth 1·1 + 1·1 = 2.

mod cycle;
mod inside;
pub(crate) mod lanes;
pub(crate) mod linear;
mod release;
mod semiring;
mod splits;

use aglr_forest::Forest;
use aglr_grammar::Budget;

use self::inside::Keep;
pub(crate) use self::inside::{family_value, inside};
pub use self::semiring::Semiring;
use crate::error::Error;

/// The sum over all trees of the product of their rules and tokens.
///
/// A very ambiguous forest is shared among the threads of the current `rayon` pool. The result does
/// not depend on their number.
///
/// # Errors
///
/// [`Error::Diverges`] if the forest has a cycle for which the semiring has no
/// [`star`](Semiring::star), and [`Error::Limit`] if the budget runs out.
pub fn evaluate<S: Semiring>(
    forest: &Forest<'_>,
    semiring: &S,
    budget: &Budget,
) -> Result<S::Value, Error> {
    let root = forest.graph(budget)?.root();
    Ok(inside::fold(forest, semiring, Keep::Root, budget)?.swap_remove(root.index()))
}
