//! Counting the steps of a lexer, so as to look at the budget now and then and not at each.

use aglr_grammar::{Budget, LimitError};

/// Steps between two looks at the clock. A step is about as much work as reading a byte.
const CLOCK_INTERVAL: usize = 1 << 18;

#[derive(Clone, Debug, Default)]
pub(crate) struct Meter {
    pub(crate) budget: Option<Budget>,
    steps: usize,
}

impl Meter {
    /// Counts steps that were taken with `bytes` in use.
    #[inline]
    pub(crate) fn spend(&mut self, steps: usize, bytes: usize) -> Result<(), LimitError> {
        self.steps += steps;
        if self.steps <= CLOCK_INTERVAL {
            return Ok(());
        }
        self.steps = 0;
        self.budget.as_ref().map_or(Ok(()), |budget| budget.check(bytes))
    }
}
