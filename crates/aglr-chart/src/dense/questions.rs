//! The questions that the dense chart answers, and when it declines them.

use std::sync::{Arc, OnceLock};

use aglr_forest::derivation::Derivation;
use aglr_forest::ranking::{Hypergraph, Ranking};
use aglr_grammar::bits::ones;
use aglr_grammar::numeric::{Reals, WideFloat};
use aglr_grammar::{Budget, Grammar, Limit, LimitError, Nonterminal};
use aglr_input::Lattice;

use super::chart::Chart;
use super::derivations::{Derivations, Node};
use super::guard::{Bound, Guard};
use super::input::Problem;
use super::network::{Network, State};
use super::outside::{self, Outside};
use super::predict::Predictor;
use super::semiring::{LOG_ZERO, MaxPlus, ROUNDING, Semiring};
use super::weights::Weights;

/// The chart takes quadratic space. Beyond this length an input can only be parsed if few of its
/// spans are live, which is the other engines' business.
const MAX_POSITIONS: usize = 1000;

/// Answers questions about weights without making a forest: the best parse, the k best, the sum
/// over all parses, and the expected uses of each rule.
///
/// It is made for grammars as ambiguous as those of treebanks, and is exact with empty rules, cycles
/// and lattices. It may *decline* a question, with `None`; a forest then has the answer, or the
/// reason why there is none. It declines if
///
/// - the input has no parse that weighs more than 0, has 1,000 positions or more, or needs a chart
///   that would pass the memory limit;
/// - a cycle of rules anywhere in the grammar has no finite weight, or is too long to sum over;
/// - the best parse is asked for, and a rule of an empty derivation weighs more than 1;
/// - the parses that matter differ in weight by more than the range of an `f64` along the way.
///
/// A clone shares the compiled grammar, so each thread can cheaply have its own.
///
/// ```
/// # let grammar = aglr_testkit::grammar("S -> S S [0.4] | a [0.6]");
/// # let budget = aglr_grammar::Budget::default();
/// // With S -> S S [0.4] | 'a' [0.6]:
/// let input = aglr_input::Vocabulary::new(&grammar).sentence("a a a");
/// let mut chart = aglr_chart::DenseChart::new(&grammar).unwrap();
/// let best = chart.best(&input, None, &budget)?.unwrap();
/// let all = chart.logprob(&input, &budget)?.unwrap();
/// // The two trees weigh the same.
/// assert!((all - best.logprob - 2f64.ln()).abs() < 1e-12);
/// # Ok::<(), aglr_grammar::LimitError>(())
/// ```
#[derive(Debug)]
pub struct DenseChart {
    model: Arc<Model>,
    memory: Memory,
}

/// The compiled grammar. Each semiring's weights are made when they are first needed.
#[derive(Debug)]
struct Model {
    network: Network,
    best: OnceLock<Option<Weights<MaxPlus>>>,
    sums: OnceLock<Option<Weights<Reals>>>,
}

/// Working memory, which is reused from input to input.
#[derive(Debug, Default)]
struct Memory {
    chart: Chart,
    predictor: Predictor,
    outside: Outside,
}

/// A parse with its weight.
#[derive(Clone, Debug)]
pub struct Best {
    /// The parse.
    pub derivation: Derivation,
    /// The logarithm of the product of the weights of its rules, its tokens and its ending.
    pub logprob: f64,
}

/// What the parses of one input add to a round of training.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ExpectedCounts {
    /// How often each rule is used, by index, on average over the parses as they are weighted.
    pub counts: Vec<f64>,
    /// The logarithm of the sum of the weights of the parses.
    pub logprob: f64,
}

/// Every parse of one input, the heaviest first, each found only when it is asked for.
#[derive(Debug)]
pub struct RankedDerivations<'t> {
    model: Arc<Model>,
    chart: Chart,
    input: Lattice<'t>,
    ranking: Ranking<Node>,
}

/// The inside and outside weights of one input. Their product is a posterior probability.
pub(crate) struct InsideOutside<'a> {
    chart: &'a Chart,
    outside: &'a Outside,
}

impl DenseChart {
    /// Compiles a grammar, unless it has long runs of nullable symbols, as in `A -> B? B? B? …`.
    pub fn new(grammar: &Grammar) -> Option<Self> {
        let model =
            Model { network: Network::new(grammar)?, best: OnceLock::new(), sums: OnceLock::new() };
        Some(DenseChart { model: Arc::new(model), memory: Memory::default() })
    }

