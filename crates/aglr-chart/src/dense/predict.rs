//! Closing a position: which steps wait there, and which nonterminals that predicts.
//!
//! This is Earley's predictor with one token of look-ahead, and it is what keeps the chart of a
//! finely split grammar small. Invariant: a nonterminal that some sentence has at a position is
//! predicted there. Cells of starts where it is not predicted may hold partial sums, since a vector
//! operation works on whole blocks, but no parse of the input reads them.

use aglr_grammar::Nonterminal;
use aglr_grammar::backbone::Class;
use aglr_grammar::bits::{has_bit, ones, or_into, set_bit};
use aglr_grammar::digraph::Lists;
use aglr_input::Lattice;

use super::cells::{Cells, Extent, LANES, Row};
use super::chart::{Chart, Source, Waiting};
use super::guard::{Guard, is_out_of_range};
use super::input::Problem;
use super::network::{Network, State, StepKind};
use super::semiring::Semiring;

/// A set of start positions. In an input of more than 128 positions, each bit stands for several.
type Starts = u128;

/// Working memory for the inside pass.
#[derive(Debug, Default)]
pub(super) struct Predictor {
    /// For each position, the classes of the tokens that leave it, and the end if it is final.
    lookahead: Lists<Class>,
    /// Bit rows for the current position: the symbols that can begin with its look-ahead, and the
    /// nonterminals that its look-ahead can follow.
    can_begin: Vec<u64>,
    pub(super) can_end: Vec<u64>,
    /// The left states that have a row at the current position.
    pub(super) ending: Vec<State>,
    /// The nonterminals that were predicted anywhere so far, and for each of them where.
    pub(super) ever_predicted: Vec<u64>,
    predicted_at: Vec<Starts>,
    /// A bit of [`Starts`] stands for two to the power of this many positions.
    coarseness: u32,
    /// The steps of kind `Extend` that have waited anywhere so far.
    pub(super) extending_steps: Vec<u32>,
    /// For each step, the starts of all that has waited for it so far.
    step_extents: Vec<Extent>,
    /// The steps that wait at the current position, and for each its latest source.
    waiting_steps: Vec<u64>,
    latest_source: Vec<Option<u32>>,
}

impl Predictor {
    pub(super) fn reset(&mut self, network: &Network, input: &Lattice<'_>) {
        let backbone = network.grammar.backbone();
        let positions = input.last_position() as usize + 1;
        let tokens = input.tokens().iter();
        let classes = tokens
            .filter_map(|token| Some((token.from as usize, backbone.class_of(token.terminal?))));
        let ends = input.finals().iter().map(|end| (end.at as usize, Class::END));
        self.lookahead = Lists::group(positions, classes.chain(ends));
        refill(&mut self.can_begin, backbone.sym_count().div_ceil(64));
        refill(&mut self.can_end, network.nonterminals.div_ceil(64));
        refill(&mut self.ever_predicted, network.nonterminals.div_ceil(64));
        refill(&mut self.predicted_at, network.nonterminals);
        self.coarseness = positions.div_ceil(Starts::BITS as usize).next_power_of_two().ilog2();
        self.extending_steps.clear();
        refill(&mut self.step_extents, network.steps.len());
        refill(&mut self.waiting_steps, network.steps.len().div_ceil(64));
        refill(&mut self.latest_source, network.steps.len());
    }

    /// Makes `at` the current position.
    #[inline(always)]
    pub(super) fn look_ahead(&mut self, network: &Network, at: usize) {
        self.can_begin.fill(0);
        self.can_end.fill(0);
        for class in self.lookahead.get(at) {
            let neighbours = network.neighbours(*class);
            or_into(&mut self.can_begin, &neighbours.begins);
            or_into(&mut self.can_end, &neighbours.follows);
        }
    }

    /// Whether a state that ends at the current position can go on with the look-ahead.
    #[inline(always)]
    pub(super) fn can_continue(&self, network: &Network, state: State) -> bool {
        network
            .arcs_from
            .get(state.index())
            .iter()
            .any(|arc| has_bit(&self.can_begin, arc.over.index()))
    }

    /// The starts before `to` at which a nonterminal was predicted. There must be one.
    #[inline(always)]
    pub(super) fn extent_of_predictions(&self, nonterminal: State, to: usize) -> Extent {
        self.extent(self.predicted_at[nonterminal.index()], to)
    }

    #[inline(always)]
    pub(super) fn extent_of_step(&self, step: u32) -> Extent {
        self.step_extents[step as usize]
    }

    /// Lets the states that end at `at` wait, and predicts what they wait for.
    #[inline(always)]
    pub(super) fn close<S: Semiring>(
        &mut self,
        problem: Problem<'_, S>,
        chart: &mut Chart,
        guard: &mut Guard,
        at: usize,
    ) {
        self.find_sources(problem, chart, guard, at);
        self.sum_sources(problem, chart, guard, at);
        self.predict(problem, chart, guard, at);
    }

