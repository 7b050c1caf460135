//! One tree, the best tree, and iterators over all trees.

use std::fmt;
use std::iter::FusedIterator;

use aglr_forest::derivation::Derivation;
use aglr_forest::engine::bytes_of;
use aglr_forest::{Family, Forest, Graph, NodeId};
use aglr_grammar::{Budget, LimitError, Limits};

use crate::best::{Best, Score};
use crate::error::Error;
use crate::ranking::Ranking;
use crate::tree::Tree;

/// One tree, whatever the weights: at each node the earliest rule that fits, with its first
/// children as short as they can be. This does not look at the rest of the forest.
///
/// # Errors
///
/// Fails if the budget runs out.
pub fn first<'t>(forest: &Forest<'t>, budget: &Budget) -> Result<Tree<'t>, LimitError> {
    Tree::of(forest, forest.first(budget)?, budget)
}

/// The tree of the greatest weight. Without weights it is the [`first`], unless the parser goes by
/// the priorities of a Lark grammar.
///
/// # Errors
///
/// Fails with [`Error::NoBest`] if going round a cycle makes a tree heavier, or if the budget runs
/// out.
pub fn best<'t>(forest: &Forest<'t>, budget: &Budget) -> Result<Tree<'t>, Error> {
    let derivation = if forest.is_weighted() && !forest.is_single() {
        highest(forest, Score::Weight(forest.grammar().clone()), budget)?
    } else {
        preferred(forest, budget)?
    };
    Ok(Tree::of(forest, derivation, budget)?)
}

/// The tree that comes first where weights have no say.
fn preferred(forest: &Forest<'_>, budget: &Budget) -> Result<Derivation, Error> {
    if forest.is_by_priority() && !forest.is_single() {
        match highest(forest, Score::Priority(forest.grammar().clone()), budget) {
            // A cycle gains priority for ever, so priorities cannot choose.
            Err(Error::NoBest) => {}
            found => return found,
        }
    }
    Ok(forest.first(budget)?)
}

fn highest(forest: &Forest<'_>, score: Score, budget: &Budget) -> Result<Derivation, Error> {
    let graph = forest.graph(budget)?;
    let mut best = Best::new(forest, score, budget)?;
    let budget = &budget.holding(bytes_of(&best.scores));
    let choose = |id, ()| (best.family(graph, id), (), ());
    Ok(graph.derive(graph.root(), (), budget, choose)?)
}

/// Every tree once, whatever the weights, beginning with what is [`best`] without them.
///
/// If there are infinitely many, the others come in order of size, so each comes at some time.
pub fn trees<'t>(forest: &Forest<'t>, limits: &Limits) -> Trees<'t> {
    Trees { forest: forest.clone(), limits: limits.clone(), state: State::First, given: None }
}

/// Every tree once, the heaviest first. The `k` best are `ranked(…).take(k)`. Without weights this
/// is [`trees`].
pub fn ranked<'t>(forest: &Forest<'t>, limits: &Limits) -> Trees<'t> {
    let ranks = forest.is_weighted() && !forest.is_single();
    Trees { state: if ranks { State::Best } else { State::First }, ..trees(forest, limits) }
}

/// The trees of a forest, made one by one. Each has the whole time limit to itself, and nothing
/// follows an error.
pub struct Trees<'t> {
    forest: Forest<'t>,
    limits: Limits,
    state: State,
    /// The first tree, which was found without the graph, until it comes up again and is skipped.
    given: Option<Derivation>,
}

enum State {
    /// No tree has been given, and the first can be read without unfolding the forest.
    First,
    /// The first tree has been given, and the forest must be unfolded for the others.
    Second,
    /// No tree has been given, and they are to come by weight.
    Best,
    /// The trees of a forest without cycles are being listed.
    Counting(Odometer),
    /// The trees are being listed by weight or by size.
    Ranking(Box<Ranking>),
    Done,
}

impl<'t> Iterator for Trees<'t> {
    type Item = Result<Tree<'t>, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        self.next_within(&self.limits.start())
    }
}

