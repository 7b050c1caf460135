//! The derivations of a weighted hypergraph in order of score, each found only when it is asked for.
//!
//! This is algorithm 3 of Huang and Chiang, "Better k-best Parsing", with a stack for its
//! recursion. It also ends on a cyclic graph: the successors of a node's latest derivation need only
//! the successors of that derivation's own parts, and so never the one that is being looked for.
//!
//! Invariant: a node's next derivation is among its candidates, once the successors of its latest
//! one are added. A successor has the same edge, with one child's derivation one rank lower. So if
//! the best derivation joins its children's of ranks (0, 0), the second is that edge with (1, 0) or
//! (0, 1), or another edge with (0, 0).
//!
//! Departure: a graph may offer many edges as one group, which is opened only if it comes to the top.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::hash::Hash;

use aglr_grammar::{Budget, LimitError, RuleId};
use hashbrown::HashMap;

use crate::engine::Meter;

/// A forest or a chart whose nodes know their best scores. The score of a derivation is the sum of
/// those of its rules and leaves, and a higher one is better.
pub trait Hypergraph {
    /// Among derivations of one score, those with the lesser nodes come first.
    type Node: Copy + Ord + Hash;

    /// Whether a node has no edges, and is its own only derivation.
    fn is_leaf(&self, node: Self::Node) -> bool;

    /// The score of a node's best derivation.
    fn score(&self, node: Self::Node) -> f64;

    /// The score of one use of a rule.
    fn rule_score(&self, rule: RuleId) -> f64;

    /// The top of the best derivation of a node that is no leaf. Following these edges down must
    /// never lead round a cycle.
    fn best_edge(&mut self, node: Self::Node) -> Hyperedge<Self::Node>;

    /// Appends all edges into a node, or with `group` the edges of a group that it offered before.
    fn offer_edges(
        &self,
        node: Self::Node,
        group: Option<u32>,
        offers: &mut Vec<Offer<Self::Node>>,
    );

    /// The score of an edge with the best derivations of its children.
    fn edge_score(&self, edge: &Hyperedge<Self::Node>) -> f64 {
        let children = edge.children.map(|child| child.map_or(0.0, |child| self.score(child)));
        total(edge.rule.map_or(0.0, |rule| self.rule_score(rule)), children)
    }
}

/// One way to derive a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Hyperedge<N> {
    /// The rule that it uses, unless the node is only a part of one.
    pub rule: Option<RuleId>,
    /// Its left and its right child.
    pub children: [Option<N>; 2],
}

/// What a graph says about the edges into a node.
#[derive(Clone, Copy, Debug)]
pub enum Offer<N> {
    /// One edge.
    Edge(Hyperedge<N>),
    /// Several edges, which the graph lists on request.
    Group {
        /// The graph's own number for them.
        group: u32,
        /// The score of the best of them.
        score: f64,
    },
}

/// Something in a heap, where the highest score comes first, and among equals the least item.
#[derive(Clone, Copy, Debug)]
pub struct Scored<T> {
    /// What it is ordered by.
    pub score: f64,
    /// What breaks a tie.
    pub item: T,
}

/// The search for the derivations of one node of one graph.
#[derive(Debug)]
pub struct Ranking<N> {
    /// The nodes for which more than the best derivation was needed.
    nodes: HashMap<N, NodeDerivations<N>>,
    /// The number of candidates and derivations that `nodes` has allocated room for.
    room: usize,
    /// The rank of the root's next derivation.
    next: u32,
    offers: Vec<Offer<N>>,
}

/// A derivation: an edge, and for each child the rank of its part.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Choice<N> {
    ranks: [u32; 2],
    edge: Hyperedge<N>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Candidate<N> {
    Derivation(Choice<N>),
    Group(u32),
}

#[derive(Debug)]
struct NodeDerivations<N> {
    found: Vec<Scored<Choice<N>>>,
    /// Filled when the second derivation is asked for.
    candidates: BinaryHeap<Scored<Candidate<N>>>,
    exhausted: bool,
}

impl<N: Copy + Ord + Hash> Ranking<N> {
    /// A search that has found nothing yet.
    pub fn new() -> Self {
        Ranking { nodes: HashMap::new(), room: 0, next: 0, offers: Vec::new() }
    }

    /// Finds the next derivation of `root`, if there is one, and returns its rank.
    /// [`edge`](Self::edge) then reads it. Every call must have the same graph and root.
    ///
    /// # Errors
    ///
    /// If the budget runs out.
    pub fn advance(
        &mut self,
        graph: &mut impl Hypergraph<Node = N>,
        root: N,
        budget: &Budget,
    ) -> Result<Option<u32>, LimitError> {
        let rank = self.next;
        if rank > 0 {
            if self.is_open(graph, root, rank) {
                self.extend(graph, root, budget)?;
            }
            if self.score(graph, root, rank).is_none() {
                return Ok(None);
            }
        }
        self.next += 1;
        Ok(Some(rank))
    }

    /// The edge at the top of a node's derivation of some rank, and the ranks of its children's.
    ///
    /// # Panics
    ///
    /// If that derivation is no part of one that [`advance`](Self::advance) has found.
    pub fn edge(
        &self,
        graph: &mut impl Hypergraph<Node = N>,
        node: N,
        rank: u32,
    ) -> (Hyperedge<N>, [u32; 2]) {
        match self.nodes.get(&node).map(|known| known.found[rank as usize].item) {
            Some(choice) => (choice.edge, choice.ranks),
            None => (graph.best_edge(node), [0, 0]),
        }
    }