    /// Lists, by step, the productions whose left state ends here and whose right one can begin.
    #[inline(always)]
    fn find_sources<S: Semiring>(
        &mut self,
        problem: Problem<'_, S>,
        chart: &mut Chart,
        guard: &mut Guard,
        at: usize,
    ) {
        let network = problem.network;
        for index in 0..self.ending.len() {
            let state = self.ending[index];
            let row = chart.row(state, at);
            let live = self.guard_row::<S>(&mut chart.cells, row, guard);
            if live == 0 {
                continue;
            }
            for arc in network.arcs_from.get(state.index()) {
                // A prefix is shared among left sides, so it is wanted at any start.
                let wanted =
                    self.predicted_at.get(arc.target.index()).copied().unwrap_or(Starts::MAX);
                let starts = live & wanted;
                if (starts != 0) & has_bit(&self.can_begin, arc.over.index())
                    && problem.weights.cells[arc.production as usize] != S::ZERO
                {
                    let next =
                        self.latest_source[arc.step as usize].replace(chart.sources.len() as u32);
                    let left = row.within(self.extent(starts, at));
                    chart.sources.push(Source { production: arc.production, left, next });
                    set_bit(&mut self.waiting_steps, arc.step as usize);
                }
            }
        }
    }

    /// Makes a waiting entry of each step that has sources.
    #[inline(always)]
    fn sum_sources<S: Semiring>(
        &mut self,
        problem: Problem<'_, S>,
        chart: &mut Chart,
        guard: &mut Guard,
        at: usize,
    ) {
        let first = chart.waiting.len();
        let mut completing_end = first;
        for number in ones(&self.waiting_steps) {
            let step = problem.network.steps[number];
            let first_source =
                self.latest_source[number].take().expect("a waiting step has a source");
            let mut weight = |source: &Source| {
                guard.pass::<S>(problem.weights.cells[source.production as usize])
            };
            let only = chart.sources[first_source as usize];
            let mut left = only.left;
            let mut factor = S::ONE;
            if only.next.is_none() {
                factor = weight(&only);
            } else {
                let extents = chart.sources_from(first_source).map(|source| source.left.extent);
                left = chart.cells.add_row::<S>(extents.fold(Extent::default(), Extent::hull));
                let mut next = Some(first_source);
                while let Some(source) = next.map(|index| chart.sources[index as usize]) {
                    chart.cells.add_scaled::<S>(left, weight(&source), source.left);
                    next = source.next;
                }
            }
            if step.kind == StepKind::Extend && chart.waiting_by_step[number].is_empty() {
                self.extending_steps.push(number as u32);
            }
            self.step_extents[number] = self.step_extents[number].hull(left.extent);
            chart.waiting_by_step[number].push(chart.waiting.len() as u32);
            chart.waiting.push(Waiting {
                over: step.over,
                target: step.target,
                left,
                factor,
                at: at as u32,
                first_source,
            });
            completing_end += usize::from(step.kind == StepKind::Complete);
        }
        self.waiting_steps.fill(0);
        chart.positions[at].completing = first..completing_end;
        chart.positions[at].others = completing_end..chart.waiting.len();
    }

    /// Predicts the left corners of what the steps wait for, if they can begin with the look-ahead.
    #[inline(always)]
    fn predict<S: Semiring>(
        &mut self,
        problem: Problem<'_, S>,
        chart: &mut Chart,
        guard: &mut Guard,
        at: usize,
    ) {
        let network = problem.network;
        let predicted = chart.predicted.row_mut(at);
        let position = &mut chart.positions[at];
        let awaited = chart.waiting[position.completing.start..].iter().map(|waiting| waiting.over);
        for goal in awaited.chain((at == 0).then(|| network.start())) {
            // A goal that is a left corner of another adds nothing.
            if network.is_nonterminal(goal) && !has_bit(predicted, goal.index()) {
                network
                    .grammar
                    .backbone()
                    .left_corners(Nonterminal::new(goal.index()))
                    .add_to(predicted);
            }
        }
        predicted.iter_mut().zip(&self.can_begin).for_each(|(word, can_begin)| *word &= can_begin);
        or_into(&mut self.ever_predicted, predicted);
        let here: Starts = 1 << (at >> self.coarseness);
        ones(predicted).for_each(|nonterminal| self.predicted_at[nonterminal] |= here);

        let first = chart.unit_ops.len();
        for op in &problem.weights.unit_program {
            if has_bit(predicted, op.to.index()) & has_bit(predicted, op.from.index()) {
                let mut op = *op;
                op.weight = guard.pass::<S>(op.weight);
                chart.unit_ops.push(op);
            }
        }
        position.unit_ops = first..chart.unit_ops.len();
    }

    /// Passes a finished row through the guard, and returns the starts that have a derivation.
    #[inline(always)]
    fn guard_row<S: Semiring>(&self, cells: &mut Cells, row: Row, guard: &mut Guard) -> Starts {
        let mut live = 0;
        for (index, block) in cells.row_mut(row).iter_mut().enumerate() {
            if S::IS_SCALED && block.0.iter().fold(false, |any, &cell| any | is_out_of_range(cell))
            {
                block.0 = block.0.map(|cell| guard.pass::<S>(cell));
            }
            let first = row.extent.first_start() + index * LANES;
            let lanes = (0..LANES)
                .fold(0u64, |lanes, lane| lanes | u64::from(block.0[lane] != S::ZERO) << lane);
            if self.coarseness == 0 {
                live |= Starts::from(lanes) << first;
            } else {
                ones(&[lanes]).for_each(|lane| live |= 1 << ((first + lane) >> self.coarseness));
            }
        }
        live
    }

    /// The blocks that hold a set of starts, which is not empty and lies before `to`.
    #[inline(always)]
    fn extent(&self, starts: Starts, to: usize) -> Extent {
        let first = (starts.trailing_zeros() as usize) << self.coarseness;
        let end = ((Starts::BITS - starts.leading_zeros()) as usize) << self.coarseness;
        Extent::of(first..end.min(to))
    }
}

fn refill<T: Clone + Default>(vector: &mut Vec<T>, len: usize) {
    vector.clear();
    vector.resize(len, T::default());
}
