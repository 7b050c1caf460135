//! The outside pass, from the root down.
//!
//! The textbook keeps outside weights. This keeps their products with the inside weights, over the
//! total: the expected number of uses of each node. Those need no scaling, since one that
//! underflows is of no account.
//!
//! Invariant: when a node's turn comes, all its parents have handed it their shares, so its number
//! is final. With `S -> S S | 'a'` on `a a a`, the root is used once, its two families get a half
//! each, and so each two-word node is used half a time.

use std::ops::Range;

use aglr_forest::engine::{Meter, bytes_of};
use aglr_forest::graph::Bundle;
use aglr_forest::{Family, Forest, Graph, NodeId};
use aglr_grammar::numeric::{Edge, WideFloat};
use aglr_grammar::{Budget, Grammar, RuleId};

use super::sum::Sum;
use crate::error::Error;
use crate::fold::{Semiring, family_value, linear};

/// What the outside pass finds.
pub(super) struct Uses {
    /// The weight of all trees together.
    pub(super) total: WideFloat,
    /// How often each node is used in a tree, on average.
    pub(super) by_node: Vec<f64>,
}

/// Runs the inside and the outside pass. `count` is told the expected uses of the rules.
pub(super) fn expected_uses(
    forest: &Forest<'_>,
    sum: &Sum<'_>,
    budget: &Budget,
    mut count: impl FnMut(RuleId, f64),
) -> Result<Uses, Error> {
    let graph = forest.graph(budget)?;
    let inside = sum.inside(forest, budget)?;
    let total = inside[graph.root().index()];
    if total == WideFloat::ZERO {
        return Err(Error::ZeroWeight);
    }
    let uses = vec![0.0; inside.len()];
    let meter = Meter::default();
    let mut pass = Outside { graph, grammar: forest.grammar(), sum, inside, uses, meter };
    pass.uses[graph.root().index()] = 1.0;
    let mut cycles = graph.cycles().iter().rev().peekable();
    let mut cycle = 0..0;
    for id in graph.ids().rev() {
        if pass.meter.tick() {
            budget.check(forest.bytes() + bytes_of(&pass.inside) + bytes_of(&pass.uses))?;
        }
        if let Some(next) = cycles.next_if(|cycle| cycle.contains(&id.index())) {
            cycle = next.clone();
            pass.solve_cycle(&cycle, budget)?;
        }
        if pass.uses[id.index()] > 0.0 {
            let solved = if cycle.contains(&id.index()) { cycle.clone() } else { 0..0 };
            pass.hand_down(id, solved, &mut count);
        }
    }
    Ok(Uses { total, by_node: pass.uses })
}

struct Outside<'a> {
    graph: &'a Graph,
    grammar: &'a Grammar,
    sum: &'a Sum<'a>,
    inside: Vec<WideFloat>,
    uses: Vec<f64>,
    meter: Meter,
}

impl Outside<'_> {
    /// Shares a node's uses among its families, and adds them to the children that are not `solved`.
    fn hand_down(&mut self, id: NodeId, solved: Range<usize>, count: &mut impl FnMut(RuleId, f64)) {
        let outside = WideFloat::new(self.uses[id.index()]) / self.inside[id.index()];
        for bundle in self.graph.bundles(id) {
            let (rule, uses) = match bundle {
                Bundle::One(family) => {
                    let uses = (outside * self.weight(family)).to_f64();
                    for child in children(family).filter(|child| !solved.contains(child)) {
                        self.uses[child] += uses;
                    }
                    (family.rule, uses)
                }
                Bundle::Many(rule, pairs) => {
                    self.meter.add(pairs.lists().0.len());
                    let weight =
                        rule.map_or(WideFloat::ONE, |r| self.sum.rule(self.grammar.rule(r)));
                    let above = outside * weight;
                    let mut all = 0.0;
                    for (left, right) in pairs.map(|(left, right)| (left.index(), right.index())) {
                        let uses = above.triple_product(self.inside[left], self.inside[right]);
                        self.uses[left] += uses;
                        self.uses[right] += uses;
                        all += uses;
                    }
                    (rule, all)
                }
            };
            if let Some(rule) = rule {
                count(rule, uses);
            }
        }
    }

    /// Adds to the uses that reach a cycle from above those that its nodes give each other.
    fn solve_cycle(&mut self, cycle: &Range<usize>, budget: &Budget) -> Result<(), Error> {
        let mut matrix = Vec::new();
        for parent in cycle.clone().filter(|&parent| self.inside[parent] != WideFloat::ZERO) {
            for bundle in self.graph.bundles(NodeId::new(parent)) {
                let Bundle::One(family) = bundle else { continue };
                for child in children(family).filter(|child| cycle.contains(child)) {
                    let weight = self.weight(family) / self.inside[parent];
                    matrix.push(Edge {
                        from: parent - cycle.start,
                        to: child - cycle.start,
                        weight,
                    });
                }
            }
        }
        let uses = &mut self.uses[cycle.clone()];
        let from_above = uses.iter().map(|&uses| WideFloat::new(uses)).collect();
        let solution = linear::solve(self.sum, &matrix, from_above, budget)?;
        uses.iter_mut().zip(solution).for_each(|(uses, solved)| *uses = solved.to_f64());
        if uses.contains(&f64::INFINITY) { Err(Error::InfiniteExpectation) } else { Ok(()) }
    }

    #[inline]
    fn weight(&self, family: Family) -> WideFloat {
        family_value(self.sum, self.grammar, family, |child| &self.inside[child.index()])
    }
}

fn children(family: Family) -> impl Iterator<Item = usize> {
    [family.left, family.right].into_iter().flatten().map(NodeId::index)
}
