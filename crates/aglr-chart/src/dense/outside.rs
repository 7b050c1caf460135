//! The outside pass, and the expected counts that follow from it.
//!
//! The outside weight of a cell, over the total, is the derivative of the logarithm of the total by
//! that cell: Eisner, "Inside-Outside and Forward-Backward Algorithms Are Just Backprop". So this
//! pass undoes the steps of the inside pass in reverse order, on a second array of cells with the
//! same rows. Invariant: when a step is undone, the derivative by its result is complete.
//!
//! A weight times the derivative by it is the expected number of its uses. The scales of a cell and
//! of its derivative cancel in that product.

use aglr_grammar::bits::{has_bit, ones};
use aglr_grammar::numeric::{Closure, Edge, Elimination, Reals, WideFloat};
use aglr_grammar::{Budget, LimitError};

use super::cells::Cells;
use super::chart::{Chart, Waiting};
use super::input::Problem;
use super::network::State;
use super::semiring::Semiring;

/// The derivatives of the logarithm of the total weight.
#[derive(Debug, Default)]
pub(super) struct Outside {
    /// By each cell of the chart.
    pub(super) cells: Cells,
    /// By the `factor` of each waiting entry.
    factors: Vec<f64>,
    /// By the weight of each binary production.
    productions: Vec<f64>,
}

/// The weight of all parses that end in each final position, in the order of those positions.
pub(super) fn endings(
    problem: Problem<'_, Reals>,
    chart: &Chart,
) -> impl Iterator<Item = WideFloat> {
    let start = problem.network.start();
    problem.input.finals().iter().map(move |end| {
        let inside = match end.at as usize {
            0 => problem.weights.empty.values[start.index()],
            at => WideFloat::from_parts(chart.cell::<Reals>(start, 0, at), -chart.shift(0, at)),
        };
        inside * WideFloat::from_ln(end.log_weight)
    })
}

/// Runs the outside pass over a filled chart, whose total is not 0.
#[cfg_attr(
    feature = "simd",
    multiversion::multiversion(targets(
        "x86_64+avx512f+avx2+bmi1+lzcnt",
        "x86_64+avx2+bmi1+lzcnt"
    ))
)]
pub(super) fn fill(
    problem: &Problem<Reals>,
    chart: &Chart,
    total: WideFloat,
    outside: &mut Outside,
    budget: &Budget,
) -> Result<(), LimitError> {
    let problem = *problem;
    let bytes = chart.bytes() + chart.cells.bytes() + chart.waiting.len() * size_of::<f64>();
    budget.check(bytes)?;
    outside.reset(problem, chart, total);
    for to in (1..problem.positions()).rev() {
        budget.check(bytes)?;
        outside.undo_waiting(problem, chart, to);
        outside.undo_prefixes(problem, chart, to);
        for from in chart.positions[to].first_start..to {
            outside.undo_span(problem, chart, from, to);
        }
        outside.undo_scans(problem, chart, to);
    }
    Ok(())
}

impl Outside {
    fn reset(&mut self, problem: Problem<'_, Reals>, chart: &Chart, total: WideFloat) {
        self.cells.mirror(&chart.cells);
        self.factors.clear();
        self.factors.resize(chart.waiting.len(), 0.0);
        self.productions.clear();
        self.productions.resize(problem.network.productions.len(), 0.0);
        let start = problem.network.start();
        for (end, weight) in problem.input.finals().iter().zip(endings(problem, chart)) {
            let at = end.at as usize;
            if at > 0 && !weight.is_zero() {
                let derivative = (weight / total).to_f64() / chart.cell::<Reals>(start, 0, at);
                self.cells.add::<Reals>(chart.row(start, at), 0, derivative);
            }
        }
    }

