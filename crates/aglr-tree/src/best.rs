//! The score of the best tree under each node, and the family that gives it.
//!
//! This is the Viterbi semiring: a fold in which a sum is a maximum, and a product is a sum of
//! scores. With `S -> A [0.3] | B [0.7]`, where the best `A` scores ln 0.9 and the best `B` scores
//! ln 0.2, `S` scores ln 0.27. No back pointers are kept: a node's best family is found again, by
//! comparing its families, only if a tree passes through it.

use std::collections::BinaryHeap;
use std::ops::Range;

use aglr_forest::ranking::Scored;
use aglr_forest::{Family, Forest, Graph, NodeId};
use aglr_grammar::{Budget, Grammar, Rule, RuleId};
use aglr_input::{Final, Token};
use hashbrown::HashMap;

use crate::error::Error;
use crate::fold::lanes::{larger, reduce};
use crate::fold::{Semiring, family_value, inside};
use crate::tie::Rank;

/// Scores this close are the same but for rounding, as when a cycle weighs 0.1 times 10.
const ROUNDING: f64 = 1e-12;

/// What makes one tree better than another: the maximum of sums of scores.
#[derive(Clone)]
pub(crate) enum Score {
    /// The logarithm of its weight.
    Weight(Grammar),
    /// Minus its number of rules. Only finitely many trees have each score.
    Size,
    /// The sum of the priorities of its rules and tokens, as in Lark's Earley parser.
    Priority(Grammar),
}

impl Semiring for Score {
    type Value = f64;

    fn zero(&self) -> f64 {
        f64::NEG_INFINITY
    }

    fn one(&self) -> f64 {
        0.0
    }

    #[inline]
    fn add(&self, sum: &mut f64, term: &f64) {
        *sum = larger(*sum, *term);
    }

    #[inline]
    fn mul(&self, left: &f64, right: &f64) -> f64 {
        // A weight of zero wins against an unbounded one.
        larger(f64::NEG_INFINITY, left + right)
    }

    #[inline]
    fn rule(&self, rule: Rule<'_>) -> f64 {
        self.of_rule(rule.id())
    }

    fn token(&self, token: &Token) -> f64 {
        match (self, token.terminal) {
            (Score::Priority(grammar), Some(it)) => grammar.terminal_info(it).priority.into(),
            _ => self.of_input(token.log_weight),
        }
    }

    fn end(&self, end: &Final) -> f64 {
        self.of_input(end.log_weight)
    }

    fn star(&self, a: &f64) -> Option<f64> {
        Some(if *a > ROUNDING { f64::INFINITY } else { 0.0 })
    }

    fn limit(&self, sum: &f64, step: &f64, _: &f64) -> Option<f64> {
        (*step <= sum + ROUNDING).then_some(*sum)
    }

    #[inline]
    fn dot(&self, left: &[f64], right: &[f64]) -> f64 {
        reduce(left, right, f64::NEG_INFINITY, larger, |left, right| left + right)
    }
}

impl Score {
    #[inline]
    fn of_rule(&self, rule: RuleId) -> f64 {
        match self {
            Score::Weight(grammar) => grammar.log_weights()[rule.index()],
            Score::Size => -1.0,
            Score::Priority(grammar) => grammar.rule(rule).info().priority.into(),
        }
    }

    fn of_input(&self, log_weight: f64) -> f64 {
        if matches!(self, Score::Weight(_)) { log_weight } else { 0.0 }
    }
}

/// The best tree under every node. Only scores are kept, since few nodes are ever asked for their
/// family and the search for a maximum is much faster without.
pub(crate) struct Best {
    score: Score,
    grammar: Grammar,
    pub(crate) scores: Vec<f64>,
    /// The families chosen for the nodes of the cycles that a tree has entered so far.
    on_cycles: HashMap<NodeId, Family>,
}

impl Best {
    pub(crate) fn new(forest: &Forest<'_>, score: Score, budget: &Budget) -> Result<Best, Error> {
        let scores = inside(forest, &score, budget)?;
        if scores[forest.graph(budget)?.root().index()] == f64::INFINITY {
            return Err(Error::NoBest);
        }
        Ok(Best { score, grammar: forest.grammar().clone(), scores, on_cycles: HashMap::new() })
    }

    /// The top of the best tree under a node that is not a leaf. Among equals, [`Rank`] decides.
    pub(crate) fn family(&mut self, graph: &Graph, id: NodeId) -> Family {
        let cycles = graph.cycles();
        let cycle = cycles.get(cycles.partition_point(|cycle| cycle.end <= id.index()));
        if let Some(cycle) = cycle.filter(|cycle| cycle.contains(&id.index())) {
            if !self.on_cycles.contains_key(&id) {
                self.choose_on_cycle(graph, cycle);
            }
            return self.on_cycles[&id];
        }
        let key = |family: &Family| {
            let rank = match self.score {
                Score::Priority(_) => Rank::as_in_lark(graph, *family),
                _ => Rank::plain(graph, *family),
            };
            Scored { score: self.score_of(*family), item: rank }
        };
        graph.families(id).max_by_key(key).expect("only leaves have no family")
    }

    /// The score of a family with the best trees of its children.
    pub(crate) fn score_of(&self, family: Family) -> f64 {
        family_value(&self.score, &self.grammar, family, |child| &self.scores[child.index()])
    }

    /// The score of one use of a rule.
    pub(crate) fn rule_score(&self, rule: RuleId) -> f64 {
        self.score.of_rule(rule)
    }

    /// Picks the families of a cycle's nodes. A turn round a cycle of weight 1 is as good as none,
    /// so a family is considered only once its children have theirs, and the one that loses least
    /// against its node's score goes first.
    fn choose_on_cycle(&mut self, graph: &Graph, cycle: &Range<usize>) {
        let inner = |family: Family| {
            [family.left, family.right].into_iter().flatten().filter(|c| cycle.contains(&c.index()))
        };
        let ids = cycle.clone().map(NodeId::new);
        let mut families: Vec<_> =
            ids.flat_map(|id| graph.families(id).map(move |f| (id, f))).collect();
        families.sort_by_key(|(_, family)| family.rule);
        let mut ready = BinaryHeap::new();
        let mut parents = vec![Vec::new(); cycle.len()];
        let entry = |best: &Best, index: usize| {
            let (id, family) = families[index];
            // `min` also turns the difference of two infinities into no loss.
            let score = (best.score_of(family) - best.scores[id.index()] + ROUNDING).min(0.0);
            Scored { score, item: index }
        };
        for (index, &(_, family)) in families.iter().enumerate() {
            inner(family).for_each(|child| parents[child.index() - cycle.start].push(index));
            ready.extend(inner(family).next().is_none().then(|| entry(self, index)));
        }
        while let Some(Scored { item: index, .. }) = ready.pop() {
            let (id, family) = families[index];
            if self.on_cycles.try_insert(id, family).is_ok() {
                let is_ready = |&&index: &&usize| {
                    inner(families[index].1).all(|child| self.on_cycles.contains_key(&child))
                };
                let freed = parents[id.index() - cycle.start].iter().filter(is_ready);
                ready.extend(freed.map(|&index| entry(self, index)));
            }
        }
    }
}
