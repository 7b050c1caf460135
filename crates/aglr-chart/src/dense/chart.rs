//! What the inside pass leaves behind, for the outside pass and for the search for derivations.

use std::ops::Range;

use aglr_forest::engine::bytes_of;
use aglr_grammar::bits::BitMatrix;

use super::cells::{Cells, Row};
use super::network::{Network, State};
use super::semiring::Semiring;
use super::weights::UnitOp;

#[derive(Debug, Default)]
pub(super) struct Chart {
    pub(super) cells: Cells,
    /// By end position, then state.
    pub(super) rows: Vec<Row>,
    pub(super) states: usize,
    pub(super) positions: Vec<Position>,
    /// For each position, the nonterminals that a sentence can have there.
    pub(super) predicted: BitMatrix,
    /// The next four arrays hold the entries of one position after another.
    pub(super) prefixes: Vec<State>,
    pub(super) waiting: Vec<Waiting>,
    pub(super) sources: Vec<Source>,
    pub(super) unit_ops: Vec<UnitOp>,
    /// For each step, its entries in `waiting`.
    pub(super) waiting_by_step: Vec<Vec<u32>>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Position {
    /// The prefixes that end here with a nonterminal.
    pub(super) prefixes: Range<usize>,
    /// The steps that wait here: those that complete a rule over a nonterminal, and the others.
    pub(super) completing: Range<usize>,
    pub(super) others: Range<usize>,
    /// The part of the unit program that concerns the nonterminals predicted here.
    pub(super) unit_ops: Range<usize>,
    /// No span that ends here starts before this.
    pub(super) first_start: usize,
    /// The cell of a span is its weight times two to the power of its end's scale less its start's.
    pub(super) scale: f64,
    /// The logarithm to base 2 of the weight of the input up to here, very roughly.
    pub(super) magnitude: f64,
}

/// A step that waits at a position for its right state, with the sum of its left states.
#[derive(Clone, Copy, Debug)]
pub(super) struct Waiting {
    pub(super) over: State,
    pub(super) target: State,
    /// The sum is `factor` times `left`. With one source, that is the source's own row.
    pub(super) left: Row,
    pub(super) factor: f64,
    pub(super) at: u32,
    /// The head of a list in `sources`.
    pub(super) first_source: u32,
}

/// A binary production whose left state ends where its step waits.
#[derive(Clone, Copy, Debug)]
pub(super) struct Source {
    pub(super) production: u32,
    pub(super) left: Row,
    pub(super) next: Option<u32>,
}

impl Position {
    /// Whether any sentence can go on from here. Position 0 always can, though nothing waits there.
    pub(super) fn has_waiting(&self) -> bool {
        self.completing.start < self.others.end
    }
}

impl Chart {
    pub(super) fn reset(&mut self, network: &Network, positions: usize) {
        self.cells.reset(positions);
        self.rows.clear();
        self.states = network.states;
        self.positions.clear();
        self.predicted = BitMatrix::new(positions, network.nonterminals);
        self.prefixes.clear();
        self.waiting.clear();
        self.sources.clear();
        self.unit_ops.clear();
        self.waiting_by_step.iter_mut().for_each(Vec::clear);
        self.waiting_by_step.resize(network.steps.len(), Vec::new());
    }

    #[inline(always)]
    pub(super) fn row(&self, state: State, to: usize) -> Row {
        self.rows[to * self.states + state.index()]
    }

    /// The cell of a state over a span that is not empty.
    #[inline]
    pub(super) fn cell<S: Semiring>(&self, state: State, from: usize, to: usize) -> f64 {
        self.cells.get(self.row(state, to), from).unwrap_or(S::ZERO)
    }

    /// The power of two by which the cells of a span are scaled.
    pub(super) fn shift(&self, from: usize, to: usize) -> f64 {
        self.positions[to].scale - self.positions[from].scale
    }

    #[inline(always)]
    pub(super) fn sources_from(&self, first: u32) -> impl Iterator<Item = &Source> {
        let source = |index: u32| &self.sources[index as usize];
        std::iter::successors(Some(source(first)), move |earlier| earlier.next.map(source))
    }

    pub(super) fn bytes(&self) -> usize {
        self.cells.bytes()
            + bytes_of(&self.rows)
            + bytes_of(&self.prefixes)
            + self.waiting.len() * (size_of::<Waiting>() + size_of::<u32>())
            + bytes_of(&self.sources)
            + bytes_of(&self.unit_ops)
    }
}
