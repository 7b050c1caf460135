//! The cheapest derivation of every symbol.
//!
//! Knuth, "A Generalization of Dijkstra's Algorithm". A rule is an edge from its left side, the
//! head, to the symbols of its right side, the tails. An edge is ready once the costs of all its
//! tails are final. Costs never shrink as a derivation grows, so the cheapest ready edge gives its
//! head's final cost. Nodes are plain numbers, so this serves any system of rules.
//!
//! ```
//! use aglr_grammar::shortest::Hypergraph;
//!
//! // S -> S S | A 'b' A and A -> 'a', where each word costs 1. Node 2 has no rule.
//! const S: usize = 0;
//! const A: usize = 1;
//! let mut rules = Hypergraph::new(3);
//! rules.add(S, 0, [S, S]);
//! let around = rules.add(S, 1, [A, A]);
//! rules.add(A, 1, []);
//!
//! let shortest = rules.shortest(u32::saturating_add);
//! assert_eq!(shortest.cost(S), Some(3));
//! assert_eq!(shortest.edge(S), Some(around));
//! assert_eq!(shortest.cost(2), None);
//! ```

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::digraph::Lists;

/// Rules over numbered nodes, each with a cost of its own.
#[derive(Clone, Debug)]
pub struct Hypergraph<C> {
    nodes: usize,
    edges: Vec<Edge<C>>,
    tails: Lists<u32>,
}

/// The cheapest derivations in a [`Hypergraph`]. Following [`edge`](Self::edge) down from any node
/// comes to an end, even where cycles cost nothing.
#[derive(Clone, Debug)]
pub struct Shortest<C> {
    /// For each node, the edge at the top of its cheapest derivation.
    best: Vec<Option<u32>>,
    edges: Vec<Edge<C>>,
}

#[derive(Clone, Copy, Debug)]
struct Edge<C> {
    head: u32,
    /// The number of tails whose cost is not yet final.
    waiting: u32,
    /// The edge's own cost and that of the other tails.
    cost: C,
}

impl<C: Copy + Ord> Hypergraph<C> {
    /// A graph of this many nodes, without edges.
    pub fn new(nodes: usize) -> Self {
        Hypergraph { nodes, edges: Vec::new(), tails: Lists::default() }
    }

    /// Adds the rule `head -> tails`, and returns its number. Edges are numbered from 0.
    pub fn add(&mut self, head: usize, cost: C, tails: impl IntoIterator<Item = usize>) -> usize {
        let number = self.edges.len();
        self.tails.push(tails.into_iter().map(|tail| tail as u32));
        let waiting = self.tails.get(number).len() as u32;
        self.edges.push(Edge { head: head as u32, waiting, cost });
        number
    }

    /// Finds the cheapest derivations. `plus` adds two costs, and its result must be no less than
    /// either. Of the edges that are ready at the same cost, the first that was added wins.
    ///
    /// # Panics
    ///
    /// Panics if an edge names a node that the graph does not have.
    pub fn shortest(self, plus: impl Fn(C, C) -> C) -> Shortest<C> {
        let Hypergraph { nodes, mut edges, tails } = self;
        let uses = (0..edges.len())
            .flat_map(|edge| tails.get(edge).iter().map(move |&tail| (tail as usize, edge as u32)));
        let uses = Lists::group(nodes, uses);
        let leaves = edges.iter().zip(0u32..).filter(|(edge, _)| edge.waiting == 0);
        let mut ready: BinaryHeap<_> =
            leaves.map(|(edge, number)| Reverse((edge.cost, number))).collect();
        let mut best = vec![None; nodes];
        while let Some(Reverse((cost, number))) = ready.pop() {
            let head = edges[number as usize].head as usize;
            if best[head].is_some() {
                continue;
            }
            best[head] = Some(number);
            for &user in uses.get(head) {
                let edge = &mut edges[user as usize];
                edge.cost = plus(edge.cost, cost);
                edge.waiting -= 1;
                if edge.waiting == 0 && best[edge.head as usize].is_none() {
                    ready.push(Reverse((edge.cost, user)));
                }
            }
        }
        Shortest { best, edges }
    }
}

impl<C: Copy> Shortest<C> {
    /// The cost of the node's cheapest derivation, if it has any.
    #[inline]
    pub fn cost(&self, node: usize) -> Option<C> {
        self.edge(node).map(|edge| self.edges[edge].cost)
    }

    /// The edge at the top of the node's cheapest derivation, if it has any.
    #[inline]
    pub fn edge(&self, node: usize) -> Option<usize> {
        self.best[node].map(|edge| edge as usize)
    }

    /// The cost of the cheapest derivation that begins with this edge, if all its tails have one.
    #[inline]
    pub fn edge_cost(&self, edge: usize) -> Option<C> {
        let edge = &self.edges[edge];
        (edge.waiting == 0).then_some(edge.cost)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn costs_are_those_that_relaxing_every_edge_finds() {
        let mut state = 1u64;
        let mut random = |bound: usize| {
            state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            (state >> 33) as usize % bound
        };
        for _ in 0..300 {
            let mut graph = Hypergraph::new(6);
            let mut rules = Vec::new();
            for _ in 0..10 {
                let tails: Vec<usize> = (0..random(4)).map(|_| random(6)).collect();
                let head = random(6);
                let cost = random(3);
                graph.add(head, cost, tails.iter().copied());
                rules.push((head, cost, tails));
            }
            let mut costs: [Option<usize>; 6] = [None; 6];
            for (head, cost, tails) in rules.iter().cycle().take(70) {
                let below: Option<usize> = tails.iter().map(|&tail| costs[tail]).sum();
                let through = below.map(|below| below + cost);
                costs[*head] = costs[*head].into_iter().chain(through).min();
            }
            let shortest = graph.shortest(|a, b| a + b);
            assert_eq!(std::array::from_fn(|node| shortest.cost(node)), costs);
        }
    }
}
