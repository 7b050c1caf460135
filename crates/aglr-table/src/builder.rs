//! Choosing and building a table.

use aglr_grammar::{Budget, Grammar, LimitError, Limits};

use crate::columns::Columns;
use crate::draft::Draft;
use crate::kind::TableKind;
use crate::table::Table;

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
        TableBuilder {
            grammar: grammar.clone(),
            kind: TableKind::default(),
            columns: Columns::default(),
            resolve: false,
            limits: Limits::default(),
        }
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

    /// Builds the table.
    ///
    /// # Errors
    ///
    /// Every grammar has a table, so this fails only at a limit.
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