    /// The memory in use.
    pub fn bytes(&self) -> usize {
        self.nodes.capacity() * size_of::<(N, NodeDerivations<N>)>()
            + self.room * size_of::<Scored<Candidate<N>>>()
    }

    /// Finds one more derivation of `top`, if there is one.
    fn extend(
        &mut self,
        graph: &mut impl Hypergraph<Node = N>,
        top: N,
        budget: &Budget,
    ) -> Result<(), LimitError> {
        let mut stack = vec![top];
        let mut meter = Meter::default();
        while let Some(&node) = stack.last() {
            if meter.tick() {
                budget.check(self.bytes())?;
            }
            let latest = self.latest(graph, node);
            // A successor can be scored only when its child's next derivation is known.
            match latest
                .movable()
                .find(|&(side, child)| self.is_open(graph, child, latest.ranks[side] + 1))
            {
                Some((_, child)) => stack.push(child),
                None => {
                    let before = self.room;
                    self.take_next(graph, node, latest);
                    meter.add(self.room - before);
                    stack.pop();
                }
            }
        }
        Ok(())
    }

    /// Offers the successors of a node's latest derivation, and takes the best candidate.
    fn take_next(&mut self, graph: &impl Hypergraph<Node = N>, node: N, latest: Choice<N>) {
        let successors = [0, 1].map(|nth| {
            let mut choice = latest;
            choice.ranks[latest.movable().nth(nth)?.0] += 1;
            let child = |side: usize| match choice.edge.children[side] {
                Some(child) => self.score(graph, child, choice.ranks[side]),
                None => Some(0.0),
            };
            let rule = choice.edge.rule.map_or(0.0, |rule| graph.rule_score(rule));
            Some(Scored {
                score: total(rule, [child(0)?, child(1)?]),
                item: Candidate::Derivation(choice),
            })
        });
        let known = self.nodes.get_mut(&node).expect("a node has its best derivation first");
        let before = known.room();
        known.candidates.extend(successors.into_iter().flatten());
        // Most nodes are asked for only one derivation, so their other edges wait until now.
        if known.found.len() == 1 {
            graph.offer_edges(node, None, &mut self.offers);
        }
        loop {
            let best = known.found[0].item.edge;
            known.candidates.extend(self.offers.drain(..).filter_map(|offer| match offer {
                Offer::Edge(edge) => (edge != best).then(|| Scored {
                    score: graph.edge_score(&edge),
                    item: Candidate::Derivation(Choice { ranks: [0, 0], edge }),
                }),
                Offer::Group { group, score } => {
                    Some(Scored { score, item: Candidate::Group(group) })
                }
            }));
            match known.candidates.pop() {
                Some(Scored { item: Candidate::Group(group), .. }) => {
                    graph.offer_edges(node, Some(group), &mut self.offers);
                    continue;
                }
                Some(Scored { score, item: Candidate::Derivation(item) }) => {
                    known.found.push(Scored { score, item })
                }
                None => known.exhausted = true,
            }
            break;
        }
        self.room += known.room() - before;
    }

    /// Whether it is still unknown if a node has a derivation of this rank, which is not 0.
    fn is_open(&self, graph: &impl Hypergraph<Node = N>, node: N, rank: u32) -> bool {
        let is_open =
            |known: &NodeDerivations<N>| !known.exhausted && known.found.len() <= rank as usize;
        !graph.is_leaf(node) && self.nodes.get(&node).is_none_or(is_open)
    }

    fn score(&self, graph: &impl Hypergraph<Node = N>, node: N, rank: u32) -> Option<f64> {
        match rank {
            0 => Some(graph.score(node)),
            _ => Some(self.nodes.get(&node)?.found.get(rank as usize)?.score),
        }
    }

    /// The last derivation that was found for a node, which at first is its best.
    fn latest(&mut self, graph: &mut impl Hypergraph<Node = N>, node: N) -> Choice<N> {
        let known = self.nodes.entry(node).or_insert_with(|| {
            self.room += 1;
            let item = Choice { ranks: [0, 0], edge: graph.best_edge(node) };
            let found = vec![Scored { score: graph.score(node), item }];
            NodeDerivations { found, candidates: BinaryHeap::new(), exhausted: false }
        });
        known.found[known.found.len() - 1].item
    }
}

impl<N: Copy + Ord + Hash> Default for Ranking<N> {
    fn default() -> Self {
        Ranking::new()
    }
}

impl<N: Copy> Choice<N> {
    /// The children whose rank may go up, each after its side. The left one stays once the right
    /// one has moved, so that each pair of ranks is reached in one way, and no set of seen pairs is
    /// needed.
    fn movable(self) -> impl Iterator<Item = (usize, N)> {
        (usize::from(self.ranks[1] > 0)..2)
            .filter_map(move |side| Some((side, self.edge.children[side]?)))
    }
}

impl<N> NodeDerivations<N> {
    fn room(&self) -> usize {
        self.found.capacity() + self.candidates.capacity()
    }
}

impl<T: Ord> Ord for Scored<T> {
    fn cmp(&self, other: &Self) -> Ordering {
        self.score.total_cmp(&other.score).then_with(|| other.item.cmp(&self.item))
    }
}

impl<T: Ord> PartialOrd for Scored<T> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<T: Ord> PartialEq for Scored<T> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl<T: Ord> Eq for Scored<T> {}

/// The score of a rule over two children. A weight of zero wins against an unbounded one.
fn total(rule: f64, [left, right]: [f64; 2]) -> f64 {
    (rule + (left + right)).max(f64::NEG_INFINITY)
}
