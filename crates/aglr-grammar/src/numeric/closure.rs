//! Sums over all paths of a weighted graph, cycles included.
//!
//! For the matrix M of the edges, that is multiplying by I + M + M² + … = (I − M)⁻¹. The inverse is
//! dense, so only the two triangular factors of Gaussian elimination are kept. Where elimination
//! would divide by a pivot 1 − a, it multiplies by a* = 1 + a + a² + …, so nothing is subtracted,
//! and any semiring with a star will do.
//!
//! Invariant: once the nodes below some rank are eliminated, an entry of a remaining row is the
//! sum over the paths between its two nodes whose inner nodes are all eliminated.

use std::cmp::Reverse;

use super::{SparseVector, StarSemiring};
use crate::digraph::{Components, Lists};
use crate::{Budget, LimitError};

/// A weighted edge between two numbered nodes. Edges between the same nodes add up.
#[derive(Clone, Copy, Debug)]
pub struct Edge<V> {
    /// The node that it leaves.
    pub from: usize,
    /// The node that it reaches.
    pub to: usize,
    /// What a path is multiplied by for taking it.
    pub weight: V,
}

/// The order in which nodes are eliminated. It changes the cost, and the sums only by rounding.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Elimination {
    /// As they are numbered, which is quickest for a few nodes.
    AsNumbered,
    /// In an order that keeps the factors sparse.
    Sparsest,
}

/// Why a graph has no [`Closure`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ClosureError {
    /// The cycles through this node have no sum.
    #[error("the cycles through node {0} have no finite sum")]
    Diverges(usize),
    /// The work stopped at a limit.
    #[error(transparent)]
    Limit(#[from] LimitError),
}

/// The sums over all paths of a graph: the least solution of `x = b + x·M`, for any `b`.
///
/// ```
/// use aglr_grammar::numeric::{Closure, Edge, Elimination, Reals, WideFloat};
///
/// // Node 0 leads to node 1, which leads back half of the time.
/// let edge = |from, to, weight| Edge { from, to, weight: WideFloat::new(weight) };
/// let edges = [edge(0, 1, 1.0), edge(1, 0, 0.5)];
/// let closure = Closure::new(Reals, 2, &edges, Elimination::Sparsest, &Default::default())?;
/// let visits = closure.solve(vec![WideFloat::ONE, WideFloat::ZERO]);
/// assert_eq!(visits, [WideFloat::new(2.0); 2]);
/// # Ok::<(), aglr_grammar::numeric::ClosureError>(())
/// ```
#[derive(Debug)]
pub struct Closure<S: StarSemiring> {
    semiring: S,
    /// The nodes in the order of elimination.
    order: Vec<u32>,
    /// For each node, its place in `order`. The fields below are indexed by these ranks.
    ranks: Vec<u32>,
    /// The sum over going round any number of times through lower ranks, if that is possible.
    loops: Vec<Option<S::Value>>,
    /// The rows of the two factors: the entries for higher ranks, and those for lower ones.
    upper: Lists<(u32, S::Value)>,
    lower: Lists<(u32, S::Value)>,
}

impl<S: StarSemiring + Clone> Closure<S> {
    /// Factors the graph that has these edges between `nodes` nodes.
    ///
    /// # Errors
    ///
    /// If the semiring has no star for some cycle, or the budget runs out.
    ///
    /// # Panics
    ///
    /// If an edge names a node that is not below `nodes`.
    pub fn new(
        semiring: S,
        nodes: usize,
        edges: &[Edge<S::Value>],
        elimination: Elimination,
        budget: &Budget,
    ) -> Result<Self, ClosureError> {
        let closure = Self::factor(semiring, nodes, edges, elimination, usize::MAX, budget)?;
        Ok(closure.expect("there is room for any number of entries"))
    }

    /// As [`new`](Self::new), or `None` if the factors have more than `spare` entries beyond a few
    /// for each node and edge.
    ///
    /// # Errors
    ///
    /// As for [`new`](Self::new).
    pub fn if_sparse(
        semiring: S,
        nodes: usize,
        edges: &[Edge<S::Value>],
        spare: usize,
        budget: &Budget,
    ) -> Result<Option<Self>, ClosureError> {
        const MOST_FILL: usize = 4;
        let most_entries = MOST_FILL * (nodes + edges.len()) + spare;
        Self::factor(semiring, nodes, edges, Elimination::Sparsest, most_entries, budget)
    }

