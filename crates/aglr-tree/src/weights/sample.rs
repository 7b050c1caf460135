//! Random trees.
//!
//! A tree is drawn from the root down. At each node, a family is chosen with its share of the
//! node's inside weight. Along a tree these shares multiply to its share of the total.

use std::fmt;

use aglr_forest::{Family, Forest, Graph, NodeId};
use aglr_grammar::numeric::WideFloat;
use aglr_grammar::{Budget, Limits};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::sum::Sum;
use crate::error::Error;
use crate::fold::family_value;
use crate::tree::Tree;

/// How likely each tree is to be drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Sampling {
    /// All are equally likely, to the precision of an `f64`. They must be finitely many.
    Uniform,
    /// In proportion to its weight. Without weights this is the same as `Uniform`.
    ByWeight,
}

/// An endless run of independent random trees. One forest and seed give the same run each time.
///
/// # Errors
///
/// [`Error::InfinitelyMany`] for a uniform choice among infinitely many trees,
/// [`Error::ZeroWeight`] or [`Error::Diverges`] if the weights give no distribution, and
/// [`Error::Limit`] if the budget runs out.
pub fn samples<'t>(
    forest: &Forest<'t>,
    sampling: Sampling,
    seed: u64,
    budget: &Budget,
) -> Result<Samples<'t>, Error> {
    let graph = forest.graph(budget)?;
    let uniform = sampling == Sampling::Uniform || !forest.is_weighted();
    if uniform && !graph.cycles().is_empty() {
        return Err(Error::InfinitelyMany);
    }
    let inside = Sum { uniform, ..Sum::default() }.inside(forest, budget)?;
    if inside[graph.root().index()] == WideFloat::ZERO {
        return Err(Error::ZeroWeight);
    }
    let limits = budget.limits().clone();
    let random = ChaCha8Rng::seed_from_u64(seed);
    Ok(Samples { forest: forest.clone(), limits, uniform, inside, random })
}

/// The iterator of [`samples`]. Each tree has the whole time limit to itself.
pub struct Samples<'t> {
    forest: Forest<'t>,
    limits: Limits,
    uniform: bool,
    inside: Vec<WideFloat>,
    random: ChaCha8Rng,
}

impl<'t> Iterator for Samples<'t> {
    type Item = Result<Tree<'t>, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        Some(self.draw(&self.limits.start()))
    }
}

impl fmt::Debug for Samples<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Samples").field("forest", &self.forest).finish_non_exhaustive()
    }
}

impl<'t> Samples<'t> {
    fn draw(&mut self, budget: &Budget) -> Result<Tree<'t>, Error> {
        let forest = self.forest.clone();
        let graph = forest.graph(budget)?;
        let choose = |id, ()| (self.family(graph, id), (), ());
        Ok(Tree::of(&forest, graph.derive(graph.root(), (), budget, choose)?, budget)?)
    }

    /// Draws a family of a node: the one at which the running total of shares passes a random point.
    fn family(&mut self, graph: &Graph, id: NodeId) -> Family {
        let sum = Sum { uniform: self.uniform, ..Sum::default() };
        let mut rest = self.random.random::<f64>();
        let mut chosen = None;
        for family in graph.families(id) {
            let weight =
                family_value(&sum, self.forest.grammar(), family, |c| &self.inside[c.index()]);
            // If rounding leaves a rest, it goes to the last family that weighs anything.
            if weight != WideFloat::ZERO {
                chosen = Some(family);
                rest -= (weight / self.inside[id.index()]).to_f64();
            }
            if rest < 0.0 {
                break;
            }
        }
        chosen.expect("a node with weight has a family with weight")
    }
}
