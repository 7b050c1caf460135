//! Holding a grammar to the limits on size, memory and time while it is read.

use aglr_grammar::{Budget, Limit, LimitError};

use crate::ReadError;
use crate::source::Cursor;

/// About how much memory one symbol of a rule takes in a finished grammar.
const BYTES_PER_SYMBOL: usize = 32;
/// Looking at the limits reads the clock, so it is done only once in this many symbols.
const CHECK_INTERVAL: usize = 4096;

/// Counts symbols as they are read, so that too large a file is refused before it is stored.
pub(crate) struct Tally {
    budget: Budget,
    symbols: usize,
    /// The count at which to look at the limits again.
    next_check: usize,
}

impl Tally {
    pub(crate) fn new(budget: Budget) -> Self {
        Tally { budget, symbols: 0, next_check: 0 }
    }

    /// Counts symbols that end at the cursor.
    #[inline]
    pub(crate) fn add(&mut self, symbols: usize, cursor: &Cursor<'_>) -> Result<(), ReadError> {
        self.symbols += symbols;
        if self.symbols < self.next_check {
            return Ok(());
        }
        self.next_check = self.symbols + CHECK_INTERVAL;
        let checked = check_symbols(&self.budget, self.symbols);
        checked.map_err(|limit| cursor.source.limit(cursor.at..cursor.at, limit))
    }
}

/// Fails if a grammar of this many symbols is too large, or the time is up.
pub(crate) fn check_symbols(budget: &Budget, symbols: usize) -> Result<(), LimitError> {
    budget.limits().check(Limit::GrammarSize, symbols)?;
    budget.check(symbols.saturating_mul(BYTES_PER_SYMBOL))
}
