//! Sums over all paths of a weighted graph, cycles included.
//!
//! For the matrix M of the edges, that is multiplying by (I − M)⁻¹. The inverse is dense, so only
//! the factors of Gaussian elimination are kept. They need no pivoting, and the sums converge just
//! if every pivot is positive.

use std::cmp::Reverse;

use aglr_grammar::digraph::Lists;
use aglr_grammar::{Budget, LimitError};

use super::weight::{Sparse, Weight};
use crate::cycles::component_numbers;

/// A pivot this small is what rounding leaves of 0.
const LEAST_PIVOT: f64 = 1e-14;

#[derive(Clone, Copy, Debug)]
pub(super) struct Edge {
    pub(super) from: usize,
    pub(super) to: usize,
    pub(super) weight: Weight,
}

#[derive(Debug)]
pub(super) struct Closure {
    /// The nodes in the order of elimination, and each node's rank in it.
    order: Vec<u32>,
    ranks: Vec<u32>,
    /// By rank: the sum over going round any number of times through lower ranks, and the rows of
    /// the two factors.
    loops: Vec<Weight>,
    upper: Lists<(u32, Weight)>,
    lower: Lists<(u32, Weight)>,
}

impl Closure {
    /// The closure, or else a node whose cycles have no finite sum.
    pub(super) fn new(
        nodes: usize,
        edges: &[Edge],
        budget: &Budget,
    ) -> Result<Result<Closure, usize>, LimitError> {
        let order = elimination_order(nodes, edges);
        let mut ranks = vec![0; nodes];
        order.iter().zip(0..).for_each(|(&node, rank)| ranks[node as usize] = rank);
        let rows =
            edges.iter().map(|edge| (ranks[edge.from] as usize, (ranks[edge.to], edge.weight)));
        let rows = Lists::group(nodes, rows);

        let (mut loops, mut upper, mut lower) = (Vec::new(), Lists::default(), Lists::default());
        let (mut row, mut before, mut after) = (Sparse::new(nodes), Vec::new(), Vec::new());
        let mut entries = 0;
        for (rank, edges) in rows.iter().enumerate() {
            add_scaled(&mut row, edges, Weight::ONE);
            let mut pivot = 1.0;
            while let Some((other, weight)) = row.pop_first() {
                if other < rank {
                    let weight = weight * loops[other];
                    add_scaled(&mut row, upper.get(other), weight);
                    before.push((other as u32, weight));
                } else if other == rank {
                    pivot -= weight.ratio(Weight::ONE);
                } else {
                    after.push((other as u32, weight));
                }
            }
            if pivot < LEAST_PIVOT {
                return Ok(Err(order[rank] as usize));
            }
            entries += before.len() + after.len();
            if rank % 16 == 0 {
                budget.check(entries * size_of::<(u32, Weight)>())?;
            }
            loops.push(Weight::new(1.0 / pivot));
            lower.push(before.drain(..));
            upper.push(after.drain(..));
        }
        Ok(Ok(Closure { order, ranks, loops, upper, lower }))
    }

    /// Lets the weights in `vector` flow along all paths, the empty ones too. `scratch` is as
    /// long, and empty before and after.
    pub(super) fn spread(&self, vector: &mut Sparse, scratch: &mut Sparse) {
        vector.drain().for_each(|(node, weight)| scratch.add(self.ranks[node] as usize, weight));
        while let Some((rank, weight)) = scratch.pop_first() {
            let weight = weight * self.loops[rank];
            add_scaled(scratch, self.upper.get(rank), weight);
            vector.add(rank, weight);
        }
        while let Some((rank, weight)) = vector.pop_last() {
            add_scaled(vector, self.lower.get(rank), weight);
            scratch.add(self.order[rank] as usize, weight);
        }
        std::mem::swap(vector, scratch);
    }
}

#[inline]
fn add_scaled(vector: &mut Sparse, row: &[(u32, Weight)], factor: Weight) {
    row.iter().for_each(|&(index, weight)| vector.add(index as usize, weight * factor));
}

/// Components in the direction of the edges, so that an acyclic graph is its own factor. Within
/// one, the busiest nodes come last, which keeps the factors sparse.
fn elimination_order(nodes: usize, edges: &[Edge]) -> Vec<u32> {
    let successors = Lists::group(nodes, edges.iter().map(|edge| (edge.from, edge.to as u32)));
    let component = component_numbers(&successors);
    let mut degrees = vec![(0u64, 0u64); nodes];
    for edge in edges.iter().filter(|edge| component[edge.from] == component[edge.to]) {
        degrees[edge.from].0 += 1;
        degrees[edge.to].1 += 1;
    }
    let mut order: Vec<u32> = (0..nodes as u32).collect();
    order.sort_by_key(|&node| {
        let (leaving, arriving) = degrees[node as usize];
        (Reverse(component[node as usize]), leaving * arriving)
    });
    order
}
