//! The arithmetic that sums over derivations need, whether they run over a chart or a forest.
//!
//! - [`WideFloat`] is a number that never underflows, however long the input is.
//! - [`Closure`] sums over all paths of a weighted graph, which is how cycles of rules are summed.
//!   A [`Series`] does so where that would take cubic time, and [`PathSums`] chooses between them.

mod closure;
mod series;
mod sparse;
mod wide;

pub use self::closure::{Closure, ClosureError, Edge, Elimination};
pub use self::series::{PathSums, Series};
pub use self::sparse::SparseVector;
pub use self::wide::WideFloat;

/// A commutative semiring in which a value can be repeated any number of times.
pub trait StarSemiring {
    /// What a path, or a set of paths, is worth.
    type Value: Clone;

    /// The sum of nothing.
    fn zero(&self) -> Self::Value;

    /// Whether a value can be left out of a sparse vector. Saying no is always correct.
    fn is_zero(&self, _value: &Self::Value) -> bool {
        false
    }

    /// Adds `term` to `sum`.
    fn add(&self, sum: &mut Self::Value, term: &Self::Value);

    /// A product.
    fn mul(&self, left: &Self::Value, right: &Self::Value) -> Self::Value;

    /// The sum `1 + a + a·a + …`, or `None` if it has no value.
    fn star(&self, a: &Self::Value) -> Option<Self::Value>;
}

/// Ordinary sums and products of [`WideFloat`]s. A sum that diverges has no value.
#[derive(Clone, Copy, Debug, Default)]
pub struct Reals;

impl StarSemiring for Reals {
    type Value = WideFloat;

    #[inline]
    fn zero(&self) -> WideFloat {
        WideFloat::ZERO
    }

    #[inline]
    fn is_zero(&self, value: &WideFloat) -> bool {
        value.is_zero()
    }

    #[inline]
    fn add(&self, sum: &mut WideFloat, term: &WideFloat) {
        *sum += *term;
    }

    #[inline]
    fn mul(&self, left: &WideFloat, right: &WideFloat) -> WideFloat {
        *left * *right
    }

    fn star(&self, a: &WideFloat) -> Option<WideFloat> {
        /// A cycle that weighs this little less than 1 is taken to weigh 1 but for rounding.
        const ROUNDING: f64 = 1e-14;
        let gap = 1.0 - a.to_f64();
        (gap > ROUNDING).then(|| WideFloat::new(1.0 / gap))
    }
}
