//! Where an engine gets its LR table.

use aglr_grammar::{Budget, Grammar, Limit, LimitError};
use aglr_table::Table;
use aglr_table::automaton::Automaton;

/// Lazy states are dropped between inputs once they take this much.
const CACHE_BYTES: u64 = 256 << 20;

/// A `&Grammar`, whose table is then built lazily, or a whole `&Table`.
#[derive(Clone, Copy, Debug)]
pub struct TableSource<'a> {
    grammar: &'a Grammar,
    table: Option<&'a Table>,
}

/// An engine was asked to run on a table that precedence or resolving has pruned, and would find
/// readings that were removed.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("precedence or resolving applies to this table, which only Tomita's engine honours")]
#[non_exhaustive]
pub struct PrunedTable;

impl<'a> From<&'a Grammar> for TableSource<'a> {
    fn from(grammar: &'a Grammar) -> Self {
        TableSource { grammar, table: None }
    }
}

impl<'a> From<&'a Table> for TableSource<'a> {
    fn from(table: &'a Table) -> Self {
        TableSource { grammar: table.grammar(), table: Some(table) }
    }
}

impl<'a> TableSource<'a> {
    pub(crate) fn grammar(self) -> &'a Grammar {
        self.grammar
    }

    /// The same source, if its automaton has every action and is meant to.
    pub(crate) fn unpruned(self) -> Result<Self, PrunedTable> {
        let pruned = self.table.map_or_else(|| self.grammar.has_precedence(), Table::is_pruned);
        if pruned { Err(PrunedTable) } else { Ok(self) }
    }

    pub(crate) fn automaton(self) -> Automaton {
        self.table.map_or_else(|| Automaton::lazy(self.grammar), Automaton::whole)
    }
}

/// Keeps the states that earlier inputs left in a lazy table from taking the next one's budget.
/// No state id may be held across the call.
pub(crate) fn trim(automaton: &mut Automaton, budget: &Budget) {
    let limits = budget.limits();
    if automaton.bytes() as u64 > CACHE_BYTES.min(limits.get(Limit::Memory) / 2) {
        automaton.clear();
    }
}

/// Fails if an engine with `bytes` in its stages, or its table, has outgrown the budget.
pub(crate) fn check(
    automaton: &Automaton,
    bytes: usize,
    budget: &Budget,
) -> Result<(), LimitError> {
    budget.limits().check(Limit::TableStates, automaton.state_count())?;
    budget.check(bytes + automaton.bytes())
}
