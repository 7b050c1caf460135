//! The passes, put together.

use std::sync::Arc;

use aglr_forest::derivation::Derivation;
use aglr_grammar::{Budget, Grammar, LimitError, Nonterminal};
use aglr_input::Lattice;

use super::coarse::Projection;
use super::decode::{Products, best_derivation};
use super::fine;
use super::model::Model;
use super::pruned::{Coarse, Pruned};
use crate::dense::DenseChart;

/// The least coarse posterior of an item that is kept. The first is near Petrov and Klein's. The
/// others are for the rare input of which it leaves no parse.
const THRESHOLDS: [f64; 3] = [3e-4, 1e-7, 1e-12];

/// An edge that is less probable than this under the first component is not shown to the others.
const HOPELESS: f32 = 1e-5;

/// No later component can veto an edge altogether, or the components might agree on no tree.
const LEAST_POSTERIOR: f32 = 1e-20;

/// Parses with a grammar of latent subcategories, as `aglr_prob::Induction::split` makes them. The
/// search is approximate: it prunes coarse to fine, and decodes by max-rule product.
///
/// A grammar is *latent* if each rule of its start symbol is one inline nonterminal named `latent<…>`.
/// What each of those reaches is a *component*: a grammar in which every rule is one word, or one or
/// two nonterminals. Nonterminals with the same label are the subcategories of one category, and all
/// components have the same rules over categories.
///
/// It declines an input, with `None`, in the cases in which a [`DenseChart`] does.
///
/// A clone shares the compiled grammar, so each thread can cheaply have its own.
#[derive(Clone, Debug)]
pub struct CoarseToFine {
    model: Arc<Model>,
    projection: Arc<Projection>,
    chart: DenseChart,
}

/// What the components make of one input.
struct Analysis {
    graph: Pruned,
    products: Products,
    /// By item, the mean of the components' posteriors.
    items: Vec<f64>,
}

impl CoarseToFine {
    /// Compiles a grammar, if it is latent, with at most 2,000 categories of 256 subcategories each.
    pub fn new(grammar: &Grammar) -> Option<Self> {
        let model = Model::new(grammar)?;
        let projection = Projection::new(&model)?;
        Some(CoarseToFine {
            chart: projection.chart.clone(),
            model: model.into(),
            projection: projection.into(),
        })
    }

    /// The max-rule tree, as its best derivation in the first component.
    ///
    /// # Errors
    ///
    /// If the budget runs out.
    pub fn parse(
        &mut self,
        input: &Lattice<'_>,
        budget: &Budget,
    ) -> Result<Option<Derivation>, LimitError> {
        let Some(Analysis { graph, products, .. }) = self.analyse(input, budget)? else {
            return Ok(None);
        };
        best_derivation(&self.model, &graph, &products, input, &budget.holding(graph.bytes()))
    }

    /// Tells `report` each category that is left over a span after pruning, by one of its
    /// subcategories, with the span's start and end and its posterior probability. That is the mean
    /// over the components. Returns whether the input was not declined.
    ///
    /// # Errors
    ///
    /// If the budget runs out.
    pub fn posteriors(
        &mut self,
        input: &Lattice<'_>,
        budget: &Budget,
        mut report: impl FnMut(Nonterminal, u32, u32, f64),
    ) -> Result<bool, LimitError> {
        let Some(Analysis { graph, items, .. }) = self.analyse(input, budget)? else {
            return Ok(false);
        };
        for (item, probability) in graph.items.iter().zip(items) {
            let span = &graph.spans[item.span];
            report(self.model.categories[item.category], span.from, span.to, probability);
        }
        Ok(true)
    }

    /// The working memory that is kept for the next input, roughly.
    pub fn bytes(&self) -> usize {
        self.chart.bytes()
    }

    fn analyse(
        &mut self,
        input: &Lattice<'_>,
        budget: &Budget,
    ) -> Result<Option<Analysis>, LimitError> {
        let model = &*self.model;
        let tags = self.projection.tags(model, input);
        // Otherwise the last tokens are unknown words, and the coarse chart would be too short.
        if tags.last_position() != input.last_position() {
            return Ok(None);
        }
        let Some(chart) = self.chart.inside_outside(&tags, budget)? else { return Ok(None) };
        let budget = &budget.holding(chart.bytes());
        let coarse = Coarse { model, rule_weights: &self.projection.weights, chart, input };
        for threshold in THRESHOLDS {
            if let Some(analysis) =
                refine(model, Pruned::new(&coarse, threshold, budget)?, input, budget)?
            {
                return Ok(Some(analysis));
            }
        }
        Ok(None)
    }
}

/// Runs the components on a pruned graph, unless the first has no parse there.
fn refine(
    model: &Model,
    graph: Pruned,
    input: &Lattice<'_>,
    budget: &Budget,
) -> Result<Option<Analysis>, LimitError> {
    let mut products =
        Products { edges: vec![1.0; graph.edges.len()], tags: vec![1.0; graph.items.len()] };
    let mut items = vec![0.0; graph.items.len()];
    let mut is_live = vec![true; graph.edges.len()];
    let budget = &budget.holding(graph.bytes() + size_of_val(&products.edges[..]));
    let mut voters = 0;
    for component in &model.components {
        let Some(posteriors) = fine::posteriors(&graph, component, input, &is_live, budget)? else {
            if voters == 0 {
                return Ok(None);
            }
            continue;
        };
        if voters == 0 && model.components.len() > 1 {
            is_live = posteriors.edges.iter().map(|&posterior| posterior >= HOPELESS).collect();
        }
        let least = if voters == 0 { 0.0 } else { LEAST_POSTERIOR };
        let multiply = |products: &mut [f64], posteriors: &[f32]| {
            for (product, posterior) in
                products.iter_mut().zip(posteriors).filter(|(it, _)| **it > 0.0)
            {
                let factor = f64::from(posterior.max(least).min(1.0));
                *product =
                    if factor > 0.0 { (*product * factor).max(f64::MIN_POSITIVE) } else { 0.0 };
            }
        };
        multiply(&mut products.edges, &posteriors.edges);
        multiply(&mut products.tags, &posteriors.tags);
        items
            .iter_mut()
            .zip(&posteriors.items)
            .for_each(|(sum, &posterior)| *sum += f64::from(posterior));
        voters += 1;
    }
    items.iter_mut().for_each(|sum| *sum /= f64::from(voters));
    Ok(Some(Analysis { graph, products, items }))
}
