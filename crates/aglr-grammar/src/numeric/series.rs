//! Sums over all paths of a weighted graph, taken in order of length until longer ones add nothing.
//!
//! A [`Closure`] is exact, and takes linear time on a ring or a star. But where thousands of nodes
//! are linked at random, elimination fills the matrix in and takes cubic time. The series
//! b + b·M + b·M² + … takes linear time for each term, and settles soon unless the cycles weigh
//! nearly 1.

use super::closure::{Closure, ClosureError, Edge, Elimination};
use super::{Reals, SparseVector, StarSemiring, WideFloat};
use crate::digraph::Lists;
use crate::{Budget, LimitError};

/// A series that has not settled after this many rounds is given up.
const MOST_ROUNDS: usize = 4000;

/// A graph whose paths are summed by their length.
#[derive(Debug)]
pub struct Series<S: StarSemiring> {
    semiring: S,
    /// For each node, where its edges lead and what they weigh.
    leaving: Lists<(u32, S::Value)>,
}

impl<S: StarSemiring<Value: PartialEq>> Series<S> {
    /// The graph that has these edges between `nodes` nodes.
    ///
    /// # Panics
    ///
    /// If an edge leaves a node that is not below `nodes`.
    pub fn new(semiring: S, nodes: usize, edges: &[Edge<S::Value>]) -> Self {
        let mut leaving = Lists::default();
        for edges in Lists::group(nodes, edges.iter().map(|edge| (edge.from, edge))).iter() {
            leaving.push(edges.iter().map(|edge| (edge.to as u32, edge.weight.clone())));
        }
        Series { semiring, leaving }
    }

    /// As [`Closure::solve`], or `None` if the sums do not settle. `check` sees them in each round.
    ///
    /// # Errors
    ///
    /// Fails as soon as `check` does.
    ///
    /// # Panics
    ///
    /// Unless there is one value for each node.
    pub fn solve(
        &self,
        mut pending: Vec<S::Value>,
        mut check: impl FnMut(&[S::Value]) -> Result<(), LimitError>,
    ) -> Result<Option<Vec<S::Value>>, LimitError> {
        let mut sums = vec![self.semiring.zero(); pending.len()];
        for _ in 0..MOST_ROUNDS {
            check(&sums)?;
            if !self.round(&mut sums, &mut pending) {
                return Ok(Some(sums));
            }
        }
        Ok(None)
    }

    /// Moves each pending value one edge on, and says whether any sum has changed.
    ///
    /// Invariant: the solution is `sums` plus what the `pending` values give along all paths. One
    /// that no longer changes its sum is dropped.
    fn round(&self, sums: &mut [S::Value], pending: &mut [S::Value]) -> bool {
        let semiring = &self.semiring;
        let mut has_changed = false;
        for (node, sum) in sums.iter_mut().enumerate() {
            let value = std::mem::replace(&mut pending[node], semiring.zero());
            let before = sum.clone();
            semiring.add(sum, &value);
            if *sum != before {
                has_changed = true;
                for (to, weight) in self.leaving.get(node) {
                    semiring.add(&mut pending[*to as usize], &semiring.mul(weight, &value));
                }
            }
        }
        has_changed
    }
}

/// The sums over all paths of a graph with real weights, by whichever method suits its shape.
#[derive(Debug)]
pub struct PathSums(Method);

#[derive(Debug)]
enum Method {
    Factored(Closure<Reals>),
    /// Its sums are known to settle.
    ByLength(Series<Reals>),
}

impl PathSums {
    /// Prepares the graph that has these edges between `nodes` nodes.
    ///
    /// # Errors
    ///
    /// If the cycles have no finite sum, or the budget runs out.
    ///
    /// # Panics
    ///
    /// If an edge names a node that is not below `nodes`.
    pub fn new(
        nodes: usize,
        edges: &[Edge<WideFloat>],
        budget: &Budget,
    ) -> Result<Self, ClosureError> {
        /// Factors serve many sums, so they are worth a dense block of some hundred nodes.
        const SPARE_ENTRIES: usize = 50_000;
        if let Some(closure) = Closure::if_sparse(Reals, nodes, edges, SPARE_ENTRIES, budget)? {
            return Ok(PathSums(Method::Factored(closure)));
        }
        // Every vector is below some multiple of this one, so if its sums are finite, all are.
        let series = Series::new(Reals, nodes, edges);
        if series.solve(vec![WideFloat::ONE; nodes], |_| budget.check(0))?.is_some() {
            return Ok(PathSums(Method::ByLength(series)));
        }
        let closure = Closure::new(Reals, nodes, edges, Elimination::Sparsest, budget)?;
        Ok(PathSums(Method::Factored(closure)))
    }

    /// Whether a [`spread`](Self::spread) costs only as much as its values reach. Else each takes
    /// some dozen passes over the graph.
    pub fn is_factored(&self) -> bool {
        matches!(self.0, Method::Factored(_))
    }

    /// As [`Closure::spread`].
    pub fn spread(&self, vector: &mut SparseVector<Reals>, scratch: &mut SparseVector<Reals>) {
        match &self.0 {
            Method::Factored(closure) => closure.spread(vector, scratch),
            Method::ByLength(series) => {
                let mut values = vec![WideFloat::ZERO; series.leaving.len()];
                vector.drain().for_each(|(node, value)| values[node] = value);
                let sums = self.solve(values).into_iter().enumerate();
                sums.for_each(|(node, sum)| vector.add(node, sum));
            }
        }
    }

    /// As [`Closure::solve`], for one value at each node.
    pub fn solve(&self, mut values: Vec<WideFloat>) -> Vec<WideFloat> {
        match &self.0 {
            Method::Factored(closure) => closure.solve(values),
            Method::ByLength(series) => {
                let mut sums = vec![WideFloat::ZERO; values.len()];
                while series.round(&mut sums, &mut values) {}
                sums
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Three scattered edges from each of 900 nodes, which together weigh `total`.
    fn tangle(total: f64) -> Vec<Edge<WideFloat>> {
        let weight = WideFloat::new(total / 3.0);
        let targets = |from: usize| [from + 1, from * from + 7, from * 31 + 5].map(|to| to % 900);
        (0..900).flat_map(|from| targets(from).map(|to| Edge { from, to, weight })).collect()
    }

    #[test]
    fn a_series_gives_what_elimination_does() {
        let budget = Budget::default();
        let edges = tangle(0.7);
        let sums = PathSums::new(900, &edges, &budget).unwrap();
        assert!(!sums.is_factored());
        let closure = Closure::new(Reals, 900, &edges, Elimination::Sparsest, &budget).unwrap();
        let mut values = vec![WideFloat::ZERO; 900];
        values[17] = WideFloat::ONE;
        for (found, exact) in sums.solve(values.clone()).into_iter().zip(closure.solve(values)) {
            assert!(((found / exact).to_f64() - 1.0).abs() < 1e-12);
        }
    }

    #[test]
    fn heavy_cycles_have_no_sum() {
        let sums = PathSums::new(900, &tangle(1.2), &Budget::default());
        assert!(matches!(sums, Err(ClosureError::Diverges(_))));
    }
}
