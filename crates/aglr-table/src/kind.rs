//! The kinds of LR table.

use std::fmt;

/// How a table decides on which look-ahead to reduce.
///
/// A generalized parser finds the same trees with each kind, unless precedence or resolving removes
/// actions. A later kind has fewer conflicts and takes longer to build.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum TableKind {
    /// LR(0): on any token.
    Lr0,
    /// SLR(1): on the tokens that can follow the left side anywhere.
    Slr,
    /// LALR(1): on the tokens that can follow it in this LR(0) state.
    #[default]
    Lalr,
    /// Canonical LR(1): states are split until the look-ahead is exact.
    Lr1,
}

impl fmt::Display for TableKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            TableKind::Lr0 => "LR(0)",
            TableKind::Slr => "SLR(1)",
            TableKind::Lalr => "LALR(1)",
            TableKind::Lr1 => "LR(1)",
        })
    }
}