    /// The best parse.
    ///
    /// With a `beam`, a nonterminal that is further than that below the best log weight of its span
    /// is dropped. The result may then not be the best, and there is none if all parses are lost.
    ///
    /// # Errors
    ///
    /// If the time runs out, or the work is interrupted.
    pub fn best(
        &mut self,
        input: &Lattice<'_>,
        beam: Option<f64>,
        budget: &Budget,
    ) -> Result<Option<Best>, LimitError> {
        let Some(mut problem) = self.model.best(input) else { return Ok(None) };
        // A child that scores below its parent must not be taken from under it.
        problem.beam = beam.filter(|_| !problem.weights.has_gains);
        let Some(logprob) = self.memory.best_score(problem, budget)? else { return Ok(None) };
        let mut graph = Derivations { problem, chart: &self.memory.chart };
        Ok(graph.next(&mut Ranking::new(), budget)?.map(|derivation| Best { derivation, logprob }))
    }

    /// All parses in order of weight. They take the chart's working memory with them.
    ///
    /// # Errors
    ///
    /// If the time runs out, or the work is interrupted.
    pub fn ranked<'t>(
        &mut self,
        input: &Lattice<'t>,
        budget: &Budget,
    ) -> Result<Option<RankedDerivations<'t>>, LimitError> {
        let Some(problem) = self.model.best(input) else { return Ok(None) };
        Ok(self.memory.best_score(problem, budget)?.map(|_| RankedDerivations {
            model: self.model.clone(),
            chart: std::mem::take(&mut self.memory.chart),
            input: input.clone(),
            ranking: Ranking::new(),
        }))
    }

    /// The natural logarithm of the sum of the weights of all parses.
    ///
    /// # Errors
    ///
    /// If the time runs out, or the work is interrupted.
    pub fn logprob(
        &mut self,
        input: &Lattice<'_>,
        budget: &Budget,
    ) -> Result<Option<f64>, LimitError> {
        let Some(problem) = self.model.sums(input) else { return Ok(None) };
        Ok(self.memory.total(problem, budget)?.map(WideFloat::ln))
    }

    /// The expected uses of each rule.
    ///
    /// If `allows` is given, only those parses count in which it holds for the start and the end of
    /// every phrase. Nonterminals that trees leave out, and those without tokens, are no phrases.
    ///
    /// # Errors
    ///
    /// If the time runs out, or the work is interrupted.
    pub fn expected_counts(
        &mut self,
        input: &Lattice<'_>,
        allows: Option<&dyn Fn(usize, usize) -> bool>,
        budget: &Budget,
    ) -> Result<Option<ExpectedCounts>, LimitError> {
        let Some(problem) = self.model.sums(input) else { return Ok(None) };
        // The unit program cannot cut such a cycle in two.
        if allows.is_some() && problem.weights.has_partly_inline_cycle {
            return Ok(None);
        }
        let problem = Problem { allows, ..problem };
        let Some(total) = self.memory.both_passes(problem, budget)? else { return Ok(None) };
        let counts =
            self.memory.outside.expected_counts(problem, &self.memory.chart, total, budget);
        Ok(counts.map(|counts| ExpectedCounts { counts, logprob: total.ln() }))
    }

    /// Tells `report` each nonterminal that some parse has over a span with tokens, with that span's
    /// start and end and the expected number of such nodes in a parse. Returns the
    /// [`logprob`](Self::logprob). If it declines, nothing has been reported.
    ///
    /// # Errors
    ///
    /// If the time runs out, or the work is interrupted.
    pub fn posteriors(
        &mut self,
        input: &Lattice<'_>,
        budget: &Budget,
        mut report: impl FnMut(Nonterminal, u32, u32, f64),
    ) -> Result<Option<f64>, LimitError> {
        let Some(problem) = self.model.sums(input) else { return Ok(None) };
        let Some(total) = self.memory.both_passes(problem, budget)? else { return Ok(None) };
        let weights = InsideOutside { chart: &self.memory.chart, outside: &self.memory.outside };
        let mut is_finite = true;
        weights.for_each_posterior(|_, _, _, probability| is_finite &= probability.is_finite());
        if is_finite {
            weights.for_each_posterior(|symbol, from, to, probability| {
                report(symbol, from as u32, to as u32, probability)
            });
        }
        Ok(is_finite.then(|| total.ln()))
    }

    /// The working memory that is kept for the next input, roughly.
    pub fn bytes(&self) -> usize {
        let Memory { chart, outside, .. } = &self.memory;
        chart.bytes().max(chart.cells.reserved_bytes()) + outside.reserved_bytes()
    }

    pub(crate) fn inside_outside(
        &mut self,
        input: &Lattice<'_>,
        budget: &Budget,
    ) -> Result<Option<InsideOutside<'_>>, LimitError> {
        let Some(problem) = self.model.sums(input) else { return Ok(None) };
        let total = self.memory.both_passes(problem, budget)?;
        Ok(total
            .map(|_| InsideOutside { chart: &self.memory.chart, outside: &self.memory.outside }))
    }
}

