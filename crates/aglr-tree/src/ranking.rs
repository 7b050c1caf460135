//! Trees in order of score, each found only when it is asked for.
//!
//! This is algorithm 3 of Huang and Chiang, "Better k-best Parsing", with a stack for its
//! recursion. It also ends on a cyclic forest: the successors of a node's latest tree need only the
//! successors of that tree's own subtrees, and so never the one that is being looked for.
//!
//! Invariant: a node's next tree is among its candidates, once the successors of its latest tree
//! are added. A successor has the same family, with one child's subtree one rank lower. So if the
//! best tree joins its children's trees of ranks (0, 0), the second is that family with (1, 0) or
//! (0, 1), or another family with (0, 0).

use std::collections::BinaryHeap;
use std::num::NonZeroU32;

use aglr_forest::derivation::Derivation;
use aglr_forest::engine::{Meter, bytes_of};
use aglr_forest::{Family, Graph, NodeId, NodeKind};
use aglr_grammar::{Budget, LimitError, RuleId};

use crate::best::{Best, Scored};

/// A tree: a family, and for each child the rank of its subtree.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Choice {
    ranks: [u32; 2],
    rule: Option<RuleId>,
    children: [Option<NodeId>; 2],
}

impl Choice {
    fn first(family: Family) -> Choice {
        Choice { ranks: [0, 0], rule: family.rule, children: [family.left, family.right] }
    }

    fn family(self) -> Family {
        Family { rule: self.rule, left: self.children[0], right: self.children[1] }
    }

    /// The children whose rank may go up. The left one stays once the right one has moved, so that
    /// each pair of ranks is reached in one way, and no set of seen pairs is needed.
    fn movable(self) -> impl Iterator<Item = (usize, NodeId)> {
        (usize::from(self.ranks[1] > 0)..2)
            .filter_map(move |side| Some((side, self.children[side]?)))
    }
}

/// The trees of one node.
struct NodeTrees {
    found: Vec<Scored<Choice>>,
    /// Filled when the second tree is asked for.
    candidates: BinaryHeap<Scored<Choice>>,
    exhausted: bool,
}

impl NodeTrees {
    /// The number of choices that its two collections have allocated room for.
    fn room(&self) -> usize {
        self.found.capacity() + self.candidates.capacity()
    }
}

/// The search for the trees of one forest.
pub(crate) struct Ranking {
    best: Best,
    /// For each node, its place in `ranked` counted from 1, unless only its best tree was asked for.
    places: Vec<Option<NonZeroU32>>,
    ranked: Vec<NodeTrees>,
    /// The number of choices that there is room for in `ranked`.
    choices: usize,
    /// The rank of the root's next tree.
    next: u32,
}

impl Ranking {
    pub(crate) fn new(best: Best) -> Self {
        let places = vec![None; best.scores.len()];
        Ranking { best, places, ranked: Vec::new(), choices: 0, next: 0 }
    }

    pub(crate) fn next(
        &mut self,
        graph: &Graph,
        budget: &Budget,
    ) -> Result<Option<Derivation>, LimitError> {
        let root = graph.root();
        let rank = self.next;
        if rank > 0 {
            self.extend(graph, root, budget)?;
            if self.score(root, rank).is_none() {
                return Ok(None);
            }
        }
        self.next += 1;
        let budget = &budget.holding(self.bytes());
        let choose = |id, rank: u32| {
            let known = self.get(id).map(|ranked| ranked.found[rank as usize].item);
            let choice = known.unwrap_or_else(|| Choice::first(self.best.family(graph, id)));
            (choice.family(), choice.ranks[0], choice.ranks[1])
        };
        graph.derive(root, rank, budget, choose).map(Some)
    }

    /// Finds one more tree of `top`, if there is one.
    fn extend(&mut self, graph: &Graph, top: NodeId, budget: &Budget) -> Result<(), LimitError> {
        let mut stack = vec![top];
        let mut meter = Meter::default();
        while let Some(&id) = stack.last() {
            if meter.tick() {
                budget.check(graph.bytes() + self.bytes())?;
            }
            let latest = self.ranked(graph, id).found.last().expect("there is a best").item;
            // A successor can be scored only when its child's next tree is known.
            let mut movable = latest.movable();
            match movable.find(|&(side, child)| self.is_open(graph, child, latest.ranks[side] + 1))
            {
                Some((_, child)) => stack.push(child),
                None => {
                    let before = self.choices;
                    self.advance(graph, id, latest);
                    meter.add(self.choices - before);
                    stack.pop();
                }
            }
        }
        Ok(())
    }

    /// Offers the successors of a node's latest tree, and takes the best candidate.
    fn advance(&mut self, graph: &Graph, id: NodeId, latest: Choice) {
        let successors = [0, 1].map(|nth| {
            let mut choice = latest;
            choice.ranks[latest.movable().nth(nth)?.0] += 1;
            let score = |side: usize| match choice.children[side] {
                Some(child) => self.score(child, choice.ranks[side]),
                None => Some(0.0),
            };
            let score = self.best.score_with(choice.rule, [score(0)?, score(1)?]);
            Some(Scored { score, item: choice })
        });
        let place = self.place(id).expect("a node is ranked before it advances");
        let ranked = &mut self.ranked[place];
        let before = ranked.room();
        // Most nodes are asked for only one tree, so the other families wait until now.
        if ranked.found.len() == 1 {
            let others = graph.families(id).filter(|&family| family != latest.family());
            ranked.candidates.extend(
                others.map(|f| Scored { score: self.best.score_of(f), item: Choice::first(f) }),
            );
        }
        ranked.candidates.extend(successors.into_iter().flatten());
        match ranked.candidates.pop() {
            Some(next) => ranked.found.push(next),
            None => ranked.exhausted = true,
        }
        self.choices += ranked.room() - before;
    }

    /// Whether it is still unknown if a node has a tree of this rank, which is not 0.
    fn is_open(&self, graph: &Graph, id: NodeId, rank: u32) -> bool {
        let open = |ranked: &NodeTrees| !ranked.exhausted && ranked.found.len() <= rank as usize;
        matches!(graph.node(id).kind, NodeKind::Symbol(_) | NodeKind::Part)
            && self.get(id).is_none_or(open)
    }

    fn score(&self, id: NodeId, rank: u32) -> Option<f64> {
        match rank {
            0 => Some(self.best.scores[id.index()]),
            _ => Some(self.get(id)?.found.get(rank as usize)?.score),
        }
    }

    fn get(&self, id: NodeId) -> Option<&NodeTrees> {
        Some(&self.ranked[self.place(id)?])
    }

    fn place(&self, id: NodeId) -> Option<usize> {
        Some(self.places[id.index()]?.get() as usize - 1)
    }

    /// The trees of a node, which begin with its best one.
    fn ranked(&mut self, graph: &Graph, id: NodeId) -> &NodeTrees {
        let place = self.place(id).unwrap_or_else(|| {
            let item = Choice::first(self.best.family(graph, id));
            let found = vec![Scored { score: self.best.scores[id.index()], item }];
            self.choices += 1;
            self.ranked.push(NodeTrees { found, candidates: BinaryHeap::new(), exhausted: false });
            self.places[id.index()] = NonZeroU32::new(self.ranked.len() as u32);
            self.ranked.len() - 1
        });
        &self.ranked[place]
    }

    fn bytes(&self) -> usize {
        bytes_of(&self.best.scores)
            + bytes_of(&self.places)
            + bytes_of(&self.ranked)
            + self.choices * size_of::<Scored<Choice>>()
    }
}