    /// Undoes the summing of the left states of the steps that wait at a position.
    #[inline(always)]
    fn undo_waiting(&mut self, problem: Problem<'_, Reals>, chart: &Chart, at: usize) {
        let position = &chart.positions[at];
        for index in position.completing.start..position.others.end {
            // Most entries are in no parse of the whole input.
            if self.factors[index] == 0.0 {
                continue;
            }
            let waiting = &chart.waiting[index];
            let only = &chart.sources[waiting.first_source as usize];
            if only.next.is_none() {
                self.productions[only.production as usize] += self.factors[index];
                continue;
            }
            for source in chart.sources_from(waiting.first_source) {
                let weight = problem.weights.cells[source.production as usize];
                self.productions[source.production as usize] +=
                    self.cells.pass_back(&chart.cells, waiting.left, weight, source.left);
            }
        }
    }

    #[inline(always)]
    fn undo_prefixes(&mut self, problem: Problem<'_, Reals>, chart: &Chart, to: usize) {
        for &prefix in &chart.prefixes[chart.positions[to].prefixes.clone()] {
            if self.cells.is_zero(chart.row(prefix, to)) {
                continue;
            }
            let step = problem.network.steps_to.get(prefix.index())[0];
            for &index in &chart.waiting_by_step[step as usize] {
                let waiting = &chart.waiting[index as usize];
                if waiting.at as usize >= to {
                    break;
                }
                self.undo_step(chart, index as usize, waiting, to);
            }
        }
    }

    /// Undoes the completions with the nonterminals of a span, and then its unit productions.
    #[inline(always)]
    fn undo_span(&mut self, problem: Problem<'_, Reals>, chart: &Chart, from: usize, to: usize) {
        let position = &chart.positions[from];
        for (index, waiting) in
            position.completing.clone().zip(&chart.waiting[position.completing.clone()])
        {
            if chart.row(waiting.target, to).exists() {
                self.undo_step(chart, index, waiting, to);
            }
        }
        let is_barred = problem.is_barred(from, to);
        for op in chart.unit_ops[position.unit_ops.clone()].iter().rev() {
            let target = chart.row(op.to, to);
            if target.exists() && !(is_barred && problem.is_phrase(op.to)) {
                let term = op.weight * self.cells.at(target, from);
                self.cells.add::<Reals>(chart.row(op.from, to), from, term);
            }
        }
        if is_barred {
            let phrases =
                ones(chart.predicted.row(from)).map(State::new).filter(|&it| problem.is_phrase(it));
            for row in phrases.map(|phrase| chart.row(phrase, to)).filter(|row| row.exists()) {
                *self.cells.at_mut(row, from) = 0.0;
            }
        }
    }

    /// Undoes a step over a nonterminal that ends at `to`.
    #[inline(always)]
    fn undo_step(&mut self, chart: &Chart, index: usize, waiting: &Waiting, to: usize) {
        let over = chart.row(waiting.over, to);
        let right = chart.cells.at(over, waiting.at as usize);
        if right != 0.0 {
            let target = chart.row(waiting.target, to);
            let by_product =
                self.cells.pass_back(&chart.cells, target, waiting.factor * right, waiting.left);
            self.factors[index] += by_product * right;
            self.cells.add::<Reals>(over, waiting.at as usize, by_product * waiting.factor);
        }
    }

    #[inline(always)]
    fn undo_scans(&mut self, problem: Problem<'_, Reals>, chart: &Chart, to: usize) {
        for (token, class) in problem.arriving(to) {
            let from = token.from as usize;
            let right = Reals::cell(Reals::input(token.log_weight), chart.shift(from, to));
            for index in chart.positions[from].others.clone() {
                let waiting = &chart.waiting[index];
                let target = chart.row(waiting.target, to);
                if waiting.over == class && target.exists() {
                    let factor = waiting.factor * right;
                    self.factors[index] +=
                        right * self.cells.pass_back(&chart.cells, target, factor, waiting.left);
                }
            }
        }
    }

    /// The derivative by the cell of a state over a span.
    #[inline]
    pub(super) fn cell(&self, chart: &Chart, state: State, from: usize, to: usize) -> f64 {
        self.cells.get(chart.row(state, to), from).unwrap_or(0.0)
    }