impl Clone for DenseChart {
    fn clone(&self) -> Self {
        DenseChart { model: self.model.clone(), memory: Memory::default() }
    }
}

impl<'t> RankedDerivations<'t> {
    /// The heaviest parse that has not been given yet, if there is one.
    ///
    /// # Errors
    ///
    /// If the budget runs out.
    pub fn next_within(&mut self, budget: &Budget) -> Result<Option<Derivation>, LimitError> {
        let weights = self.model.best_weights().expect("the chart was filled with these weights");
        let problem = Problem::new(&self.model.network, weights, &self.input);
        Derivations { problem, chart: &self.chart }.next(&mut self.ranking, budget)
    }

    /// The grammar of the parses.
    pub fn grammar(&self) -> &Grammar {
        &self.model.network.grammar
    }

    /// The input of the parses.
    pub fn input(&self) -> &Lattice<'t> {
        &self.input
    }
}

impl InsideOutside<'_> {
    /// The inside weight, scaled. The scales of two adjacent spans multiply to that of their union.
    #[inline]
    pub(crate) fn inside(&self, symbol: Nonterminal, from: usize, to: usize) -> f64 {
        self.chart.cell::<Reals>(State::new(symbol.index()), from, to)
    }

    /// The outside weight over the total, with the inverse scale.
    #[inline]
    pub(crate) fn outside(&self, symbol: Nonterminal, from: usize, to: usize) -> f64 {
        self.outside.cell(self.chart, State::new(symbol.index()), from, to)
    }

    /// The nonterminals that can start at a position, ascending. No others have any weight there.
    #[inline]
    pub(crate) fn predicted(&self, from: usize) -> impl Iterator<Item = Nonterminal> {
        ones(self.chart.predicted.row(from)).map(Nonterminal::new)
    }

    pub(crate) fn bytes(&self) -> usize {
        self.chart.bytes() + self.outside.cells.bytes()
    }

    /// Visits the posteriors that are not 0, by start, then end, then symbol.
    fn for_each_posterior(&self, mut visit: impl FnMut(Nonterminal, usize, usize, f64)) {
        let positions = self.chart.positions.len();
        let mut symbols = Vec::new();
        for from in 0..positions {
            symbols.clear();
            symbols.extend(self.predicted(from));
            for to in from + 1..positions {
                for &symbol in &symbols {
                    let inside = self.inside(symbol, from, to);
                    let probability =
                        if inside == 0.0 { 0.0 } else { inside * self.outside(symbol, from, to) };
                    if probability != 0.0 {
                        visit(symbol, from, to, probability);
                    }
                }
            }
        }
    }
}

impl Model {
    fn best_weights(&self) -> Option<&Weights<MaxPlus>> {
        self.best.get_or_init(|| Weights::new(&self.network)).as_ref()
    }

    fn best<'a>(&'a self, input: &'a Lattice<'a>) -> Option<Problem<'a, MaxPlus>> {
        is_suitable(input)
            .then(|| Some(Problem::new(&self.network, self.best_weights()?, input)))?
    }

    fn sums<'a>(&'a self, input: &'a Lattice<'a>) -> Option<Problem<'a, Reals>> {
        let weights = || self.sums.get_or_init(|| Weights::new(&self.network)).as_ref();
        is_suitable(input).then(|| Some(Problem::new(&self.network, weights()?, input)))?
    }
}

