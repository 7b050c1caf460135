//! Why a grammar has no prefix probabilities.

use aglr_grammar::numeric::ClosureError;
use aglr_grammar::{Grammar, LimitError, Nonterminal};

/// Why a grammar has no prefix probabilities.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum PrefixError {
    /// The weights of the trees of the nonterminal with this name have no finite sum.
    #[error(
        "the weights of all trees of {0} add up to infinity, so a prefix has no probability; \
         make the weights of each nonterminal's rules sum to 1"
    )]
    Diverges(String),
    /// The work stopped at a limit.
    #[error(transparent)]
    Limit(#[from] LimitError),
}

impl PrefixError {
    /// For a closure whose nodes are the grammar's symbols.
    pub(super) fn of_closure(grammar: &Grammar, error: ClosureError) -> Self {
        match error {
            ClosureError::Limit(limit) => PrefixError::Limit(limit),
            ClosureError::Diverges(node) => {
                PrefixError::Diverges(grammar.name(Nonterminal::new(node)).to_owned())
            }
        }
    }
}
