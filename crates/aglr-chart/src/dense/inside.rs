//! The inside pass: the weight of each state over each span, one end position after another.
//!
//! Within a position, starts are taken from right to left. Invariant: when a span's turn comes, all
//! shorter spans with its end have been completed into it, so only its unit productions are left.
//! Its nonterminals then complete the steps that wait at its start, for all of those steps' own
//! starts at once. That multiply-add over a row is the innermost loop.

use aglr_grammar::bits::{has_bit, ones};
use aglr_grammar::{Budget, LimitError};
use aglr_input::Token;

use super::cells::{Extent, Row};
use super::chart::{Chart, Position};
use super::guard::{Bound, Guard};
use super::input::Problem;
use super::network::{State, StepKind};
use super::predict::Predictor;
use super::semiring::Semiring;

/// Fills the chart, and returns what the guard saw.
#[cfg_attr(
    feature = "simd",
    multiversion::multiversion(targets(
        "x86_64+avx512f+avx2+bmi1+lzcnt",
        "x86_64+avx2+bmi1+lzcnt"
    ))
)]
pub(super) fn fill<S: Semiring>(
    problem: Problem<'_, S>,
    bound: Bound,
    chart: &mut Chart,
    predictor: &mut Predictor,
    budget: &Budget,
) -> Result<Guard, LimitError> {
    fill_portably(problem, bound, chart, predictor, budget)
}

/// All that this calls is inlined, so that it is compiled anew for each set of instructions.
#[inline(always)]
pub(super) fn fill_portably<S: Semiring>(
    problem: Problem<'_, S>,
    bound: Bound,
    chart: &mut Chart,
    predictor: &mut Predictor,
    budget: &Budget,
) -> Result<Guard, LimitError> {
    let network = problem.network;
    chart.reset(network, problem.positions());
    predictor.reset(network, problem.input);
    let mut guard = Guard::new(bound);
    for to in 0..problem.positions() {
        budget.check(chart.bytes())?;
        if !chart.cells.has_room(network.states + network.steps.len(), to) {
            return Err(budget.limits().exceeded(aglr_grammar::Limit::Memory));
        }
        predictor.look_ahead(network, to);
        let mut column =
            Column { problem, chart, predictor, guard: &mut guard, to, first_start: to };
        column.open();
        for (token, class) in problem.arriving(to) {
            column.scan(token, class);
        }
        column.complete();
        column.extend_prefixes();
        predictor.close(problem, chart, &mut guard, to);
    }
    Ok(guard)
}

/// The work on the spans with one end.
struct Column<'a, S: Semiring> {
    problem: Problem<'a, S>,
    chart: &'a mut Chart,
    predictor: &'a mut Predictor,
    guard: &'a mut Guard,
    to: usize,
    /// No span that has a derivation so far starts before this.
    first_start: usize,
}

