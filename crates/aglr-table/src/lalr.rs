//! LALR(1) look-ahead.
//!
//! DeRemer and Pennello, "Efficient Computation of LALR(1) Look-Ahead Sets", with two departures.
//! Their *Read* depends only on the state that a goto reaches, so it is taken from FIRST, once for
//! each state. And *includes* and *lookback* are not found by walking every rule from every goto,
//! which is slow where nonterminals have hundreds of rules. Each walk is cut into single steps
//! between [contexts](crate::contexts), which the rules share, and one pass of Digraph closes both.

use aglr_grammar::internal::{BitMatrix, Item, Lists};
use aglr_grammar::{Budget, LimitError};

use crate::contexts::Contexts;
use crate::states::StateId;
use crate::transitions::check_size;

pub(crate) struct Lalr<'a> {
    contexts: Contexts<'a>,
    /// For each state, the row of its first place.
    first_row: Vec<usize>,
    follow: BitMatrix,
}

impl<'a> Lalr<'a> {
    /// `held` is the memory that the caller has in use.
    pub(crate) fn new(
        contexts: Contexts<'a>,
        budget: &Budget,
        held: usize,
    ) -> Result<Self, LimitError> {
        let transitions = contexts.transitions;
        let mut rows = 0;
        let mut first_row = Vec::with_capacity(transitions.len());
        for state in transitions.states() {
            first_row.push(rows);
            rows += contexts.count(state);
        }
        // Digraph keeps about six numbers for each row.
        let held =
            held + transitions.bytes() + (rows + transitions.len()) * (contexts.row_bytes() + 24);

        let mut edges: Vec<(u32, u32)> = Vec::new();
        for (state, &first) in transitions.states().zip(&first_row) {
            let mut edge =
                |row: usize, source: usize| edges.push((row as u32, (first + source) as u32));
            contexts.includes(state, |heir, source| edge(first + heir, source));
            for &(_, target) in transitions.of(state) {
                for (row, source) in
                    (first_row[target.index()]..).zip(contexts.sources(state, target))
                {
                    edge(row, source);
                }
            }
            check_size(budget, transitions.len(), held + 12 * edges.len())?;
        }
        let grouped = Lists::group(rows, edges.iter().map(|&(row, source)| (row as usize, source)));
        drop(edges);

        let reads = contexts.reads();
        let mut follow = BitMatrix::new(rows, contexts.backbone.class_count());
        for (state, &first) in transitions.states().zip(&first_row) {
            let rows = first + contexts.of_kernel(state).len()..;
            for (row, &(_, target)) in rows.zip(contexts.gotos(state)) {
                follow.row_mut(row).copy_from_slice(reads.row(target.index()));
            }
        }
        budget.check(held)?;
        follow.close(&grouped);
        Ok(Lalr { contexts, first_row, follow })
    }

    /// The look-ahead of an item of the state.
    pub(crate) fn ahead(&self, state: StateId, item: Item) -> &[u64] {
        self.follow.row(self.first_row[state.index()] + self.contexts.place_of(state, item))
    }
}