    fn factor(
        semiring: S,
        nodes: usize,
        edges: &[Edge<S::Value>],
        elimination: Elimination,
        most_entries: usize,
        budget: &Budget,
    ) -> Result<Option<Self>, ClosureError> {
        let order = match elimination {
            Elimination::AsNumbered => (0..nodes as u32).collect(),
            Elimination::Sparsest => sparsest_order(nodes, edges),
        };
        let mut ranks = vec![0; nodes];
        order.iter().zip(0..).for_each(|(&node, rank)| ranks[node as usize] = rank);
        let leaving = edges.iter().map(|edge| (ranks[edge.from] as usize, edge));
        let leaving = Lists::group(nodes, leaving);

        let mut loops: Vec<Option<S::Value>> = Vec::with_capacity(nodes);
        let mut upper = Lists::default();
        let mut lower = Lists::default();
        let mut row = SparseVector::new(semiring.clone(), nodes);
        let mut before = Vec::new();
        let mut after = Vec::new();
        let mut entries = 0;
        let mut unchecked_work = 0;
        for (rank, edges) in leaving.iter().enumerate() {
            edges.iter().for_each(|edge| row.add(ranks[edge.to] as usize, edge.weight.clone()));
            let mut star = None;
            // An eliminated node is replaced by where it leads, which is always to higher ranks.
            while let Some((other, weight)) = row.pop_first() {
                if other < rank {
                    let weight = after_loops(&semiring, weight, &loops[other]);
                    row.add_row(upper.get(other), &weight);
                    unchecked_work += upper.get(other).len();
                    before.push((other as u32, weight));
                } else if other == rank {
                    let diverges = ClosureError::Diverges(order[rank] as usize);
                    star = Some(semiring.star(&weight).ok_or(diverges)?);
                } else {
                    after.push((other as u32, weight));
                }
            }
            entries += before.len() + after.len();
            if entries > most_entries {
                return Ok(None);
            }
            unchecked_work += 1;
            // Reading the clock for every row would cost more than most rows do.
            if unchecked_work >= 4096 {
                unchecked_work = 0;
                budget.check(entries * size_of::<(u32, S::Value)>())?;
            }
            loops.push(star);
            lower.push(before.drain(..));
            upper.push(after.drain(..));
        }
        Ok(Some(Closure { semiring, order, ranks, loops, upper, lower }))
    }

    /// The memory that the two factors take.
    pub fn bytes(&self) -> usize {
        self.upper.iter().chain(self.lower.iter()).map(size_of_val).sum()
    }

    /// Lets the values in `vector` flow along all paths, the empty ones too, at a cost in
    /// proportion to what they reach. `scratch` is empty before and after.
    ///
    /// # Panics
    ///
    /// If a vector is shorter than the number of nodes.
    pub fn spread(&self, vector: &mut SparseVector<S>, scratch: &mut SparseVector<S>) {
        vector.drain().for_each(|(node, value)| scratch.add(self.ranks[node] as usize, value));
        while let Some((rank, value)) = scratch.pop_first() {
            let value = after_loops(&self.semiring, value, &self.loops[rank]);
            scratch.add_row(self.upper.get(rank), &value);
            vector.add(rank, value);
        }
        while let Some((rank, value)) = vector.pop_last() {
            vector.add_row(self.lower.get(rank), &value);
            scratch.add(self.order[rank] as usize, value);
        }
        std::mem::swap(vector, scratch);
    }

    /// What [`spread`](Self::spread) does, as instructions to be run in order on one value for each
    /// node. An edge adds its weight times the value of `from` to that of `to`. If these are the
    /// same node, it multiplies that node's value by its weight instead.
    pub fn program(&self) -> Vec<Edge<S::Value>> {
        let edge = |from: usize, (to, weight): (u32, S::Value)| Edge {
            from: self.order[from] as usize,
            to: self.order[to as usize] as usize,
            weight,
        };
        let mut program = Vec::new();
        for (rank, upper) in self.upper.iter().enumerate() {
            program.extend(self.loops[rank].clone().map(|star| edge(rank, (rank as u32, star))));
            program.extend(upper.iter().map(|entry| edge(rank, entry.clone())));
        }
        for (rank, lower) in self.lower.iter().enumerate().rev() {
            program.extend(lower.iter().map(|entry| edge(rank, entry.clone())));
        }
        program
    }

    /// As [`spread`](Self::spread), for one value at each node.
    ///
    /// # Panics
    ///
    /// If there are more values than nodes.
    pub fn solve(&self, values: Vec<S::Value>) -> Vec<S::Value> {
        let nodes = self.order.len();
        let mut vector = SparseVector::new(self.semiring.clone(), nodes);
        let mut scratch = SparseVector::new(self.semiring.clone(), nodes);
        values.into_iter().enumerate().for_each(|(node, value)| vector.add(node, value));
        self.spread(&mut vector, &mut scratch);
        let mut sums = vec![self.semiring.zero(); nodes];
        vector.drain().for_each(|(node, sum)| sums[node] = sum);
        sums
    }
}

#[inline]
fn after_loops<S: StarSemiring>(
    semiring: &S,
    value: S::Value,
    loops: &Option<S::Value>,
) -> S::Value {
    match loops {
        Some(star) => semiring.mul(&value, star),
        None => value,
    }
}

/// Components in the direction of the edges, so that an acyclic graph is its own factor. Within
/// one, the busiest nodes come last: eliminating a node joins all its predecessors to all its
/// successors.
fn sparsest_order<V>(nodes: usize, edges: &[Edge<V>]) -> Vec<u32> {
    let successors = Lists::group(nodes, edges.iter().map(|edge| (edge.from, edge.to as u32)));
    let mut component = vec![0; nodes];
    for (number, members) in Components::of(&successors).iter().enumerate() {
        members.iter().for_each(|&member| component[member as usize] = number);
    }
    let mut leaving = vec![0u64; nodes];
    let mut arriving = vec![0u64; nodes];
    for edge in edges.iter().filter(|edge| component[edge.from] == component[edge.to]) {
        leaving[edge.from] += 1;
        arriving[edge.to] += 1;
    }
    let mut order: Vec<u32> = (0..nodes as u32).collect();
    order.sort_by_key(|&node| {
        let node = node as usize;
        (Reverse(component[node]), leaving[node] * arriving[node])
    });
    order
}
