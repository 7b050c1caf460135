//! Listing a table's conflicts.

use std::fmt;
use std::sync::{Arc, OnceLock};

use aglr_grammar::backbone::Class;
use aglr_grammar::bits::has_bit;
use aglr_grammar::sets::IdSetBuilder;
use aglr_grammar::{RuleId, Symbol, Terminal};

use super::cell::Cell;
use super::search::{Explanation, Graph};
use crate::names;
use crate::states::StateId;
use crate::table::Table;

/// A cell in which precedence leaves more than one action.
///
/// It displays as a report of several lines: a shortest example, and a derivation for each action.
/// These are searched for on first use, so listing conflicts is cheap.
#[derive(Clone)]
pub struct Conflict<'t> {
    pub(super) cell: Cell<'t>,
    /// Shared by the conflicts of one listing, and made when the first is explained.
    graph: Arc<OnceLock<Graph>>,
    explanation: OnceLock<Explanation>,
}

impl Table {
    /// The conflicts that precedence leaves, state by state, whether or not the table is resolved.
    ///
    /// Each cell comes once, though it may count as several conflicts.
    pub fn conflicts(&self) -> impl Iterator<Item = Conflict<'_>> {
        let graph = Arc::new(OnceLock::new());
        let mut taken = self.open.rows.builder();
        let cells = self.open.ids().flat_map(move |state| {
            self.contested(state, &mut taken).into_iter().map(move |class| (state, class))
        });
        cells.map(move |(state, class)| Conflict {
            cell: Cell { table: self, state, class },
            graph: graph.clone(),
            explanation: OnceLock::new(),
        })
    }

    /// The classes on which the state has more than one action. `taken` is scratch space.
    fn contested(&self, state: StateId, taken: &mut IdSetBuilder) -> Vec<Class> {
        self.open.consumed(state, taken);
        let mut contested = Vec::new();
        for (_, ahead) in self.open.proper(state) {
            if ahead.count_in(taken.row()) > 0 {
                contested.extend(ahead.iter().filter(|&class| has_bit(taken.row(), class)));
            }
            taken.union(ahead);
        }
        contested.sort_unstable();
        contested.dedup();
        contested.into_iter().map(Class::new).collect()
    }
}

impl Conflict<'_> {
    /// The state, numbered as in the printed table.
    pub fn state(&self) -> usize {
        self.cell.state.index()
    }

    /// The next token, or `None` for the end of the input. A word class gives its first word.
    pub fn lookahead(&self) -> Option<Terminal> {
        self.cell.table.grammar().backbone().members(self.cell.class).first().copied()
    }

    /// Whether one of the actions is a shift, or accepts at the end of the input.
    pub fn has_shift(&self) -> bool {
        self.cell.has_shift()
    }

    /// The rules to reduce by, in the order in which resolving prefers them.
    pub fn rules(&self) -> Vec<RuleId> {
        let backbone = self.cell.table.grammar().backbone();
        self.cell.complete_items().into_iter().map(|item| backbone.rule(item)).collect()
    }

    /// A short string of symbols that leads to the conflict, without the look-ahead.
    pub fn example(&self) -> Vec<Symbol> {
        let prefix = self.explanation().prefix.iter();
        prefix.filter_map(|&sym| names::symbol(self.cell.table.grammar(), sym)).collect()
    }

    pub(super) fn explanation(&self) -> &Explanation {
        let graph = || self.graph.get_or_init(|| Graph::new(self.cell.table));
        self.explanation.get_or_init(|| Explanation::new(self.cell, graph()))
    }
}

impl fmt::Debug for Conflict<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Conflict")
            .field("state", &self.state())
            .field("lookahead", &self.lookahead())
            .field("has_shift", &self.has_shift())
            .field("rules", &self.rules())
            .finish()
    }
}
