//! Where an engine gets its LR table.

use aglr_grammar::{Budget, Grammar, Limit, LimitError};
use aglr_table::Table;
use aglr_table::internal::Automaton;

/// Lazy states are dropped between inputs once they take this much.
const CACHE_BYTES: usize = 256 << 20;

/// A `&Grammar`, whose table is then built lazily, or a whole `&Table`.
#[derive(Clone, Copy, Debug)]
pub struct TableSource<'a> {
    grammar: &'a Grammar,
    table: Option<&'a Table>,
}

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

    pub(crate) fn automaton(self) -> Automaton {
        self.table.map_or_else(|| Automaton::lazy(self.grammar), Automaton::whole)
    }
}

/// Keeps a lazy table's memory bounded. No state id may be held across the call.
pub(crate) fn trim(automaton: &mut Automaton) {
    if automaton.bytes() > CACHE_BYTES {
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