    /// The expected uses of each rule, by index, unless some of them are not finite.
    pub(super) fn expected_counts(
        &self,
        problem: Problem<'_, Reals>,
        chart: &Chart,
        total: WideFloat,
        budget: &Budget,
    ) -> Option<Vec<f64>> {
        let Problem { network, weights, .. } = problem;
        let mut counts = vec![0.0; network.grammar.rules().len()];
        let mut uses = self.productions.clone();
        self.add_unit_derivatives(problem, chart, &mut uses);
        uses.iter_mut().zip(&weights.cells).for_each(|(uses, weight)| *uses *= weight);
        for to in 1..problem.positions() {
            for (token, class) in problem.arriving(to) {
                let from = token.from as usize;
                for &unit in network.units_from.get(class.index()) {
                    let target = network.productions[unit as usize].target;
                    let outside = self.cell(chart, target, from, to);
                    if outside == 0.0 || !has_bit(chart.predicted.row(from), target.index()) {
                        continue;
                    }
                    let share =
                        outside * Reals::cell(problem.reading(unit, token), chart.shift(from, to));
                    match network.lexical_rule(unit, token) {
                        Some(rule) => counts[rule.index()] += share,
                        None => uses[unit as usize] += share,
                    }
                }
            }
        }
        let ends = problem.input.finals().iter().zip(endings(problem, chart));
        let empty_input =
            ends.filter(|(end, _)| end.at == 0).map(|(_, weight)| weight / total).sum();
        add_empty_uses(problem, empty_input, &mut uses, budget)?;
        for (production, uses) in network.productions.iter().zip(uses) {
            if let Some(rule) = production.rule {
                counts[rule.index()] += uses;
            }
        }
        counts.iter().all(|count| count.is_finite()).then_some(counts)
    }

    /// The derivative by a unit production is its target's outside times its child's inside. The
    /// unit program cannot tell it, as it has eliminated the productions on cycles.
    fn add_unit_derivatives(
        &self,
        problem: Problem<'_, Reals>,
        chart: &Chart,
        derivatives: &mut [f64],
    ) {
        let network = problem.network;
        for child in (0..network.nonterminals).map(State::new) {
            for &unit in network.units_from.get(child.index()) {
                let target = network.productions[unit as usize].target;
                for to in 1..problem.positions() {
                    derivatives[unit as usize] +=
                        self.cells.dot(chart.row(target, to), &chart.cells, chart.row(child, to));
                }
            }
        }
    }

    pub(super) fn reserved_bytes(&self) -> usize {
        self.cells.reserved_bytes()
    }
}

/// Fills in the uses of the empty productions, given those of the others and the probability that
/// the whole input is empty. Each use of an empty symbol is shared among that symbol's productions,
/// whose children are empty symbols again, so the uses solve a linear system.
fn add_empty_uses(
    problem: Problem<'_, Reals>,
    empty_input: WideFloat,
    uses: &mut [f64],
    budget: &Budget,
) -> Option<()> {
    let Problem { network, weights, .. } = problem;
    if network.empty_to.iter().all(<[u32]>::is_empty) {
        return Some(());
    }
    let mut from_above = vec![WideFloat::ZERO; network.nonterminals];
    from_above[network.start().index()] = empty_input;
    for (production, &uses) in uses.iter().enumerate() {
        network.empties(production).for_each(|child| from_above[child] += WideFloat::new(uses));
    }
    let share = |lhs: usize, production: u32| {
        weights.values[production as usize] / weights.empty.values[lhs]
    };
    let mut edges = Vec::new();
    for (lhs, empty) in network.empty_to.iter().enumerate() {
        for &production in empty {
            let edge = |to| Edge { from: lhs, to, weight: share(lhs, production) };
            edges.extend(network.empties(production as usize).map(edge));
        }
    }
    let closure =
        Closure::new(Reals, network.nonterminals, &edges, Elimination::Sparsest, budget).ok()?;
    for (lhs, all) in closure.solve(from_above).into_iter().enumerate() {
        for &production in network.empty_to.get(lhs) {
            uses[production as usize] = (all * share(lhs, production)).to_f64();
        }
    }
    Some(())
}