impl<S: Semiring> Column<'_, S> {
    /// Chooses the position's scale, and gives a row to each nonterminal that can end here.
    #[inline(always)]
    fn open(&mut self) {
        let magnitude = if S::IS_SCALED { self.magnitude_after_tokens() } else { 0.0 };
        self.chart.positions.push(Position { scale: -magnitude, magnitude, ..Position::default() });
        self.chart.rows.resize((self.to + 1) * self.chart.states, Row::default());
        self.predictor.ending.clear();
        for word in 0..self.predictor.can_end.len() {
            let wanted = [self.predictor.can_end[word] & self.predictor.ever_predicted[word]];
            for nonterminal in ones(&wanted).map(|bit| State::new(word * 64 + bit)) {
                self.add_row(
                    nonterminal,
                    self.predictor.extent_of_predictions(nonterminal, self.to),
                );
            }
        }
    }

    /// The magnitude of the input up to here, by its heaviest last token in its likeliest reading.
    /// Scaling by its inverse keeps the cells near 1, however rare the words are.
    fn magnitude_after_tokens(&self) -> f64 {
        let mut largest = f64::NEG_INFINITY;
        for (token, class) in self.problem.arriving(self.to) {
            let before = &self.chart.positions[token.from as usize];
            if token.from == 0 || before.has_waiting() {
                let units = self.problem.network.units_from.get(class.index()).iter();
                let readings = units.map(|&unit| S::magnitude(self.problem.reading(unit, token)));
                let likeliest = readings.filter(|it| it.is_finite()).reduce(f64::max);
                let own = likeliest.unwrap_or_else(|| S::magnitude(S::input(token.log_weight)));
                largest = largest.max(before.magnitude + own);
            }
        }
        if largest.is_finite() { largest } else { 0.0 }
    }

    /// Lets a token be a left state, be read by unit productions, and end the steps that wait for it.
    #[inline(always)]
    fn scan(&mut self, token: &Token, class: State) {
        let network = self.problem.network;
        let from = token.from as usize;
        if from > 0 && !self.chart.positions[from].has_waiting() {
            return;
        }
        self.first_start = self.first_start.min(from);
        let shift = self.chart.shift(from, self.to);
        let cell = S::cell(S::input(token.log_weight), shift);
        // Tokens come by ascending start, so the first of a class needs the widest row.
        let row = self.row_or_new(class, Extent::of(from..self.to));
        self.chart.cells.add::<S>(row, from, cell);

        for &unit in network.units_from.get(class.index()) {
            let target = network.productions[unit as usize].target;
            let row = self.chart.row(target, self.to);
            if row.exists() && has_bit(self.chart.predicted.row(from), target.index()) {
                let reading =
                    self.guard.pass::<S>(S::cell(self.problem.reading(unit, token), shift));
                self.chart.cells.add::<S>(row, from, reading);
            }
        }
        for index in self.chart.positions[from].others.clone() {
            let waiting = self.chart.waiting[index];
            if waiting.over != class {
                continue;
            }
            let mut target = self.chart.row(waiting.target, self.to);
            if !network.is_nonterminal(waiting.target)
                && self.predictor.can_continue(network, waiting.target)
            {
                let step = network.steps_to.get(waiting.target.index())[0];
                target = self.row_or_new(waiting.target, self.predictor.extent_of_step(step));
            }
            if target.exists() {
                let factor = self.guard.pass::<S>(S::times(waiting.factor, cell));
                self.chart.cells.add_scaled::<S>(target, factor, waiting.left);
                self.first_start = self.first_start.min(waiting.left.extent.first_start());
            }
        }
    }

    /// Finishes the nonterminals of each span, the shortest first.
    #[inline(always)]
    fn complete(&mut self) {
        let mut from = self.to;
        while from > self.first_start {
            from -= 1;
            self.apply_units(from);
            if let Some(beam) = self.problem.beam {
                self.prune(from, beam);
            }
            let Chart { cells, rows, states, positions, waiting, .. } = &mut *self.chart;
            let rows = &rows[self.to * *states..];
            let mut first_start = self.first_start;
            for waiting in &waiting[positions[from].completing.clone()] {
                // What can follow a rule can follow its last symbol, so that has a row too.
                let target = rows[waiting.target.index()];
                if !target.exists() {
                    continue;
                }
                let right = cells.at(rows[waiting.over.index()], from);
                if right != S::ZERO {
                    let factor = self.guard.pass::<S>(S::times(waiting.factor, right));
                    cells.add_scaled::<S>(target, factor, waiting.left);
                    first_start = first_start.min(waiting.left.extent.first_start());
                }
            }
            self.first_start = first_start;
        }
        self.chart.positions[self.to].first_start = self.first_start;
        if S::IS_SCALED {
            self.measure();
        }
    }

    #[inline(always)]
    fn apply_units(&mut self, from: usize) {
        let Chart { cells, rows, states, positions, unit_ops, predicted, .. } = &mut *self.chart;
        let rows = &rows[self.to * *states..];
        let is_barred = self.problem.is_barred(from, self.to);
        if is_barred {
            let phrases =
                ones(predicted.row(from)).map(State::new).filter(|&it| self.problem.is_phrase(it));
            for row in phrases.map(|phrase| rows[phrase.index()]).filter(|row| row.exists()) {
                *cells.at_mut(row, from) = S::ZERO;
            }
        }
        loop {
            let mut has_risen = false;
            for op in &unit_ops[positions[from].unit_ops.clone()] {
                let target = rows[op.to.index()];
                if target.exists() && !(is_barred && self.problem.is_phrase(op.to)) {
                    let term = S::times(op.weight, cells.at(rows[op.from.index()], from));
                    has_risen |= !S::IS_SCALED && term > cells.at(target, from);
                    cells.add::<S>(target, from, self.guard.pass::<S>(term));
                }
            }
            if !(has_risen && self.problem.weights.repeats) {
                break;
            }
        }
    }

    /// Drops the nonterminals of a span that score more than `beam` below the best.
    fn prune(&mut self, from: usize, beam: f64) {
        // The best label of a whole input need not be the start symbol.
        if from == 0 && self.problem.input.finals().iter().any(|end| end.at as usize == self.to) {
            return;
        }
        let floor = self.largest_cell(from) - beam;
        for nonterminal in ones(self.chart.predicted.row(from)).map(State::new) {
            let row = self.chart.row(nonterminal, self.to);
            if row.exists() && self.chart.cells.at(row, from) < floor {
                *self.chart.cells.at_mut(row, from) = S::ZERO;
            }
        }
    }

    /// Corrects the position's magnitude by the longest span that ends here. Without that, the
    /// weights of the rules would add up to an underflow on a long input.
    fn measure(&mut self) {
        for from in self.first_start..self.to {
            let largest = self.largest_cell(from);
            if largest > 0.0 && largest.is_finite() {
                let own = largest.log2().round() - self.chart.shift(from, self.to);
                self.chart.positions[self.to].magnitude =
                    self.chart.positions[from].magnitude + own;
                return;
            }
        }
    }

    fn largest_cell(&self, from: usize) -> f64 {
        let nonterminals = ones(self.chart.predicted.row(from)).map(State::new);
        nonterminals.map(|it| self.chart.cell::<S>(it, from, self.to)).fold(S::ZERO, f64::max)
    }

    /// Makes the rows of the prefixes that end here with a nonterminal. Most prefixes cannot go on
    /// with the next token, and are never computed.
    #[inline(always)]
    fn extend_prefixes(&mut self) {
        let network = self.problem.network;
        let first = self.chart.prefixes.len();
        for index in 0..self.predictor.extending_steps.len() {
            let number = self.predictor.extending_steps[index];
            let step = network.steps[number as usize];
            debug_assert_eq!(step.kind, StepKind::Extend);
            let right = self.chart.row(step.over, self.to);
            if !right.exists() || !self.predictor.can_continue(network, step.target) {
                continue;
            }
            let Chart { cells, waiting, waiting_by_step, .. } = &mut *self.chart;
            let mut target = Row::default();
            for waiting in waiting_by_step[number as usize].iter().map(|&it| &waiting[it as usize])
            {
                let right = cells.at(right, waiting.at as usize);
                if right != S::ZERO {
                    if !target.exists() {
                        target = cells.add_row::<S>(self.predictor.extent_of_step(number));
                    }
                    let factor = self.guard.pass::<S>(S::times(waiting.factor, right));
                    cells.add_scaled::<S>(target, factor, waiting.left);
                }
            }
            if target.exists() {
                self.record(step.target, target);
                self.chart.prefixes.push(step.target);
            }
        }
        self.chart.positions[self.to].prefixes = first..self.chart.prefixes.len();
    }

    #[inline(always)]
    fn row_or_new(&mut self, state: State, extent: Extent) -> Row {
        let row = self.chart.row(state, self.to);
        if row.exists() { row } else { self.add_row(state, extent) }
    }

    #[inline(always)]
    fn add_row(&mut self, state: State, extent: Extent) -> Row {
        let row = self.chart.cells.add_row::<S>(extent);
        self.record(state, row);
        row
    }

    #[inline(always)]
    fn record(&mut self, state: State, row: Row) {
        self.chart.rows[self.to * self.chart.states + state.index()] = row;
        if !self.problem.network.arcs_from.get(state.index()).is_empty() {
            self.predictor.ending.push(state);
        }
    }
}