/// Whether an input is short enough, and has no weight so extreme that sums of logarithms could
/// reach [`LOG_ZERO`] or be undefined.
fn is_suitable(input: &Lattice<'_>) -> bool {
    let is_moderate = |log_weight: f64| log_weight == f64::NEG_INFINITY || log_weight.abs() < 1e12;
    (input.last_position() as usize) < MAX_POSITIONS
        && input.tokens().iter().all(|token| is_moderate(token.log_weight))
        && input.finals().iter().all(|end| is_moderate(end.log_weight))
}

impl Memory {
    fn best_score(
        &mut self,
        problem: Problem<'_, MaxPlus>,
        budget: &Budget,
    ) -> Result<Option<f64>, LimitError> {
        let filled = self.inside(problem, Bound::Upper, budget)?;
        let score = filled.map(|_| Derivations { problem, chart: &self.chart }.score(Node::Root));
        Ok(score.filter(|&score| score > LOG_ZERO / 2.0))
    }

    /// Fills the chart with sums, and returns their total if it is above 0 and known to be exact.
    fn total(
        &mut self,
        problem: Problem<'_, Reals>,
        budget: &Budget,
    ) -> Result<Option<WideFloat>, LimitError> {
        let Some(guard) = self.inside(problem, Bound::Upper, budget)? else { return Ok(None) };
        let upper: WideFloat = outside::endings(problem, &self.chart).sum();
        if guard.saw_large || upper.is_zero() || upper == WideFloat::INFINITY {
            return Ok(None);
        }
        if guard.saw_small {
            // The upper bound's chart is the one to keep, since it drops no rule.
            let mut second = Memory::default();
            let guard =
                second.inside(problem, Bound::Lower, &budget.holding(self.chart.bytes()))?;
            let is_tight = guard.is_some_and(|guard| !guard.saw_large) && {
                let lower: WideFloat = outside::endings(problem, &second.chart).sum();
                (lower / upper).to_f64() >= 1.0 - ROUNDING
            };
            return Ok(is_tight.then_some(upper));
        }
        Ok(Some(upper))
    }

    fn both_passes(
        &mut self,
        problem: Problem<'_, Reals>,
        budget: &Budget,
    ) -> Result<Option<WideFloat>, LimitError> {
        let Some(total) = self.total(problem, budget)? else { return Ok(None) };
        let filled = outside::fill(&problem, &self.chart, total, &mut self.outside, budget);
        Ok(self.unless_too_large(filled)?.map(|()| total))
    }

    fn inside<S: Semiring>(
        &mut self,
        problem: Problem<'_, S>,
        bound: Bound,
        budget: &Budget,
    ) -> Result<Option<Guard>, LimitError> {
        let filled =
            super::inside::fill(problem, bound, &mut self.chart, &mut self.predictor, budget);
        self.unless_too_large(filled)
    }

    /// Declines if the chart did not fit, and frees it. A sparse forest may fit all the same.
    fn unless_too_large<T>(
        &mut self,
        outcome: Result<T, LimitError>,
    ) -> Result<Option<T>, LimitError> {
        match outcome {
            Err(error) if error.limit() == Some(Limit::Memory) => {
                *self = Memory::default();
                Ok(None)
            }
            other => other.map(Some),
        }
    }
}

#[cfg(test)]
mod tests {
    use aglr_input::Vocabulary;
    use aglr_testkit::{Random, spell};

    use super::*;
    use crate::dense::inside::{fill, fill_portably};

    fn check<S: Semiring>(problem: Problem<'_, S>) {
        let [widest, portable] = [fill, fill_portably].map(|fill| {
            let mut memory = Memory::default();
            fill(
                problem,
                Bound::Upper,
                &mut memory.chart,
                &mut memory.predictor,
                &Budget::default(),
            )
            .unwrap();
            memory.chart.cells
        });
        assert_eq!(widest, portable);
    }

    #[test]
    fn vector_instructions_give_the_portable_cells() {
        for seed in 0..200 {
            let mut random = Random::new(seed);
            let grammar = random.weighted_grammar();
            let model = DenseChart::new(&grammar).unwrap().model;
            let words: Vec<_> = (0..8).flat_map(|_| random.sentence(&grammar, 9)).collect();
            let input = Vocabulary::new(&grammar).sentence(spell(&grammar, &words));
            model.best(&input).map(check);
            model.sums(&input).map(check);
        }
    }
}