impl FusedIterator for Trees<'_> {}

impl fmt::Debug for Trees<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Trees").field("forest", &self.forest).finish_non_exhaustive()
    }
}

impl<'t> Trees<'t> {
    /// The next tree, on a clock that is already running.
    pub fn next_within(&mut self, budget: &Budget) -> Option<Result<Tree<'t>, Error>> {
        let given = self.given.as_ref().map_or(0, |given| bytes_of(&given.steps));
        let next = self.advance(&budget.holding(given)).transpose();
        let next = next.map(|derivation| Ok(Tree::of(&self.forest, derivation?, budget)?));
        if !matches!(next, Some(Ok(_))) {
            self.state = State::Done;
        }
        next
    }

    fn advance(&mut self, budget: &Budget) -> Result<Option<Derivation>, Error> {
        let forest = &self.forest;
        let rank = |score| {
            Best::new(forest, score, budget).map(|best| State::Ranking(Ranking::new(best).into()))
        };
        loop {
            let next = match &mut self.state {
                State::Done => return Ok(None),
                State::First => {
                    self.state = if forest.is_single() { State::Done } else { State::Second };
                    return Ok(Some(self.given.insert(preferred(forest, budget)?).clone()));
                }
                State::Second => {
                    let finite = forest.graph(budget)?.cycles().is_empty();
                    self.state = if finite {
                        State::Counting(Odometer::default())
                    } else {
                        rank(Score::Size)?
                    };
                    continue;
                }
                State::Best => {
                    self.state = rank(Score::Weight(forest.grammar().clone()))?;
                    continue;
                }
                State::Counting(odometer) => odometer.next(forest.graph(budget)?, budget)?,
                State::Ranking(ranking) => ranking.next(forest.graph(budget)?, budget)?,
            };
            let repeats = |given: &mut Derivation| next.as_ref().is_some_and(|n| same(given, n));
            if self.given.take_if(repeats).is_none() {
                return Ok(next);
            }
        }
    }
}

fn same(a: &Derivation, b: &Derivation) -> bool {
    let x = a.input_log_weight;
    let y = b.input_log_weight;
    // A store may add up the weights of the tokens in another order.
    a.steps == b.steps && (x == y || (x - y).abs() <= 1e-9 * x.abs().max(1.0))
}

/// Goes through the trees of a forest without cycles, in no more memory than one tree takes.
#[derive(Default)]
struct Odometer {
    /// The nodes of the latest tree that have a choice, in preorder.
    wheels: Vec<Wheel>,
    started: bool,
}

/// A node with the family that the latest tree takes there.
struct Wheel {
    node: NodeId,
    family: Family,
    /// The family's place among those of the node.
    index: u32,
}

impl Odometer {
    fn next(&mut self, graph: &Graph, budget: &Budget) -> Result<Option<Derivation>, LimitError> {
        if std::mem::replace(&mut self.started, true) && !self.turn(graph) {
            return Ok(None);
        }
        let budget = &budget.holding(bytes_of(&self.wheels));
        let mut at = 0;
        let choose = |id, ()| {
            if self.wheels.get(at).is_none_or(|wheel| wheel.node != id) {
                let mut families = graph.families(id);
                let first = families.next().expect("only leaves have no family");
                if families.next().is_none() {
                    return (first, (), ());
                }
                self.wheels.push(Wheel { node: id, family: first, index: 0 });
            }
            at += 1;
            (self.wheels[at - 1].family, (), ())
        };
        graph.derive(graph.root(), (), budget, choose).map(Some)
    }

    /// Moves the last node that has another family on to it, and forgets the nodes after it.
    fn turn(&mut self, graph: &Graph) -> bool {
        while let Some(Wheel { node, index, .. }) = self.wheels.pop() {
            if let Some(family) = graph.families(node).nth(index as usize + 1) {
                self.wheels.push(Wheel { node, family, index: index + 1 });
                return true;
            }
        }
        false
    }
}
