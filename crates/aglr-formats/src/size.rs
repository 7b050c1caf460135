//! Holding a grammar to the limits on size, memory and time while it is read.

use aglr_grammar::{Budget, Limit, LimitError};

use crate::ReadError;
use crate::source::Cursor;

/// About how much memory one symbol of a rule takes in a finished grammar.
const BYTES_PER_SYMBOL: usize = 32;
/// The same for a symbol that is first a node of an expression tree, and then of its copies.
const BYTES_PER_NODE: usize = 256;
/// Looking at the limits reads the clock, so it is done only once in this many symbols.
const CHECK_INTERVAL: usize = 4096;

/// Counts symbols as they are read, so that too large a file is refused before it is stored.
pub(crate) struct Tally {
    budget: Budget,
    symbols: usize,
    bytes_per_symbol: usize,
    /// The count at which to look at the limits again.
    next_check: usize,
}

impl Tally {
    pub(crate) fn new(budget: Budget) -> Self {
        Tally { budget, symbols: 0, bytes_per_symbol: BYTES_PER_SYMBOL, next_check: 0 }
    }

    /// A count for a reader that makes expression trees, which take more memory.
    pub(crate) fn for_trees(budget: Budget) -> Self {
        Tally { bytes_per_symbol: BYTES_PER_NODE, ..Tally::new(budget) }
    }

    /// Counts symbols that end at the cursor.
    #[inline]
    pub(crate) fn add(&mut self, symbols: usize, cursor: &Cursor<'_>) -> Result<(), ReadError> {
        self.symbols += symbols;
        if self.symbols < self.next_check {
            return Ok(());
        }
        self.next_check = self.symbols + CHECK_INTERVAL;
        let bytes = self.symbols.saturating_mul(self.bytes_per_symbol);
        let checked = self.budget.limits().check(Limit::GrammarSize, self.symbols);
        let checked = checked.and_then(|()| self.budget.check(bytes));
        checked.map_err(|limit| cursor.source.limit(cursor.at..cursor.at, limit))
    }
}

/// Fails if a grammar of this many symbols is too large, or the time is up.
pub(crate) fn check_symbols(budget: &Budget, symbols: usize) -> Result<(), LimitError> {
    budget.limits().check(Limit::GrammarSize, symbols)?;
    budget.check(symbols.saturating_mul(BYTES_PER_SYMBOL))
}
