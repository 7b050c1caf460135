//! Choosing and building a table.

use std::fmt;

use aglr_grammar::{Budget, Grammar, LimitError, Limits};

use crate::draft::Draft;
use crate::{Columns, Table};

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

/// Builds a [`Table`]. See the [crate's front page](crate) for an example.
#[derive(Clone, Debug)]
pub struct TableBuilder {
    grammar: Grammar,
    kind: TableKind,
    columns: Columns,
    resolve: bool,
    limits: Limits,
}

impl TableBuilder {
    /// A builder of the grammar's LALR(1) table, with conflicts kept.
    pub fn new(grammar: &Grammar) -> Self {
        let (kind, columns, limits) = Default::default();
        TableBuilder { grammar: grammar.clone(), kind, columns, resolve: false, limits }
    }

    /// Sets the kind of table.
    #[must_use]
    pub fn kind(mut self, kind: TableKind) -> Self {
        self.kind = kind;
        self
    }

    /// Sets what the columns of the action field stand for.
    #[must_use]
    pub fn columns(mut self, columns: Columns) -> Self {
        self.columns = columns;
        self
    }

    /// Sets whether to settle the conflicts that precedence leaves, as [`Table::resolved`] does.
    #[must_use]
    pub fn resolve(mut self, resolve: bool) -> Self {
        self.resolve = resolve;
        self
    }

    /// Sets the limits on states, memory and time.
    #[must_use]
    pub fn limits(mut self, limits: Limits) -> Self {
        self.limits = limits;
        self
    }

    /// Builds the table. Any grammar has one, so this fails only at a limit.
    pub fn build(&self) -> Result<Table, LimitError> {
        let grammar = self.columns.apply(&self.grammar);
        let table = Table::build(&grammar, self.kind, &self.limits.start())?;
        Ok(if self.resolve { table.resolved() } else { table })
    }
}

impl Table {
    pub(crate) fn build(
        grammar: &Grammar,
        kind: TableKind,
        budget: &Budget,
    ) -> Result<Table, LimitError> {
        let mut draft = Draft::new(grammar, kind, budget)?;
        draft.apply_precedence(budget)?;
        Ok(Table::new(draft))
    }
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
