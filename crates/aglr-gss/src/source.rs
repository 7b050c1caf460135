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
