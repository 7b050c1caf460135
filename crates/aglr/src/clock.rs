//! When the time limit starts to run.

use aglr_grammar::{Budget, Limits};

/// Limits, and perhaps a clock that already runs.
#[derive(Clone, Debug)]
pub(crate) enum Clock {
    /// Each call has the whole time limit to itself.
    PerCall(Limits),
    /// All calls share one.
    Running(Budget),
}

impl Clock {
    pub(crate) fn limits(&self) -> &Limits {
        match self {
            Clock::PerCall(limits) => limits,
            Clock::Running(budget) => budget.limits(),
        }
    }

    pub(crate) fn budget(&self) -> Budget {
        match self {
            Clock::PerCall(limits) => limits.start(),
            Clock::Running(budget) => budget.clone(),
        }
    }
}
